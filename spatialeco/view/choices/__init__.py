"""What a browser may choose: the menu, its controls, links and uploads."""
