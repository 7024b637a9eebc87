"""What a fit is asked, checked before any work: the rules, what is free in each, and the method."""
