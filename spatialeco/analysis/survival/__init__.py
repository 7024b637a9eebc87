"""How long a species lasts, and where it stops lasting."""
