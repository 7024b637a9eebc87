"""From coordinates to distances on the ground."""

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading

WGS84 = "EPSG:4326"
EQUATOR_METRES, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # WGS 84


def could_be_degrees(places: np.ndarray) -> bool:
    return bool((np.abs(places) <= [360, 90]).all())


def on_the_ground(places: np.ndarray, named_as_degrees: bool, reading: Reading) -> np.ndarray:
    """Plane coordinates as they are, and longitude and latitude as metres."""
    reading.heed("degrees")
    degrees = reading.options.degrees
    if degrees is None:
        degrees = named_as_degrees
        if not degrees and _look_like_degrees(places):
            raise InputError("The coordinates look like longitude and latitude. Say --degrees or --no-degrees.")
    if not degrees:
        return places
    if not could_be_degrees(places):
        raise InputError(
            "The coordinates are out of range for longitude and latitude. Check that they are not swapped, "
            "or say --no-degrees."
        )
    if reading.options.degrees is None and (places == np.round(places)).all():
        reading.warnings.append(
            "The coordinates are taken for longitude and latitude, but all are whole numbers, and a degree is "
            "about 111 km. If they number rows and columns, say --no-degrees."
        )
    reading.notes.append("They are longitude and latitude (WGS 84), so distances are in metres; see --no-degrees.")
    reading.basis.append("as degrees, with distances in metres")
    return metres_from_the_middle(places)


def _look_like_degrees(places: np.ndarray) -> bool:
    """A plot in degrees is tiny, and lies far from 0 for its size."""
    spread = np.ptp(places, axis=0).max()
    return could_be_degrees(places) and 0 < spread < 0.1 and np.abs(places).max() > 50 * spread


def metres_from_the_middle(degrees: np.ndarray) -> np.ndarray:
    """Longitude and latitude as metres east, north and up."""
    longitude, latitude = np.radians(degrees).T
    normal = EQUATOR_METRES / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    polar = normal * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    earth = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), polar])
    middle = earth.mean(axis=0)
    meridian = np.arctan2(middle[1], middle[0])
    east, up = np.array([-np.sin(meridian), np.cos(meridian), 0]), middle / np.linalg.norm(middle)
    return (earth - middle) @ np.column_stack([east, np.cross(up, east), up])
