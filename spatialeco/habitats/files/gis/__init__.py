"""Readers of the point formats of GIS programs and GPS units.

None uses GDAL, which follows the links that a file holds to other files and to addresses.
"""
