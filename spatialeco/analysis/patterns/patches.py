"""Patches: sets of chosen sites that are joined by edges."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from spatialeco.analysis.patterns.geometry import edges_of, is_hexagonal
from spatialeco.habitats.habitat import Habitat, Lattice


@dataclass(frozen=True, eq=False)
class Patches:
    labels: np.ndarray  # shaped as the habitat; 0 where there is no patch
    sizes: np.ndarray  # of the patches labelled 1, 2, ...
    spanning: bool | None  # None in a graph, which has no sides


def find_patches(habitat: Habitat, chosen: np.ndarray) -> Patches:
    if isinstance(habitat, Lattice):
        return _on_lattice(habitat, chosen)
    edges = habitat.adjacency.edges()
    groups = components(habitat.cells, edges[chosen.ravel()[edges].all(axis=1)])
    labels = np.zeros(habitat.shape, np.int32)
    _, numbers, sizes = np.unique(groups[chosen.ravel()], return_inverse=True, return_counts=True)
    labels[chosen] = numbers + 1
    return Patches(labels, sizes, None)


def components(nodes: int, edges: np.ndarray) -> np.ndarray:
    """The number of each node's component."""
    links = sparse.coo_array((np.ones(len(edges), bool), (edges[:, 0], edges[:, 1])), shape=(nodes, nodes))
    return connected_components(links, directed=False)[1]


def _on_lattice(lattice: Lattice, chosen: np.ndarray) -> Patches:
    labels, count = _within_the_sides(lattice, chosen)
    seams = _seams(lattice, labels)
    if len(seams):
        labels = components(count + 1, seams[:, :2])[labels]  # 0 joins nothing, so it stays 0
    sides = [(labels[0], labels[-1]), (labels[:, 0], labels[:, -1])]
    crosses = any(
        np.intersect1d(*ends).any()
        for ends, wraps, length in zip(sides, lattice.wraps, lattice.shape, strict=True)
        if not wraps and length > 1
    )
    return Patches(labels, np.bincount(labels.ravel())[1:], crosses or _winds(seams))


def _within_the_sides(lattice: Lattice, chosen: np.ndarray) -> tuple[np.ndarray, int]:
    """Labels and their count, were there no wrapping. SciPy joins squares that touch, and other edges join those."""
    hexagonal = is_hexagonal(lattice)
    has_corners = not hexagonal and lattice.stencil.size >= 8
    labels, count = ndimage.label(chosen, ndimage.generate_binary_structure(2, 2 if has_corners else 1))
    for edges in edges_of(lattice):
        squares_touch = not hexagonal and edges.distance < 2
        if count > 1 and not squares_touch and not any(edges.turns):
            one, other = labels[edges.here], labels[edges.there]
            apart = (one != other) & chosen[edges.here] & chosen[edges.there]
            if apart.any():
                joined = components(count + 1, np.column_stack([one[apart], other[apart]]))
                labels, count = joined[labels], int(joined.max())
    return labels, count


def _seams(lattice: Lattice, labels: np.ndarray) -> np.ndarray:
    """Rows of (patch, patch, turns down, turns right) for the edges that wrap around."""
    found = [np.empty((0, 4), np.int64)]
    for edges in edges_of(lattice):
        if any(edges.turns):
            ends = np.column_stack([labels[edges.here].ravel(), labels[edges.there].ravel()])
            ends = np.unique(ends[ends.all(axis=1)], axis=0)
            found.append(np.column_stack([ends, np.tile(edges.turns, (len(ends), 1))]))
    return np.unique(np.concatenate(found), axis=0)


def _winds(seams: np.ndarray) -> bool:
    """Whether some patch meets itself a whole turn of the torus away."""
    beside = defaultdict(list)
    for one, other, down, right in seams.tolist():
        beside[one].append((other, complex(down, right)))
        beside[other].append((one, -complex(down, right)))
    turns: dict[int, complex] = {}
    for first in beside:
        if first in turns:
            continue
        waiting = [(first, 0j)]
        while waiting:
            patch, turn = waiting.pop()
            if patch not in turns:
                turns[patch] = turn
                waiting += [(other, turn + step) for other, step in beside[patch]]
            elif turns[patch] != turn:
                return True
    return False
