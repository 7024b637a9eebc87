"""Noticing what a rule's functions read besides their arguments, and whether they draw random numbers."""
