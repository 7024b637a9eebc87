"""What the page has to read: the lessons, and what a model is."""
