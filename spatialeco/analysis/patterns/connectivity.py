"""What a habitat holds, and how points join up as the radius grows."""

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from spatialeco.analysis.patterns.geometry import edges_of
from spatialeco.analysis.patterns.patches import components, find_patches
from spatialeco.errors import InputError
from spatialeco.habitats.generate import check_radius, within_radius
from spatialeco.habitats.habitat import Habitat, Lattice

_MOST_EDGES_FOR_A_SURVEY = 8_000_000
_RADII = np.outer(10.0 ** np.arange(-9, 10), [1, 1.5, 2, 3, 5, 7]).ravel()  # round numbers, in any unit
_SAMPLED_POINTS = 2000
_NEAREST = 10  # of a point's neighbors are asked for, since some may lie right on it


def _around(habitat: Habitat, inside: np.ndarray, by_weight: bool = False) -> np.ndarray:
    """The number of each site's neighbors, or their summed weight."""
    if not isinstance(habitat, Lattice):
        links = habitat.adjacency
        return (np.bincount(links.sources, links.weights, links.sites) if by_weight else links.degrees)[inside.ravel()]
    totals = np.zeros(habitat.shape, float if by_weight else np.min_scalar_type(habitat.stencil.size))
    for edges in edges_of(habitat):
        for one, other in ((edges.here, edges.there), (edges.there, edges.here)):
            totals[one] += edges.weight * inside[other] if by_weight else inside[other]
    return totals[inside]


def describe(habitat: Habitat) -> dict[str, Any]:
    inside = np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask
    degrees, sizes = _around(habitat, inside), find_patches(habitat, inside).sizes
    facts: dict[str, Any] = {
        "sites": habitat.sites,
        "edges": int(degrees.sum(dtype=np.int64)) // 2,
        "patches": len(sizes),
        "largest_patch": int(sizes.max()),
        "isolated_sites": int(np.count_nonzero(degrees == 0)),
        "lowest_degree": int(degrees.min()),
        "mean_degree": float(degrees.mean()),
        "highest_degree": int(degrees.max()),
    }
    if habitat.grain is not None:
        weights = _around(habitat, inside, by_weight=True)
        facts |= {"lowest_weight": weights.min(), "mean_weight": weights.mean(), "highest_weight": weights.max()}
    return facts


def _usual_gap(tree: cKDTree, places: np.ndarray) -> float:
    sample = places[:: len(places) // _SAMPLED_POINTS + 1]
    distances, _ = tree.query(sample, k=min(len(places), _NEAREST) + 1)
    gaps = np.where(distances > 0, distances, np.inf).min(axis=1)
    gaps = gaps[np.isfinite(gaps)]
    return float(np.median(gaps)) if len(gaps) else 1.0


def by_radius(places: np.ndarray) -> list[dict[str, Any]]:
    """Edges and patches at round radii, until all points are joined or the edges are too many."""
    tree, points = cKDTree(places, balanced_tree=False), len(places)
    rows: list[dict[str, Any]] = []
    for radius in _RADII[_usual_gap(tree, places) / 2 <= _RADII].round(10).tolist():
        try:
            check_radius(tree, radius, _MOST_EDGES_FOR_A_SURVEY)
        except InputError:
            break
        links = within_radius(places, radius)
        sizes = np.bincount(components(points, links.edges()))
        rows.append(
            {
                "radius": radius,
                "edges": len(links.targets) // 2,
                "patches": len(sizes),
                "largest_patch": int(sizes.max()),
                "isolated_sites": int(np.count_nonzero(sizes == 1)),
            }
        )
        if len(sizes) == 1:
            break
    return rows
