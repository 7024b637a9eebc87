"""A habitat as the kernel's arrays, and the working memory that it needs."""

from collections.abc import Mapping, Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import (
    BATCH,
    CHUNK,
    EDGES_AT_ONCE,
    FIRST_STENCIL,
    LATTICE,
    MOST_REGISTERS,
    PADDING,
    VECTOR,
    WELL_MIXED,
    Scratch,
    Space,
    aligned,
)
from spatialeco.engine.kernel.tools.bits import WORD_BYTES
from spatialeco.engine.planning.stencils import grains_of, stencil_arrays
from spatialeco.engine.world import World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Graph, Habitat, Lattice, WellMixed
from spatialeco.habitats.weights import MOST_GRAINS
from spatialeco.rules.rule import Rule

BAND_CELLS = 4 * CHUNK
MIN_BAND_ROWS = 8
_BAND_ROWS_PER_REACH = 4  # so that the rows beside a band are not most of its window
_EDGES_PER_EDIT = 3  # with fewer, following all the edges is quicker than correcting the lattice
_TARGET_BITS = 32
_MOST_IN_A_BYTE = 255


def new_state(cells: int) -> np.ndarray:
    """A state array with the padding that the kernel reads past its end."""
    return aligned(cells + PADDING, np.uint8)


class Geometry:
    """A world's neighborhoods in the kernel's terms. `graphs` gives the number of each named graph."""

    def __init__(self, world: World) -> None:
        self.habitat, self.own_graphs = world.habitat, world.own_graphs
        self.graphs: dict[str, int] = {}
        self._degrees: dict[str, tuple[int, int]] = {}
        self.networks: dict[str, Adjacency] = {}
        lattices: list[Lattice] = []
        for name, links in world.links.items():
            if isinstance(links, WellMixed):
                self.graphs[name], self._degrees[name] = WELL_MIXED, (links.neighbors, links.neighbors)
            elif isinstance(links, Lattice):
                most = int(grains_of(links).sum())
                self.graphs[name] = LATTICE if links.is_plain else FIRST_STENCIL - len(lattices)
                self._degrees[name] = (most if all(links.wraps) else 0, most)
                if not links.is_plain:
                    lattices.append(links)
            else:
                self.graphs[name], self._degrees[name] = len(self.networks), _fewest_and_most(links.adjacency)
                self.networks[name] = links.adjacency
        self.space = _space(world.habitat, self.networks, lattices)

    def degrees(self, any_blocked: bool) -> dict[str, tuple[int, int]]:
        """The fewest and the most neighbors that a site can have in each graph; in grains, if it has weights."""
        if any_blocked:
            return {name: (0, most) for name, (_, most) in self._degrees.items()}
        return self._degrees

    def scratch(self, rule: Rule) -> Scratch:
        space = self.space
        most_neighbors = max([0, *(int(each.degrees.max()) for each in self.networks.values())])
        most_tallies = len(rule.states) + len(self.graphs)  # one for each state, and each graph's degree
        window = (space.band_rows + 2) * space.columns + PADDING
        wide_window, run_sums = _sizes_for_stencils(space)
        fliers_in_graphs = 0
        if set(self.graphs.values()) != {LATTICE}:
            fliers_in_graphs = len([each for each in rule.dispersal if each.flight is not None])
        return Scratch(
            windows=np.zeros(((most_tallies + 1) // 2, window), np.uint8),
            wide_windows=aligned(most_tallies * wide_window, np.uint8).reshape(most_tallies, wide_window),
            first_site=np.zeros(1, np.int64),
            run_sums=aligned(run_sums, np.uint8),
            shown=np.zeros((fliers_in_graphs, self.habitat.cells + PADDING), np.uint8),
            seen=aligned(len(space.edit_targets) + PADDING, np.uint8),
            columns=aligned(CHUNK + PADDING, np.uint8),
            sums=aligned(CHUNK, np.uint8),
            counts=aligned(CHUNK, np.uint8),
            bundled=aligned(CHUNK, np.int64),
            situations=aligned(most_tallies * CHUNK, np.int32).reshape(most_tallies, CHUNK),
            ends=aligned(EDGES_AT_ONCE + most_neighbors + PADDING, np.uint32),
            totals=aligned(EDGES_AT_ONCE + most_neighbors + PADDING, np.int64),
            keys=aligned(CHUNK, np.uint16),
            short_keys=aligned(CHUNK, np.uint8),
            entries=aligned(CHUNK + PADDING, np.uint32),
            words=aligned((CHUNK + PADDING) // WORD_BYTES, np.uint64),
            gathered=np.zeros((len(rule.parameters), BATCH)),
            registers=aligned(MOST_REGISTERS * BATCH, np.float64).reshape(MOST_REGISTERS, BATCH),
        )


def _fewest_and_most(links: Adjacency) -> tuple[int, int]:
    totals = links.degrees
    if links.weights is not None:
        totals = np.bincount(links.sources, _grains_in(links), links.sites)
    return int(totals.min()), int(totals.max())


def _grains_in(links: Adjacency) -> np.ndarray:
    if links.weights is None or links.grain is None:
        return np.empty(0, np.int32)
    return (links.weights / links.grain).astype(np.int32)


def _sizes_for_stencils(space: Space) -> tuple[int, int]:
    """In bytes: a window, and the sums of one chunk with the margins between its rows."""
    if not space.stencils.size:
        return 0, 0
    pitch, reach = int(space.stencils["pitch"].max()) + 1, int(space.stencils["reach_rows"].max())
    window = (space.band_rows + 2 * reach + 3) * pitch + PADDING
    margins = min(space.band_rows, CHUNK // space.columns + 2) * (pitch - space.columns)
    bytes_each = 2 if space.stencils["is_large"].any() else 1
    return window // VECTOR * VECTOR * bytes_each, (CHUNK + margins + PADDING) // VECTOR * VECTOR * bytes_each


def _space(habitat: Habitat, networks: Mapping[str, Adjacency], lattices: Sequence[Lattice]) -> Space:
    lattice, graphs = habitat.lattice if isinstance(habitat, Graph) else habitat, list(networks.values())
    edits = [np.empty(0, np.int64) for _ in graphs]
    if isinstance(lattice, Lattice):
        rows, columns = lattice.shape
        wrap_rows, wrap_columns = lattice.wraps
        neighbors = lattice.neighbors
        for number, (name, graph) in enumerate(networks.items()):
            if lattice.is_plain and name not in habitat.own_graphs:  # otherwise it was rewired from another
                edits[number] = _edits(graph)
    else:
        rows, columns = habitat.cells, 1
        wrap_rows = wrap_columns = False
        neighbors = habitat.neighbors if isinstance(habitat, WellMixed) else 0
    first_targets = _starts([graph.targets for graph in graphs])
    offsets = [graph.offsets + first for graph, first in zip(graphs, first_targets[:-1], strict=True)]
    all_edits = _joined(edits, np.int64)
    stencils, groups, runs = stencil_arrays(lattices)
    reach = int(stencils["reach_rows"].max(initial=0))
    return Space(
        rows,
        columns,
        wrap_rows,
        wrap_columns,
        neighbors,
        band_rows=min(rows, max(MIN_BAND_ROWS, _BAND_ROWS_PER_REACH * reach, BAND_CELLS // columns)),
        offsets=np.array(offsets, np.int64).reshape(len(graphs), habitat.cells + 1),
        targets=_joined([*(graph.targets for graph in graphs), np.zeros(PADDING, np.uint32)], np.uint32),
        weights=_joined([_grains_in(graph) for graph in graphs], np.int32),
        own_weights=np.array([min(round(1 / (graph.grain or 1)), MOST_GRAINS) for graph in graphs], np.int64),
        edit_ranges=_starts(edits),
        edit_sites=(all_edits >> _TARGET_BITS).astype(np.uint32),
        edit_targets=all_edits.astype(np.uint32),
        stencils=stencils,
        groups=groups,
        runs=runs,
    )


def _edits(graph: Adjacency) -> np.ndarray:
    """The rewiring as seen from both ends of each edge, or nothing if it is too much to pay off.

    Each edit is one number, so that it sorts quickly: an entry of `Space.edit_sites`, and below it the target.
    """
    edges = len(graph.targets) // 2
    if _EDGES_PER_EDIT * len(graph.edits) >= edges or graph.degrees.max() > _MOST_IN_A_BYTE:
        return np.empty(0, np.int64)
    one, other, change = graph.edits.T
    sites, targets = np.concatenate([one, other]), np.concatenate([other, one])
    was_added = np.concatenate([change, change]) > 0
    return np.sort(((2 * sites + was_added) << _TARGET_BITS) | targets)


def _starts(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Where each part starts once they are joined, and where the last one ends."""
    return np.cumsum([0, *map(len, parts)])


def _joined(parts: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *parts])
