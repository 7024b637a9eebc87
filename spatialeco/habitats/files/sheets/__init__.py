"""Tables of cells, from text or workbooks, before anyone knows what they hold."""
