"""The cores of spirals, and whether three states chase each other at all.

Any mosaic of three classes has points where all three meet. They are cores only if the map turns about them.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from spatialeco.habitats.habitat import Habitat, Lattice

_SMOOTHING = 1.5  # cells
_NO_DIRECTION = 1e-6  # the length of a smoothed direction far from all three states
_ONE_WAY = 2  # times as many sites change one way round the loop as the other
_BEYOND_CHANCE = 2  # standard errors


def cores(habitat: Habitat, state: np.ndarray, three: Sequence[float]) -> np.ndarray:
    """The (row, column) of each point around which three states follow each other in a full turn."""
    angle, known = _directions(habitat, state, three)
    margin = [(0, int(each)) for each in _wraps(habitat)]
    angle, known = np.pad(angle, margin, "wrap"), np.pad(known, margin, "wrap")
    down, right = (np.rint(np.diff(angle, axis=axis) / (2 * np.pi)) for axis in (0, 1))
    winds = np.diff(down, axis=1) != np.diff(right, axis=0)
    return np.argwhere(winds & known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]) + 0.5


def go_round(state: np.ndarray, later: np.ndarray, three: Sequence[float]) -> bool:
    """Whether each state gives way to the next, one way round the loop, far more than to the one before."""

    def changes(old: float, new: float) -> int:
        return int(np.count_nonzero(later[state == old] == new))

    first, second, third = three
    links = [(first, second), (second, third), (third, first)]
    forward = np.array([changes(old, new) for old, new in links])
    backward = np.array([changes(new, old) for old, new in links])
    return bool((forward > _ONE_WAY * backward).all() or (backward > _ONE_WAY * forward).all())


def cannot_be_waves(habitat: Habitat, state: np.ndarray, three: Sequence[float]) -> bool:
    """Whether bands along rows and columns mostly follow as A, B, A, and not as A, B, C, as those of waves do.

    The opposite proves nothing: a mosaic of three equal classes has as many of each order as true spirals have.
    """
    angle, known = _directions(habitat, state, three)
    nearest = np.where(known, np.rint(3 * angle / (2 * np.pi)) % 3, np.nan)
    onward = bands = 0
    for line in (*nearest, *nearest.T):
        borders = np.diff(line) % 3  # 1 or 2, by the way round that the states go
        borders = borders[borders != 0]
        into, out_of = borders[:-1], borders[1:]
        onward += int(np.count_nonzero(into == out_of))
        bands += int(np.count_nonzero(np.isfinite(into + out_of)))
    by_chance = bands / 2 - _BEYOND_CHANCE * np.sqrt(bands) / 2
    return bool(onward < by_chance)


def _directions(habitat: Habitat, state: np.ndarray, three: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """Each state is a direction, a third of a turn from the others. Smoothing lets speckle cancel.

    Returns each cell's angle, and whether it has one.
    """
    field = np.zeros(state.shape, np.complex64)
    for third, code in enumerate(three):
        field[state == code] = np.exp(2j * np.pi * third / 3)
    edges = ["wrap" if each else "nearest" for each in _wraps(habitat)]
    field = ndimage.gaussian_filter(field, _SMOOTHING, mode=edges)
    known = np.abs(field) > _NO_DIRECTION
    if habitat.mask is not None:
        known &= habitat.mask
    return np.angle(field), known


def _wraps(habitat: Habitat) -> tuple[bool, bool]:
    return habitat.wraps if isinstance(habitat, Lattice) else (False, False)
