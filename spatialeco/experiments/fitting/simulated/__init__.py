"""Fitting by simulation, where there is no exact likelihood."""
