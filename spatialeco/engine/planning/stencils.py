"""A lattice's stencil as runs down the columns of a window; see `kernel/counting/stencils.py`."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import GROUP, RUNS_AT_ONCE, STENCIL
from spatialeco.habitats.habitat import Lattice
from spatialeco.habitats.stencil import HEXAGONAL

_MOST_IN_A_BYTE = 255
_PITCH_STEP = 64  # so that the loops along a row have no slow tail

Run = tuple[int, int]  # the place of the cell above it, and that of its last


def stencil_arrays(lattices: Sequence[Lattice]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `stencils`, `groups` and `runs` of a Space."""
    stencils = []
    groups: list[tuple[int, int, int]] = []
    runs: list[Run] = []
    for lattice in lattices:
        (rows, columns), stencil = lattice.shape, lattice.stencil
        reach_rows, reach_columns = np.minimum(stencil.reach, (rows, columns)).tolist()
        pitch = math.ceil((columns + 2 * reach_columns) / _PITCH_STEP) * _PITCH_STEP
        grains = _grains_by_place(lattice, pitch, reach_rows, reach_columns)
        for with_self in ({}, {0: round(1 / (stencil.grain or 1))}):
            first_group, by_weight = len(groups), _runs_by_weight(grains | with_self, pitch)
            for weight, members in by_weight.items():
                padded = members + [(0, 0)] * (-len(members) % RUNS_AT_ONCE)
                groups.append((weight, len(runs), len(runs) + len(padded)))
                runs += padded
            is_large = max(Counter((grains | with_self).values()).values(), default=0) > _MOST_IN_A_BYTE
            layout = reach_rows, reach_columns, pitch, lattice.neighbors == HEXAGONAL, is_large
            stencils.append((*layout, first_group, len(groups)))
    return np.array(stencils, STENCIL).reshape(-1, 2), np.array(groups, GROUP), np.array(runs, np.int64).reshape(-1, 2)


def grains_of(lattice: Lattice) -> np.ndarray:
    """What each step of its stencil counts for."""
    stencil = lattice.stencil
    if stencil.weights is None or stencil.grain is None:
        return np.ones(stencil.size, np.int64)
    return (stencil.weights / stencil.grain).astype(np.int64)


def _grains_by_place(lattice: Lattice, pitch: int, reach_rows: int, reach_columns: int) -> dict[int, int]:
    """Steps that count for nothing, or always leave a narrow lattice, are left out."""
    stencil = lattice.stencil
    shear = (stencil.down + 1) // 2 if lattice.neighbors == HEXAGONAL else 0
    places = stencil.down * pitch + stencil.right[0] + shear
    can_land = (abs(stencil.down) <= reach_rows) & (abs(stencil.right).max(axis=0) <= reach_columns)
    grains = grains_of(lattice)
    kept = can_land & (grains > 0)
    return dict(zip(places[kept].tolist(), grains[kept].tolist(), strict=True))


def _runs_by_weight(grains: dict[int, int], pitch: int) -> dict[int, list[Run]]:
    by_weight: dict[int, list[Run]] = defaultdict(list)
    for place, weight in grains.items():
        if grains.get(place - pitch) != weight:
            last = place
            while grains.get(last + pitch) == weight:
                last += pitch
            by_weight[weight].append((place - pitch, last))
    return by_weight
