"""Readers of grids and images."""
