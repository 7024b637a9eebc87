"""The three kinds of habitat. Sites are numbered from 0, row by row on a lattice."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isqrt, prod
from typing import TYPE_CHECKING

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.stencil import HEXAGON_ROW_HEIGHT, HEXAGONAL, WIDEST_RADIUS, Stencil, stencil_of
from spatialeco.habitats.weights import DispersalKernel

if TYPE_CHECKING:
    import networkx as nx

NO_CELL = -1  # in place of a neighbor beyond a lattice's edge
MAX_GRAPH_SITES = 16_000_000
MAX_EDGES = 64_000_000
MAX_NETWORKX_EDGES = 10_000_000
_TOO_MANY_FOR_SPRINGS = 500  # sites; a spring layout takes quadratic time


def check_limit(amount: float, limit: int, what: str, mend: str) -> None:
    if amount > limit:
        raise InputError(f"That is {amount:,.0f} {what}, and the limit is {limit:,}. {mend}")


@dataclass(frozen=True, eq=False)
class Habitat:
    """`shape` is that of a state array; `mask`, if any, is true where a cell is habitat.

    >>> farm = Lattice((2, 2), mask=np.array([[True, False], [True, True]]))
    >>> farm.cells, farm.sites, farm.site_numbers.tolist()
    (4, 3, [0, 2, 3])
    """

    shape: tuple[int, ...]
    mask: np.ndarray | None = None

    def __post_init__(self) -> None:
        if not self.sites:
            raise InputError("The habitat has no sites. Check the file, --habitat-value or the cover.")

    @property
    def cells(self) -> int:
        """The length of a flat state array: the sites, and any cells outside the habitat."""
        return prod(self.shape)

    @cached_property
    def sites(self) -> int:
        return self.cells if self.mask is None else int(np.count_nonzero(self.mask))

    @property
    def site_numbers(self) -> np.ndarray:
        return np.arange(self.cells) if self.mask is None else np.flatnonzero(self.mask)

    @property
    def adjacency(self) -> Adjacency:
        raise NotImplementedError

    @property
    def own_graphs(self) -> Mapping[str, Adjacency | Lattice]:
        """The graphs of species that do not use the common one. Either kind has an `adjacency`."""
        return {}

    @property
    def grain(self) -> float | None:
        """Of its weights; None if every neighbor counts for 1."""
        return None

    @property
    def positions(self) -> np.ndarray:
        """An (x, y) row for each cell, with y upward."""
        columns = self.shape[1] if len(self.shape) == 2 else isqrt(self.cells - 1) + 1
        row, column = np.divmod(np.arange(self.cells), columns)
        return np.column_stack([column, row.max() - row]).astype(float)

    def labels(self) -> Sequence[Hashable]:
        """The networkx node of each cell: (row, column) on a grid."""
        return list(np.ndindex(self.shape)) if len(self.shape) == 2 else range(self.cells)

    def to_networkx(self) -> nx.Graph:
        """The sites as nodes with `pos` attributes, in the order of the state array.

        >>> list(Lattice((1, 2)).to_networkx().edges)
        [((0, 0), (0, 1))]
        """
        import networkx as nx

        links = self.adjacency.edges()
        check_limit(len(links), MAX_NETWORKX_EDGES, "edges for networkx", "Use a smaller habitat.")
        labels, positions = self.labels(), self.positions.tolist()
        graph = nx.Graph()
        graph.add_nodes_from((labels[site], {"pos": tuple(positions[site])}) for site in self.site_numbers)
        named, weights = [(labels[one], labels[other]) for one, other in links.tolist()], self.adjacency.edge_weights()
        if weights is None:
            graph.add_edges_from(named)
        else:
            graph.add_weighted_edges_from((*ends, weight) for ends, weight in zip(named, weights.tolist(), strict=True))
        return graph


def _staying_inside(step: int, wraps: bool) -> slice:
    """The rows, or the columns, from which this step does not leave the lattice."""
    if wraps or step == 0:
        return slice(None)
    return slice(0, -1) if step > 0 else slice(1, None)


@dataclass(frozen=True, eq=False)
class Lattice(Habitat):
    """A grid of cells, each beside 8 or 4 others, or 6 if they are hexagons; or beside all within a `radius`.

    >>> Lattice((3, 3), wrap=False, neighbors=4).adjacency.degrees.tolist()
    [2, 3, 2, 3, 4, 3, 2, 3, 2]
    """

    wrap: bool = True
    neighbors: int = 8
    radius: float | None = None
    kernel: DispersalKernel | None = None
    species_radius: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.neighbors == HEXAGONAL and self.wraps[0] and self.shape[0] % 2:
            raise InputError(
                f"Hexagons wrap only with an even number of rows, not {self.shape[0]}. Change the size, or do not wrap."
            )
        for radius in (self.radius, *self.species_radius.values()):
            if radius is not None:
                self._check_radius(radius)

    def _check_radius(self, radius: float) -> None:
        if not 1 <= radius <= WIDEST_RADIUS:
            raise InputError(f"On a lattice a radius is in cells, from 1 to {WIDEST_RADIUS}, not {radius:g}.")
        for reach, side, wraps in zip(stencil_of(self.neighbors, radius).reach, self.shape, self.wraps, strict=True):
            if wraps and side <= 2 * reach:
                raise InputError(
                    f"A radius of {radius:g} meets itself around a torus of {side} cells. Make it at least "
                    f"{2 * reach + 2} across, or do not wrap."
                )

    @property
    def stencil(self) -> Stencil:
        return stencil_of(self.neighbors, self.radius, self.kernel)

    @property
    def grain(self) -> float | None:
        return self.stencil.grain

    @property
    def is_plain(self) -> bool:
        """Whether its cells are squares, whose neighbors touch them and count alike."""
        return self.neighbors != HEXAGONAL and self.radius is None and self.kernel is None

    @cached_property
    def own_graphs(self) -> Mapping[str, Lattice]:
        return {state: replace(self, radius=each, species_radius={}) for state, each in self.species_radius.items()}

    @property
    def positions(self) -> np.ndarray:
        positions = super().positions
        if self.neighbors == HEXAGONAL:
            positions[:, 0] += np.arange(self.cells) // self.shape[1] % 2 / 2
            positions[:, 1] *= HEXAGON_ROW_HEIGHT
        return positions

    def beside(self, cells: np.ndarray | int, steps: slice | int = slice(None)) -> np.ndarray:
        """The cell that each of the stencil's `steps` leads to, or NO_CELL. Give one cell, or one step."""
        (rows, columns), (rows_wrap, columns_wrap) = self.shape, self.wraps
        row, column = np.divmod(cells, columns)
        row, column = row + self.stencil.down[steps], column + self.stencil.right[row % 2, steps]
        is_inside = (rows_wrap | (row >= 0) & (row < rows)) & (columns_wrap | (column >= 0) & (column < columns))
        return np.where(is_inside, row % rows * columns + column % columns, NO_CELL)

    def around(self, site: int) -> list[tuple[int, float]]:
        """The cell at each step of the stencil, with its weight. It may be blocked, or NO_CELL."""
        stencil = self.stencil
        weights = [1] * stencil.size if stencil.weights is None else stencil.weights.tolist()
        return list(zip(self.beside(site).tolist(), weights, strict=True))

    @property
    def wraps(self) -> tuple[bool, bool]:
        """For rows and columns. Under three cells, wrapping would only repeat a neighbor."""
        return self.wrap and self.shape[0] > 2, self.wrap and self.shape[1] > 2

    @property
    def forward_steps(self) -> list[tuple[int, int]]:
        """Half of a plain neighborhood, so that each edge is met once."""
        sides, corners = [(0, 1), (1, 0)], [(1, 1), (1, -1)]
        return sides + corners if self.neighbors == 8 else sides

    def pairs(self, values: np.ndarray, down: int, right: int) -> tuple[np.ndarray, np.ndarray]:
        """`values` at the two ends of every edge that runs in one direction, blocked cells included."""
        beside = np.roll(values, (-down, -right), (0, 1))
        rows_wrap, columns_wrap = self.wraps
        rows, columns = _staying_inside(down, rows_wrap), _staying_inside(right, columns_wrap)
        return values[rows, columns], beside[rows, columns]

    @cached_property
    def adjacency(self) -> Adjacency:
        check_limit(self.cells, MAX_GRAPH_SITES, "cells to hold as a graph", "Use a smaller size.")
        if not self.is_plain:
            return self._adjacency_by_stencil()
        numbers = np.arange(self.cells).reshape(self.shape)
        ends = [self.pairs(numbers, *step) for step in self.forward_steps]
        edges = np.concatenate([np.column_stack([one.ravel(), other.ravel()]) for one, other in ends])
        if self.mask is not None:
            edges = edges[self.mask.ravel()[edges].all(axis=1)]
        return Adjacency.from_edges(self.cells, edges)

    def _adjacency_by_stencil(self) -> Adjacency:
        stencil, sites = self.stencil, self.site_numbers
        check_limit(len(sites) * stencil.size // 2, MAX_EDGES, "edges to hold as a graph", "Use a smaller radius.")
        is_site = np.zeros(self.cells + 1, bool)  # the last stands for NO_CELL
        is_site[sites] = True
        edges, weights = [], []
        for step in range(stencil.size // 2):  # the other half are their opposites
            ends = np.column_stack([sites, self.beside(sites, step)])
            edges.append(ends[is_site[ends[:, 1]]])
            if stencil.weights is not None:
                weights.append(np.full(len(edges[-1]), stencil.weights[step]))
        return Adjacency.from_edges(self.cells, np.concatenate(edges), np.concatenate(weights) if weights else None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph(Habitat):
    """Any network. One that was made from a lattice keeps its shape, and is drawn as a grid.

    >>> ponds = Graph((3,), links=Adjacency.from_edges(3, [[0, 2]]), names=["mill", "oak", "reed"])
    >>> list(ponds.to_networkx().edges)
    [('mill', 'reed')]
    """

    links: Adjacency
    lattice: Lattice | None = None  # the one that `links` were rewired from
    places: np.ndarray | None = None
    names: Sequence[Hashable] | None = None
    species_links: Mapping[str, Adjacency] = field(default_factory=dict)

    @property
    def adjacency(self) -> Adjacency:
        return self.links

    @property
    def own_graphs(self) -> Mapping[str, Adjacency]:
        return self.species_links

    @property
    def grain(self) -> float | None:
        return self.links.grain

    @cached_property
    def positions(self) -> np.ndarray:
        if self.places is not None:
            return self.places
        if len(self.shape) == 2 or self.cells >= _TOO_MANY_FOR_SPRINGS:
            return super().positions
        import networkx as nx

        graph = nx.empty_graph(self.cells)
        graph.add_edges_from(self.links.edges().tolist())
        return np.array(list(nx.spring_layout(graph, seed=0).values()))

    def labels(self) -> Sequence[Hashable]:
        return super().labels() if self.names is None else self.names


@dataclass(frozen=True, eq=False)
class WellMixed(Habitat):
    """Every step, each site draws its neighbors afresh from all sites. It has no lasting edges.

    >>> len(WellMixed((10, 10)).adjacency.edges())
    0
    """

    neighbors: int = 8

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency.from_edges(self.cells, np.empty((0, 2)))
