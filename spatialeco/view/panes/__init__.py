"""What the page shows of one run, or of one set of equations."""
