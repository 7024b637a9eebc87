"""Which cells are a cell's neighbors on a lattice, and what each counts for."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spatialeco.habitats.weights import DispersalKernel, grain_for, in_whole_grains

HEXAGONAL = 6  # as a lattice's `neighbors`. Its odd rows lie half a cell to the right.
HEXAGON_ROW_HEIGHT = math.sqrt(3) / 2
WIDEST_RADIUS = 100
_TOUCHING = {4: 1.0, HEXAGONAL: 1.0, 8: 1.5}  # the radius that holds just these neighbors


@dataclass(frozen=True, eq=False)
class Stencil:
    """The steps to a cell's neighbors, row by row. `right[0]` is for a cell in an even row, `right[1]` in an odd.

    >>> hexagon = stencil_of(neighbors=6)
    >>> hexagon.down.tolist(), hexagon.right.tolist()
    ([-1, -1, 0, 0, 1, 1], [[-1, 0, -1, 1, -1, 0], [0, 1, -1, 1, 0, 1]])
    """

    down: np.ndarray
    right: np.ndarray
    distances: np.ndarray
    weights: np.ndarray | None = None
    grain: float | None = None  # every weight is a whole number of these

    @property
    def size(self) -> int:
        return len(self.down)

    @property
    def reach(self) -> tuple[int, int]:
        """In rows and in columns."""
        return int(self.down.max()), int(self.right.max())


@lru_cache(maxsize=16)
def stencil_of(neighbors: int, radius: float | None = None, kernel: DispersalKernel | None = None) -> Stencil:
    """The cells whose centers are within `radius`; without one, those that touch.

    >>> [stencil_of(8, radius).size for radius in (1, 1.5, 2, 3)]
    [4, 8, 12, 28]
    """
    radius = radius or _TOUCHING[neighbors]
    is_hexagonal, most = neighbors == HEXAGONAL, math.ceil(radius / HEXAGON_ROW_HEIGHT)
    down, right = np.mgrid[-most : most + 1, -most : most + 1].reshape(2, -1)
    is_shifted = (down % 2 == 1) & is_hexagonal
    squared_row_height = 0.75 if is_hexagonal else 1
    distances = np.sqrt((right + is_shifted / 2) ** 2 + squared_row_height * down**2)
    within = (distances > 0) & (distances <= radius * (1 + 1e-9))
    down, right, distances = down[within], np.array([right, right + is_shifted])[:, within], distances[within]
    if kernel is None:
        return Stencil(down, right, distances)
    weights = kernel.weights(distances)
    grain = grain_for(max(1, weights.sum()))
    return Stencil(down, right, distances, in_whole_grains(weights, grain), grain)
