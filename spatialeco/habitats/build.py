"""From habitat settings to a habitat."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats import generate
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.files.contents import Contents, Distances, Options, Points, Raster, Reading, Upload
from spatialeco.habitats.files.telling import Report
from spatialeco.habitats.habitat import Graph, Habitat, Lattice, WellMixed
from spatialeco.habitats.settings import FILE_OPTIONS, OF_REACH, is_generated, resolve
from spatialeco.habitats.weights import DispersalKernel, kernel_in

_OF_RASTERS = ("habitat_value", "wrap")
_OF_DISTANCES = ("radius", "species_radius", "kernel")
_OF_POINTS = ("state_column", "label")


@dataclass(frozen=True, eq=False)
class Built:
    """A habitat, with what its file held, and the states that the labels in that file stand for."""

    habitat: Habitat
    contents: Contents | None = None
    labels: Mapping[str, str] = field(default_factory=dict)


def make_habitat(habitat: Any = "lattice", *, seed: int = 0, **settings: Any) -> Habitat:
    """A habitat from a kind's name, a file, an array or a networkx graph, and the habitat settings.

    >>> make_habitat("clustered", size=20, cover=0.25, seed=1).sites
    100
    >>> bushes = make_habitat([[0, 0], [3, 4], [20, 0]], radius=5)
    >>> bushes.adjacency.edges().tolist()
    [[0, 1]]
    """
    return build(resolve({"habitat": habitat, **settings}, {}), seed).habitat


def build(settings: Mapping[str, Any], seed: int) -> Built:
    """`settings` come from `resolve`."""
    source = settings["habitat"]
    if is_generated(source):
        built = Built(_generated(settings, seed))
    elif isinstance(source, Habitat):
        _refuse(settings, ["label", "weighted", *OF_REACH], "a habitat that is already built")
        built = Built(source)
    else:
        contents, _ = read_contents(settings)
        built = Built(from_contents(contents, settings), contents, settings.get("label", {}))
    if settings.get("rewiring"):
        return replace(built, habitat=generate.small_world(built.habitat, settings["rewiring"], seed))
    return built


def _generated(settings: Mapping[str, Any], seed: int) -> Habitat:
    size, mask = settings["size"], None
    if settings["habitat"] == "well-mixed":
        return WellMixed(size, neighbors=settings["neighbors"])
    if "cover" in settings:
        mask = generate.clustered_mask(size, settings["cover"], settings["patch_scale"], settings["wrap"], seed)
    return lattice_of(size, mask, settings)


def lattice_of(shape: tuple[int, ...], mask: np.ndarray | None, settings: Mapping[str, Any]) -> Lattice:
    reach = settings.get("radius"), kernel_in(settings), settings.get("species_radius", {})
    return Lattice(shape, mask, settings["wrap"], settings["neighbors"], *reach)


def file_options(settings: Mapping[str, Any]) -> Options:
    return Options(**{name: settings.get(name) for name in FILE_OPTIONS})


def read_contents(settings: Mapping[str, Any]) -> tuple[Contents, Report]:
    """What a file, an array or a graph holds. The report's line is logged, and its warnings are raised as such."""
    contents, report = read_quietly(settings)
    if not isinstance(settings["habitat"], Upload):  # of which the page tells
        report.tell()
    return contents, report


def describe_file(settings: Mapping[str, Any]) -> list[str]:
    """The line on how the habitat's file is read, and a line for each warning. Other habitats have none.

    >>> describe_file({"habitat": Upload("plot.csv", b"x,y\\n0,0\\n3,4\\n")})
    ['Read plot.csv as 2 points, from x and y.']
    """
    if is_generated(settings["habitat"]) or not isinstance(settings["habitat"], str | Upload):
        return []
    return read_quietly(settings)[1].lines()


def read_quietly(settings: Mapping[str, Any]) -> tuple[Contents, Report]:
    # The readers are imported here, since most runs need none.
    from spatialeco.habitats.files.networks.graph_objects import read_networkx
    from spatialeco.habitats.files.rasters.arrays import read_array
    from spatialeco.habitats.files.read import read_file
    from spatialeco.habitats.files.report import as_habitat, make_report

    source, reading = settings["habitat"], Reading(file_options(settings), "radius" in settings)
    if isinstance(source, str | os.PathLike | Upload):
        contents, report = read_file(source, reading.options, reading.has_radius)
    elif hasattr(source, "nodes") and hasattr(source, "edges"):
        contents = read_networkx(source, reading)
        report = make_report("the graph", contents, reading)
    elif np.ndim(source) > 0:
        contents = read_array(np.ma.array(source, copy=True), reading)
        report = make_report("the array", contents, reading)
    else:
        raise InputError(f"habitat must be a kind's name, a file, an array or a networkx graph, not {brief(source)}.")
    return contents, as_habitat(report, contents, settings.get("habitat_value", ()), settings.get("label", {}))


def from_contents(contents: Contents, settings: Mapping[str, Any]) -> Habitat:
    if isinstance(contents, Raster):
        _refuse(settings, _OF_POINTS, "a raster")
        mask = contents.mask(settings.get("habitat_value", ()))
        return lattice_of(mask.shape, None if mask.all() else mask, settings)
    if isinstance(contents, Points):
        _refuse(settings, _OF_RASTERS, "points")
        return _from_points(contents, settings)
    _refuse(settings, _OF_RASTERS + _OF_POINTS, "a network")
    if isinstance(contents, Distances):
        return _from_distances(contents, settings)
    _refuse(settings, _OF_DISTANCES, "a network")
    return contents


def _from_points(points: Points, settings: Mapping[str, Any]) -> Habitat:
    if "radius" not in settings:
        raise InputError(
            "Points need --radius, the distance within which they are neighbors. `spatialeco inspect FILE` "
            "helps to choose it."
        )
    if settings.get("label") and points.states is None:
        raise InputError("--label gives states to the values in a column. Name that column with --state-column.")
    return _linked(points, settings["radius"], tuple(settings.get("species_radius", {}).items()), kernel_in(settings))


@lru_cache(maxsize=1)
def _linked(
    points: Points, radius: float, species_radius: tuple[tuple[str, float], ...], kernel: DispersalKernel | None
) -> Habitat:
    return generate.points(points.places, radius, dict(species_radius), kernel)


def _from_distances(distances: Distances, settings: Mapping[str, Any]) -> Graph:
    if "radius" not in settings:
        raise InputError(
            f"Distances need --radius, within which sites are neighbors. These run from {distances.lengths.min():g} "
            f"to {distances.lengths.max():g}, and half are under {np.median(distances.lengths):g}."
        )
    sites, kernel = len(distances.names), kernel_in(settings)

    def within(radius: float) -> Adjacency:
        is_near = distances.lengths <= radius
        weights = None if kernel is None else kernel.weights(distances.lengths[is_near])
        return Adjacency.from_edges(sites, distances.pairs[is_near], weights)

    own = {state: within(radius) for state, radius in settings.get("species_radius", {}).items()}
    return Graph((sites,), links=within(settings["radius"]), names=distances.names, species_links=own)


def _refuse(settings: Mapping[str, Any], names: Iterable[str], what: str) -> None:
    for name in names:
        value = settings.get(name)
        if value not in (None, (), {}, "none") and value is not False:
            of_a_preset = ", or choose a preset without it" if name in OF_REACH else ""
            raise InputError(f"{name} does not apply to {what}. Leave it out{of_a_preset}.")
