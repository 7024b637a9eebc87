"""A habitat as the browser draws it: a grid, or dots, and links."""

from typing import Any

import numpy as np

from spatialeco.habitats.habitat import Graph, Habitat, Lattice
from spatialeco.plots.picture import dot_radius
from spatialeco.simulation.simulation import Simulation, workings_of

_MOST_SHORT_LINKS, _MOST_LONG_LINKS = 40_000, 250


def layout(habitat: Habitat) -> dict[str, Any]:
    if len(habitat.shape) == 2:
        return {"rows": habitat.shape[0], "columns": habitat.shape[1]}
    # As in a grid, y runs down from 0. Map coordinates would be too large for 32 bits.
    places, radius = habitat.positions * [1, -1], dot_radius(habitat.positions)
    edges = (
        habitat.adjacency.edges() if len(habitat.adjacency.targets) <= 2 * _MOST_SHORT_LINKS else np.empty((0, 2), int)
    )
    return {
        "places": ((places - places.min(axis=0)) / radius + 2).astype(np.float32),  # in dot radii
        "links": edges[~_is_long(habitat, edges)].astype(np.int32),
    }


def long_links(run: Simulation) -> dict[str, Any]:
    """An even sample of them, from the habitat and from each species' own graph."""
    habitat = run.habitat
    graphs = [*workings_of(run).world.own_graphs.values(), *([habitat.adjacency] if isinstance(habitat, Graph) else [])]
    found = [edges[_is_long(habitat, edges)] for edges in (graph.edges() for graph in graphs)]
    links = np.concatenate([np.empty((0, 2), int), *found])
    return {"links": links[:: len(links) // _MOST_LONG_LINKS + 1].astype(np.int32), "count": len(links)}


def _is_long(habitat: Habitat, edges: np.ndarray) -> np.ndarray:
    if len(habitat.shape) == 2:
        gaps = np.abs(np.diff(np.unravel_index(edges, habitat.shape)))[..., 0].T
        lattice = habitat if isinstance(habitat, Lattice) else getattr(habitat, "lattice", None)
        around = np.where(getattr(lattice, "wraps", False), habitat.shape - gaps, gaps)
        return np.minimum(gaps, around).max(axis=1, initial=0) > 1
    places, usual = habitat.positions, habitat.adjacency.edges()
    lengths, usual = (np.linalg.norm(places[each[:, 0]] - places[each[:, 1]], axis=1) for each in (edges, usual))
    return lengths > (3 * np.median(usual) if len(usual) else 0)
