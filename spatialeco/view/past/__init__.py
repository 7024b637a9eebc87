"""What the page remembers of a run: its counts, what was done to it, and enough states to go back."""
