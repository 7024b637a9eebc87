"""Coordinate systems: whatever a file uses, distances come out in metres on the ground."""

import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.points.ground import could_be_degrees, metres_from_the_middle, on_the_ground

System = str  # a code such as EPSG:32615, or a definition in WKT
_CODE = re.compile(r"(EPSG|ESRI|IGNF|OGC):\w+", re.IGNORECASE)
_EXTENSION = re.compile(r',\s*EXTENSION\s*[\[(]\s*"[^"]*"\s*,\s*"[^"]*"\s*[\])]', re.IGNORECASE)
_NAMES_A_FILE = re.compile(r"EXTENSION|PARAMETERFILE|GEOIDMODEL|PROJ[- ]|=", re.IGNORECASE)
_MOST_STRETCH = 0.01  # a map that is this true is used as it is. UTM is within 0.001.
_SAMPLED_POINTS = 100


def to_ground(places: np.ndarray, system: System | None, reading: Reading) -> np.ndarray:
    if reading.options.degrees is not None:
        reading.notes.append("--degrees or --no-degrees overrules any coordinate system in the file.")
        return on_the_ground(places, False, reading)
    if system is None:
        ground = on_the_ground(places, False, reading)
        if could_be_degrees(places):
            reading.warnings.append(
                "It names no coordinate system, so the coordinates are used as they are. If they are longitude and "
                "latitude, say --degrees; if not, --no-degrees."
            )
        return ground
    crs = parse_system(system)
    unit = crs.axis_info[0].unit_conversion_factor  # to metres, or to radians
    reading.notes.append(
        f"Its coordinate system is {crs.name}, whose unit is the {crs.axis_info[0].unit_name.lower()}."
    )
    if crs.is_geographic:
        return on_the_ground(places * round(np.degrees(unit), 9), True, reading)
    reading.basis.append("with distances in metres")
    if crs.is_projected and _stretch(crs, places, unit) > _MOST_STRETCH:
        reading.notes.append("That map stretches distances here, so they are measured on the ground.")
        return metres_from_the_middle(_as_degrees(crs, places))
    return places * unit


def parse_system(system: System) -> CRS:
    """A definition can name files for PROJ to open. Those parts bear only on shifts between datums."""
    definition = _EXTENSION.sub("", system)
    try:
        if _CODE.fullmatch(system):
            return CRS.from_authority(*system.upper().split(":")).to_2d()
        if not _NAMES_A_FILE.search(definition):
            crs = CRS.from_wkt(definition).to_2d()
            return crs.source_crs if crs.is_bound and crs.source_crs else crs
    except ProjError:
        pass
    raise InputError(
        f"Its coordinate system is not one that spatialeco knows ({system[:50]}). Say --degrees for longitude and "
        "latitude, or --no-degrees to use the coordinates as they are."
    )


def _as_degrees(crs: CRS, places: np.ndarray) -> np.ndarray:
    globe = crs.geodetic_crs
    assert globe is not None
    angles = np.column_stack(Transformer.from_crs(crs, globe, always_xy=True).transform(*places.T))
    if not np.isfinite(angles).all():
        raise InputError(f"Some points lie off the map of {crs.name}. Say --no-degrees to use them as they are.")
    return np.degrees(angles * globe.axis_info[0].unit_conversion_factor)


def _stretch(crs: CRS, places: np.ndarray, unit: float) -> float:
    """By how much a metre on the map differs from one on the ground, at worst. On Web Mercator it can be by half."""
    sample = places[:: len(places) // _SAMPLED_POINTS + 1]
    steps = [sample, sample + np.array([1 / unit, 0]), sample + np.array([0, 1 / unit])]
    here, east, north = np.split(metres_from_the_middle(_as_degrees(crs, np.concatenate(steps))), len(steps))
    lengths = np.linalg.norm([east - here, north - here], axis=-1)
    return float(np.abs(lengths - 1).max())
