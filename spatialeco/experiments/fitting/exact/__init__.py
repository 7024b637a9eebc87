"""The exact likelihood of censuses that are one step apart."""
