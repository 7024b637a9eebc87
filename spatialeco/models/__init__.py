"""The Mesa model class, and one file for each ecological model."""
