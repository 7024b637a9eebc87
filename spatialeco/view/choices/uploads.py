"""A file from the browser as habitat settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spatialeco.errors import InputError, unknown
from spatialeco.habitats.build import read_contents
from spatialeco.habitats.files.contents import Points, Raster, Upload
from spatialeco.habitats.generate import check_radius
from spatialeco.habitats.habitat import check_limit
from spatialeco.habitats.settings import FILE_OPTIONS, resolve

MAX_BYTES = 8_000_000  # Jupyter refuses a message of 10 MB
OPTIONS = ("radius", "habitat_value", *FILE_OPTIONS)
_MOST_EDGES = 4_000_000


def read_upload(name: Any, data: bytes, options: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The settings, and notes on how the file was read. `options` are the form's fields, as text."""
    check_limit(len(data), MAX_BYTES, "bytes in an upload", "Give the file to `spatialeco view --habitat`.")
    given: dict[str, Any] = {key: str(text).strip() for key, text in options.items() if str(text).strip()}
    for key in given.keys() - OPTIONS:
        raise unknown("file option", key, OPTIONS)
    if "habitat_value" in given:
        given["habitat_value"] = given["habitat_value"].replace(",", " ").split()
    settings = resolve({"habitat": Upload(str(name)[:80], data), **given}, {})
    contents, notes = read_contents(settings)
    if isinstance(contents, Raster):
        sites = np.count_nonzero(contents.mask(settings.get("habitat_value", ())))
        which = "of those values" if "habitat_value" in settings else "that are not 0"
        values = ", ".join(contents.classes())
        notes = [*notes, f"The {sites:,} cells {which} are habitat; habitat_value can choose among {values}."]
    if not isinstance(contents, Points):
        return settings, notes
    from scipy.spatial import cKDTree

    if "radius" not in settings:
        settings["radius"] = _first_radius(contents)
        notes = [*notes, f"Points within {settings['radius']:g} are linked; type another radius to change that."]
    check_radius(cKDTree(contents.places, balanced_tree=False), settings["radius"], _MOST_EDGES)
    return settings, notes


def _first_radius(points: Points) -> float:
    """The first round radius that joins half of the points."""
    from spatialeco.analysis.patterns.connectivity import by_radius

    for row in by_radius(points.places):
        if 2 * row["largest_patch"] >= len(points.places):
            return row["radius"]
    raise InputError("Type a radius: the distance within which points are neighbors.")
