"""Habitats made from a few numbers, from points, or from a networkx graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import MAX_EDGES, MAX_GRAPH_SITES, Graph, Habitat, Lattice, check_limit
from spatialeco.habitats.weights import DispersalKernel

if TYPE_CHECKING:
    import networkx as nx
    from scipy.spatial import cKDTree

MAX_CLUSTERED_CELLS = 100_000_000
_SAMPLED_POINTS = 500


def random_stream(seed: int, purpose: str) -> np.random.RandomState:
    # NumPy promises that RandomState's streams never change, so a stored seed keeps its habitat.
    return np.random.RandomState(np.random.PCG64([seed, *purpose.encode()]))


def clustered_mask(shape: tuple[int, int], cover: float, patch_scale: float, wrap: bool, seed: int) -> np.ndarray:
    """The top `cover` of white noise smoothed by a Gaussian whose sigma is `patch_scale` cells."""
    from scipy.ndimage import gaussian_filter

    check_limit(shape[0] * shape[1], MAX_CLUSTERED_CELLS, "clustered cells", "Use a smaller size.")
    noise = random_stream(seed, "clusters").standard_normal(shape)
    smooth = gaussian_filter(noise, patch_scale, mode="wrap" if wrap else "reflect", output=noise).ravel()
    mask = np.zeros(smooth.size, bool)
    kept = round(cover * smooth.size)
    if kept:
        mask[np.argpartition(smooth, -kept)[-kept:]] = True
    return mask.reshape(shape)


def rewire(habitat: Habitat, links: Adjacency | Habitat, share: float, seed: int, species: str = "") -> Adjacency:
    return links.adjacency.rewired(share, habitat.site_numbers, random_stream(seed, f"rewire {species}"))


def small_world(habitat: Habitat, rewiring: float, seed: int) -> Graph:
    links = rewire(habitat, habitat.adjacency, rewiring, seed)
    if isinstance(habitat, Graph):
        return replace(habitat, links=links)
    lattice = habitat if isinstance(habitat, Lattice) else None
    own = {state: each.adjacency for state, each in habitat.own_graphs.items()}
    return Graph(habitat.shape, habitat.mask, links=links, lattice=lattice, species_links=own)


def check_radius(tree: cKDTree, radius: float, most_edges: int = MAX_EDGES) -> None:
    """Refuse a radius that would make too many edges, judging from a sample of the points."""
    chosen = random_stream(0, "sample").randint(tree.n, size=min(tree.n, _SAMPLED_POINTS), dtype=np.int64)
    neighbors = tree.query_ball_point(tree.data[chosen], radius, return_length=True).mean() - 1
    expected = neighbors * tree.n / 2
    check_limit(float(f"{expected:.2g}"), most_edges, "edges or so", "Use a smaller radius.")


def within_radius(places: np.ndarray, radius: float, kernel: DispersalKernel | None = None) -> Adjacency:
    """Link every two points that are at most `radius` apart.

    >>> within_radius(np.array([[0, 0], [3, 4], [9, 9]]), 5).edges().tolist()
    [[0, 1]]
    """
    from scipy.spatial import cKDTree

    tree = cKDTree(places, balanced_tree=False)
    # Points planted exactly one radius apart must not be parted by rounding.
    reach = radius * (1 + 1e-9) + 4 * np.spacing(np.abs(places).max())
    check_radius(tree, reach)
    links = Adjacency.from_edges(len(places), tree.query_pairs(reach, output_type="ndarray"))
    if kernel is None:
        return links
    distances = np.sqrt(((places[links.sources] - places[links.targets]) ** 2.0).sum(axis=1))
    return links.weighted(kernel.weights(distances), least_total=1)


def points(
    places: np.ndarray, radius: float, species_radius: Mapping[str, float], kernel: DispersalKernel | None = None
) -> Graph:
    """`places` has x and y columns; a third, if any, counts for distance but is not drawn."""
    check_limit(len(places), MAX_GRAPH_SITES, "points", "Use fewer.")
    if not len(places) or not np.isfinite(places).all():
        raise InputError("Every point needs finite coordinates, and there must be at least one point.")
    own = {state: within_radius(places, reach, kernel) for state, reach in species_radius.items()}
    return Graph((len(places),), links=within_radius(places, radius, kernel), places=places[:, :2], species_links=own)


def from_networkx(graph: nx.Graph) -> Graph:
    """Sites follow the graph's node order. Direction, weights, repeats and loops are ignored."""
    check_limit(len(graph), MAX_GRAPH_SITES, "nodes", "Use a smaller graph.")
    names = list(graph)
    number = {name: index for index, name in enumerate(names)}
    edges = np.array([(number[one], number[other]) for one, other in graph.edges()])
    return Graph((len(names),), links=Adjacency.from_edges(len(names), edges), places=_places(graph), names=names)


def _places(graph: nx.Graph) -> np.ndarray | None:
    """From `pos` attributes, or `x` and `y` attributes, or labels that are (row, column) pairs."""
    nodes = graph.nodes(data=True)
    for place in (_from_pos, _from_x_and_y, _from_row_and_column):
        try:
            places = np.array([place(name, attributes) for name, attributes in nodes], float)
        except (KeyError, TypeError, ValueError):
            continue
        if places.ndim == 2 and places.shape[1] >= 2 and np.isfinite(places).all():
            return places[:, :2]
    return None


def _from_pos(name: object, attributes: Mapping[str, Sequence[float]]) -> Sequence[float]:
    return attributes["pos"]


def _from_x_and_y(name: object, attributes: Mapping[str, float]) -> Sequence[float]:
    return attributes["x"], attributes["y"]


def _from_row_and_column(name: tuple[int, int], attributes: object) -> Sequence[float]:
    row, column = name
    return column, -row
