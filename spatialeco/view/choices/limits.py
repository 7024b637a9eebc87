"""How large a habitat the page takes. All tabs share one processor, so these are below the general limits."""

from collections.abc import Mapping
from math import prod
from typing import Any

from spatialeco.habitats.build import read_quietly
from spatialeco.habitats.files.contents import Points, Raster
from spatialeco.habitats.generate import check_radius
from spatialeco.habitats.habitat import check_limit
from spatialeco.habitats.stencil import WIDEST_RADIUS, stencil_of

MAX_CELLS = 4_000_000
MAX_GRAPH_CELLS = 1_000_000
MAX_LATTICE_PAIRS = 16_000_000  # of neighbors: as many as the largest plain lattice has
MAX_EDGES = 4_000_000


def check_cells(cells: int, as_graph: bool = False) -> None:
    mend = "Use a smaller size, or `spatialeco run`."
    if as_graph:
        check_limit(cells, MAX_GRAPH_CELLS, "cells in a graph on the page", mend)
    else:
        check_limit(cells, MAX_CELLS, "cells on the page", mend)


def widest_radius(habitat: Mapping[str, Any]) -> float:
    return max([habitat.get("radius") or 0, *habitat.get("species_radius", {}).values()])


def check_generated(habitat: Mapping[str, Any]) -> None:
    check_cells(prod(habitat["size"]), as_graph="rewiring" in habitat)
    _check_pairs(prod(habitat["size"]), habitat)


def check_reach_in_file(habitat: Mapping[str, Any]) -> None:
    from scipy.spatial import cKDTree

    if not widest_radius(habitat):
        return
    try:
        contents, _ = read_quietly(habitat)
    except TypeError:  # a habitat that was built in Python, which refuses a radius itself
        return
    if isinstance(contents, Raster):
        _check_pairs(contents.values.size, habitat)
    if isinstance(contents, Points):
        check_radius(cKDTree(contents.places, balanced_tree=False), widest_radius(habitat), MAX_EDGES)


def _check_pairs(cells: int, habitat: Mapping[str, Any]) -> None:
    radius = widest_radius(habitat)
    if 1 <= radius <= WIDEST_RADIUS:  # the lattice refuses any other
        pairs = cells * stencil_of(habitat.get("neighbors", 8), radius).size / 2
        most = MAX_EDGES if habitat.get("rewiring") else MAX_LATTICE_PAIRS
        check_limit(pairs, most, "pairs of neighbors on the page", "Use a smaller radius or size, or `spatialeco run`.")
