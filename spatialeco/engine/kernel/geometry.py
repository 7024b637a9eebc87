"""A habitat as the kernel's arrays, and the working memory that it needs."""

import numpy as np

from spatialeco.engine.kernel.arrays import CHUNK, LATTICE, PADDING, WELL_MIXED, Scratch, Space, aligned
from spatialeco.engine.world import World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Graph, Lattice, WellMixed
from spatialeco.rules.near import HABITAT_GRAPH
from spatialeco.rules.rule import Rule

BAND_CELLS = 4 * CHUNK
MIN_BAND_ROWS = 8


def new_state(cells: int) -> np.ndarray:
    """A state array with the padding that the kernel reads past its end."""
    return aligned(cells + PADDING, np.uint8)


def _edits(links: Adjacency) -> np.ndarray:
    """The rewiring as seen from both ends of each edge, or nothing if it is too much to pay off."""
    few = links.edits if 3 * len(links.edits) < len(links.targets) // 2 else links.edits[:0]
    sites, targets, signs = np.concatenate([few, few[:, [1, 0, 2]]]).T
    return np.sort((2 * sites + (signs > 0)) << 32 | targets)


class Geometry:
    """A world's neighborhoods in the kernel's terms."""

    def __init__(self, world: World) -> None:
        habitat = world.habitat
        self.habitat, self.own_graphs = habitat, world.own_graphs
        links = ({HABITAT_GRAPH: habitat.adjacency} if isinstance(habitat, Graph) else {}) | {**world.own_graphs}
        self.graphs = {name: number for number, name in enumerate(links)}
        self._degrees = {name: (int(each.degrees.min()), int(each.degrees.max())) for name, each in links.items()}
        starts = np.cumsum([0, *(len(each.targets) for each in links.values())])
        offsets = [each.offsets + start for each, start in zip(links.values(), starts, strict=False)]
        rows, columns, wraps, neighbors = habitat.cells, 1, (False, False), 0
        lattice = habitat.lattice if isinstance(habitat, Graph) else habitat
        edits = [np.empty(0, np.int64)] * (len(links) + 1)
        if isinstance(lattice, Lattice):
            (rows, columns), wraps, neighbors = lattice.shape, lattice.wraps, lattice.neighbors
            edits[1:] = map(_edits, links.values())
        if isinstance(habitat, Lattice):
            self.graphs[HABITAT_GRAPH] = LATTICE
            self._degrees[HABITAT_GRAPH] = (neighbors if all(wraps) else 0, neighbors)
        elif isinstance(habitat, WellMixed):
            neighbors = habitat.neighbors
            self.graphs[HABITAT_GRAPH] = WELL_MIXED
            self._degrees[HABITAT_GRAPH] = (neighbors, neighbors)
        self.space = Space(
            rows,
            columns,
            *wraps,
            neighbors,
            band_rows=min(rows, max(MIN_BAND_ROWS, BAND_CELLS // columns)),
            offsets=np.array(offsets, np.int64).reshape(len(links), habitat.cells + 1),
            targets=np.concatenate([np.empty(0, np.uint32), *(each.targets for each in links.values())]),
            edit_ranges=np.cumsum([len(each) for each in edits]),
            edit_sites=(np.concatenate(edits) >> 32).astype(np.uint32),
            edit_targets=np.concatenate(edits).astype(np.uint32),
        )

    def degrees(self, any_blocked: bool) -> dict[str, tuple[int, int]]:
        return {name: (0 if any_blocked else fewest, most) for name, (fewest, most) in self._degrees.items()}

    def scratch(self, rule: Rule, wide: bool) -> Scratch:
        """`wide` keys and counts are for tables that are too large for 16 bits."""
        space = self.space
        window = (space.band_rows + 2) * space.columns + PADDING
        pairs = (len(rule.states) + len(self.graphs) + 1) // 2
        in_graphs = set(self.graphs.values()) != {LATTICE}
        fliers = sum(in_graphs and each.flight is not None for each in rule.dispersal)
        # A site's edits are at most its lattice edges and its present ones.
        edges = min(CHUNK * (space.neighbors + max(most for _, most in self._degrees.values())), len(space.targets))
        return Scratch(
            windows=np.zeros((pairs, window), np.uint8),
            shown=np.zeros((fliers, self.habitat.cells + PADDING), np.uint8),
            seen=aligned(max(edges, CHUNK * space.neighbors) + PADDING, np.uint8),
            columns=aligned(CHUNK + PADDING, np.uint8),
            sums=aligned(CHUNK, np.uint8),
            # A filled table may cover a degree over 255 only if counts are 16 bits wide.
            counts=aligned(CHUNK, np.int64 if wide else np.uint8 if self._fits_a_byte() else np.uint16),
            keys=aligned(CHUNK, np.int64 if wide else np.uint16),
            entries=aligned(CHUNK, np.uint32),
            words=aligned((CHUNK + PADDING) // 8, np.uint64),
        )

    def _fits_a_byte(self) -> bool:
        return all(most < 255 for _, most in self._degrees.values())
