"""Reading rasters, plant coordinates and networks as people really save them."""
