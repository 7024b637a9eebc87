"""A habitat as the browser draws it: a grid, or dots, and links."""

from typing import Any

import numpy as np

from spatialeco.habitats.habitat import Graph, Habitat, Lattice
from spatialeco.habitats.stencil import HEXAGONAL
from spatialeco.plots.picture import dot_radius
from spatialeco.simulation.simulation import Simulation, workings_of

_MOST_SHORT_LINKS, _MOST_LONG_LINKS = 40_000, 250
_LONG_TIMES_MEDIAN = 3
_MARGIN = 2  # dot radii around the map
_NO_EDGES = np.empty((0, 2), int)


def layout(habitat: Habitat) -> dict[str, Any]:
    if len(habitat.shape) == 2:
        is_hexagonal = getattr(_lattice_of(habitat), "neighbors", None) == HEXAGONAL
        return {"rows": habitat.shape[0], "columns": habitat.shape[1], "hexagons": is_hexagonal}
    # As in a grid, y runs down from 0. Map coordinates would be too large for 32 bits.
    places = habitat.positions * [1, -1]
    in_dot_radii = (places - places.min(axis=0)) / dot_radius(habitat.positions) + _MARGIN
    edges = _NO_EDGES
    if len(habitat.adjacency.targets) <= 2 * _MOST_SHORT_LINKS:  # it lists each link from both ends
        edges = habitat.adjacency.edges()
    return {"places": in_dot_radii.astype(np.float32), "links": edges[~_is_long(habitat, edges)].astype(np.int32)}


def long_links(run: Simulation) -> dict[str, Any]:
    """An even sample of them, from the habitat and from each species' own graph."""
    habitat = run.habitat
    graphs = [each for each in workings_of(run).world.own_graphs.values() if not isinstance(each, Lattice)]
    if isinstance(habitat, Graph):
        graphs.append(habitat.adjacency)
    found = [_NO_EDGES]
    for graph in graphs:
        edges = graph.edges()
        found.append(edges[_is_long(habitat, edges)])
    links = np.concatenate(found)
    every = len(links) // _MOST_LONG_LINKS + 1
    return {"links": links[::every].astype(np.int32), "count": len(links)}


def _lattice_of(grid: Habitat) -> Lattice | None:
    """A small world has the one that it was rewired from."""
    return grid if isinstance(grid, Lattice) else getattr(grid, "lattice", None)


def _is_long(habitat: Habitat, edges: np.ndarray) -> np.ndarray:
    if len(habitat.shape) == 2:
        lattice = _lattice_of(habitat)
        lattices = [lattice, *lattice.own_graphs.values()] if lattice else []
        return _cells_apart(habitat, edges) > max((max(each.stencil.reach) for each in lattices), default=1)
    usual = _lengths(habitat, habitat.adjacency.edges())
    longest_short = _LONG_TIMES_MEDIAN * np.median(usual) if len(usual) else 0
    return _lengths(habitat, edges) > longest_short


def _cells_apart(grid: Habitat, edges: np.ndarray) -> np.ndarray:
    """In rows or in columns, whichever is more, and the short way round a torus."""
    gaps = np.abs(np.diff(np.unravel_index(edges, grid.shape)))[..., 0].T
    lattice = _lattice_of(grid)
    if lattice is not None:
        gaps = np.where(lattice.wraps, np.minimum(gaps, grid.shape - gaps), gaps)
    return gaps.max(axis=1, initial=0)


def _lengths(habitat: Habitat, edges: np.ndarray) -> np.ndarray:
    places = habitat.positions
    return np.linalg.norm(places[edges[:, 0]] - places[edges[:, 1]], axis=1)
