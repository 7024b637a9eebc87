"""Experiments from the page: the run that it shows, many times over, as `spatialeco sweep` would do it."""
