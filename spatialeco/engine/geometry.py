"""A habitat as the kernel's arrays, and the working memory that it needs."""

import numpy as np

from spatialeco.engine.arrays import CHUNK, LATTICE, PADDING, WELL_MIXED, Scratch, Space
from spatialeco.engine.world import World
from spatialeco.habitats.habitat import Graph, Lattice, WellMixed
from spatialeco.rules.near import HABITAT_GRAPH

BAND_CELLS = 16 * CHUNK
MIN_BAND_ROWS = 8


def new_state(cells: int) -> np.ndarray:
    """A state array with the padding that the kernel reads past its end."""
    return np.zeros(cells + PADDING, np.uint8)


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
        if isinstance(habitat, Lattice):
            (rows, columns), wraps, neighbors = habitat.shape, habitat.wraps, habitat.neighbors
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
        )

    def degrees(self, any_blocked: bool) -> dict[str, tuple[int, int]]:
        return {name: (0 if any_blocked else fewest, most) for name, (fewest, most) in self._degrees.items()}

    def scratch(self, fliers: int, wide: bool) -> Scratch:
        """`wide` keys and counts are for tables that are too large for 16 bits."""
        space = self.space
        window = (space.band_rows + 2) * space.columns + PADDING
        shown = window if set(self.graphs.values()) == {LATTICE} else max(window, self.habitat.cells + PADDING)
        edges = min(CHUNK * max(most for _, most in self._degrees.values()), len(space.targets))
        return Scratch(
            window=np.zeros(window, np.uint8),
            shown=np.zeros((fliers, shown), np.uint8),
            seen=np.zeros(max(edges, CHUNK * space.neighbors) + PADDING, np.uint8),
            columns=np.zeros(CHUNK + PADDING, np.uint8),
            # A filled table may cover a degree over 255 only if counts are 16 bits wide.
            counts=np.zeros(CHUNK, np.int64 if wide else np.uint8 if self._fits_a_byte() else np.uint16),
            keys=np.zeros(CHUNK, np.int64 if wide else np.uint16),
            words=np.zeros((CHUNK + PADDING) // 8, np.uint64),
        )

    def _fits_a_byte(self) -> bool:
        return all(most < 255 for _, most in self._degrees.values())
