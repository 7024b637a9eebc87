"""Censuses as state codes: read from tables or rasters, with the steps between their dates."""
