"""From habitat settings to a habitat."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats import generate
from spatialeco.habitats.files.contents import Contents, Options, Points, Raster, Reading, Upload
from spatialeco.habitats.files.rasters import read_array
from spatialeco.habitats.files.read import read_file
from spatialeco.habitats.habitat import Habitat, Lattice, WellMixed
from spatialeco.habitats.settings import FILE_OPTIONS, is_generated, resolve


@dataclass(frozen=True, eq=False)
class Built:
    habitat: Habitat
    contents: Contents | None = None
    notes: list[str] = field(default_factory=list)


def make_habitat(habitat: Any = "lattice", *, seed: int = 0, **settings: Any) -> Habitat:
    """A habitat from a kind's name, a file, an array or a networkx graph, and the habitat settings."""
    return build(resolve({"habitat": habitat, **settings}, {}), seed).habitat


def build(settings: Mapping[str, Any], seed: int) -> Built:
    """`settings` come from `resolve`."""
    source = settings["habitat"]
    if is_generated(source):
        built = Built(_generated(settings, seed))
    elif isinstance(source, Habitat):
        built = Built(source)
    else:
        contents, notes = read_contents(settings)
        built = Built(_from_contents(contents, settings), contents, notes)
    if not settings.get("rewiring"):
        return built
    return Built(generate.small_world(built.habitat, settings["rewiring"], seed), built.contents, built.notes)


def _generated(settings: Mapping[str, Any], seed: int) -> Habitat:
    size, mask = settings["size"], None
    if settings["habitat"] == "well-mixed":
        return WellMixed(size, neighbors=settings["neighbors"])
    if "cover" in settings:
        mask = generate.clustered_mask(size, settings["cover"], settings["patch_scale"], settings["wrap"], seed)
    return Lattice(size, mask, settings["wrap"], settings["neighbors"])


def file_options(settings: Mapping[str, Any]) -> Options:
    return Options(**{name: settings.get(name) for name in FILE_OPTIONS})


def read_contents(settings: Mapping[str, Any]) -> tuple[Contents, list[str]]:
    source, has_radius = settings["habitat"], "radius" in settings
    if isinstance(source, str | os.PathLike | Upload):
        return read_file(source, file_options(settings), has_radius)
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        return generate.from_networkx(source), []
    if np.ndim(source) == 0:
        raise InputError(f"habitat must be a kind's name, a file, an array or a networkx graph, not {brief(source)}.")
    return read_array(np.array(source), Reading(file_options(settings), has_radius)), []


def _from_contents(contents: Contents, settings: Mapping[str, Any]) -> Habitat:
    of_raster = {"habitat_value": settings.get("habitat_value"), "wrap": settings["wrap"]}
    of_points = {name: name in settings for name in ("radius", "species_radius", "state_column")}
    if isinstance(contents, Raster):
        _refuse(of_points, "a raster")
        mask = contents.mask(settings.get("habitat_value", ()))
        return Lattice(mask.shape, None if mask.all() else mask, settings["wrap"], settings["neighbors"])
    if isinstance(contents, Points):
        _refuse(of_raster, "points")
        if "radius" not in settings:
            raise InputError(
                "Points need --radius, the distance within which they are neighbors. `spatialeco inspect FILE` "
                "helps to choose it."
            )
        return _linked(contents, settings["radius"], tuple(settings.get("species_radius", {}).items()))
    _refuse(of_raster | of_points, "a network")
    return contents


@lru_cache(maxsize=1)
def _linked(points: Points, radius: float, species_radius: tuple[tuple[str, float], ...]) -> Habitat:
    return generate.points(points.places, radius, dict(species_radius))


def _refuse(used: Mapping[str, Any], what: str) -> None:
    for name in used:
        if used[name]:
            raise InputError(f"{name} does not apply to {what}. Leave it out.")
