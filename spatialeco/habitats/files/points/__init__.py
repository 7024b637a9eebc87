"""Plant coordinates: their columns, their censuses, and distances on the ground."""
