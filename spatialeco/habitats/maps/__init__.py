"""A value for each site, from an array, a raster, or the habitat's own file."""

from spatialeco.habitats.maps.places import place_of
from spatialeco.habitats.maps.sources import map_files, map_shape, read_map

__all__ = ["map_files", "map_shape", "place_of", "read_map"]
