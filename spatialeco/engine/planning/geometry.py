"""A habitat as the kernel's arrays, and the working memory that it needs."""

from collections.abc import Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import (
    BATCH,
    CHUNK,
    EDGES_AT_ONCE,
    LATTICE,
    MOST_REGISTERS,
    PADDING,
    WELL_MIXED,
    Scratch,
    Space,
    aligned,
)
from spatialeco.engine.kernel.tools.bits import WORD_BYTES
from spatialeco.engine.world import World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Graph, Habitat, Lattice, WellMixed
from spatialeco.rules.near import HABITAT_GRAPH
from spatialeco.rules.rule import Rule

BAND_CELLS = 4 * CHUNK
MIN_BAND_ROWS = 8
_EDGES_PER_EDIT = 3  # with fewer, following all the edges is quicker than correcting the lattice
_TARGET_BITS = 32
_MOST_IN_A_BYTE = 255


def new_state(cells: int) -> np.ndarray:
    """A state array with the padding that the kernel reads past its end."""
    return aligned(cells + PADDING, np.uint8)


class Geometry:
    """A world's neighborhoods in the kernel's terms. `graphs` gives the number of each named graph."""

    def __init__(self, world: World) -> None:
        habitat = world.habitat
        self.habitat, self.own_graphs = habitat, world.own_graphs
        links = dict(world.own_graphs)
        if isinstance(habitat, Graph):
            links = {HABITAT_GRAPH: habitat.adjacency, **links}
        self.space = _space(habitat, list(links.values()))
        self.graphs = {name: number for number, name in enumerate(links)}
        self._degrees = {name: (int(each.degrees.min()), int(each.degrees.max())) for name, each in links.items()}
        if isinstance(habitat, Lattice):
            fewest = habitat.neighbors if all(habitat.wraps) else 0
            self.graphs[HABITAT_GRAPH] = LATTICE
            self._degrees[HABITAT_GRAPH] = (fewest, habitat.neighbors)
        elif isinstance(habitat, WellMixed):
            self.graphs[HABITAT_GRAPH] = WELL_MIXED
            self._degrees[HABITAT_GRAPH] = (habitat.neighbors, habitat.neighbors)

    def degrees(self, any_blocked: bool) -> dict[str, tuple[int, int]]:
        """The fewest and the most neighbors that a site can have in each graph."""
        if any_blocked:
            return {name: (0, most) for name, (_, most) in self._degrees.items()}
        return self._degrees

    def scratch(self, rule: Rule) -> Scratch:
        space = self.space
        most_neighbors = max(most for _, most in self._degrees.values())
        most_tallies = len(rule.states) + len(self.graphs)  # one for each state, and each graph's degree
        window = (space.band_rows + 2) * space.columns + PADDING
        fliers_in_graphs = 0
        if set(self.graphs.values()) != {LATTICE}:
            fliers_in_graphs = len([each for each in rule.dispersal if each.flight is not None])
        return Scratch(
            windows=np.zeros(((most_tallies + 1) // 2, window), np.uint8),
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
            registers=aligned(MOST_REGISTERS * BATCH, np.float64).reshape(MOST_REGISTERS, BATCH),
        )


def _space(habitat: Habitat, graphs: Sequence[Adjacency]) -> Space:
    lattice = habitat.lattice if isinstance(habitat, Graph) else habitat
    if isinstance(lattice, Lattice):
        rows, columns = lattice.shape
        wrap_rows, wrap_columns = lattice.wraps
        neighbors = lattice.neighbors
        edits = [_edits(graph) for graph in graphs]
    else:
        rows, columns = habitat.cells, 1
        wrap_rows = wrap_columns = False
        neighbors = habitat.neighbors if isinstance(habitat, WellMixed) else 0
        edits = [np.empty(0, np.int64) for _ in graphs]
    first_targets = _starts([graph.targets for graph in graphs])
    offsets = [graph.offsets + first for graph, first in zip(graphs, first_targets[:-1], strict=True)]
    all_edits = _joined(edits, np.int64)
    return Space(
        rows,
        columns,
        wrap_rows,
        wrap_columns,
        neighbors,
        band_rows=min(rows, max(MIN_BAND_ROWS, BAND_CELLS // columns)),
        offsets=np.array(offsets, np.int64).reshape(len(graphs), habitat.cells + 1),
        targets=_joined([*(graph.targets for graph in graphs), np.zeros(PADDING, np.uint32)], np.uint32),
        edit_ranges=_starts(edits),
        edit_sites=(all_edits >> _TARGET_BITS).astype(np.uint32),
        edit_targets=all_edits.astype(np.uint32),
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
