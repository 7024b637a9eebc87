"""Periodic structure on a grid: the power spectrum, its lengths, and the cores of spirals."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from spatialeco.habitats.habitat import Habitat, Lattice

_BINS_PER_E_FOLD = 200
_SMOOTHING = 0.25  # in natural logarithms of frequency
_PROMINENCE = 0.05  # of the highest peak
_CORE_SMOOTHING = 1.5  # cells


class Spectrum:
    """The periodogram of a map, scaled so that a shuffled map has power 1 at every frequency."""

    def __init__(self, habitat: Habitat, chosen: np.ndarray) -> None:
        rows, columns = chosen.shape
        cover = np.count_nonzero(chosen) / habitat.sites
        centered = chosen - np.float32(cover)
        if habitat.mask is not None:
            centered[~habitat.mask] = 0
        # The half that rfft leaves out mirrors every column but the first and, if even, the last.
        copies = np.where(2 * np.arange(columns // 2 + 1) % columns == 0, 1, 2)
        self._copies = np.broadcast_to(copies, (rows, len(copies))).ravel()[1:]
        self._frequency = np.hypot(fft.fftfreq(rows)[:, None], fft.rfftfreq(columns)).ravel()[1:]
        self._power = np.abs(fft.rfft2(centered)).ravel()[1:] ** 2 / (habitat.sites * cover * (1 - cover) or np.inf)
        self._side = max(rows, columns)

    def radial(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies in cycles a cell, and the mean power in the ring around each."""
        ring = np.rint(self._frequency * self._side).astype(np.intp)
        modes, power = np.bincount(ring, self._copies), np.bincount(ring, self._copies * self._power)
        filled = np.flatnonzero(modes)
        return filled / self._side, power[filled] / modes[filled]

    def by_octave(self) -> tuple[np.ndarray, np.ndarray]:
        """Wavelengths in cells, and the variance in an octave around each as a share of the highest."""
        lowest = 0.3 / self._side
        bins = np.rint(np.log(self._frequency / lowest) * _BINS_PER_E_FOLD).astype(np.intp)
        variance = np.bincount(bins, self._copies * self._power, bins.max(initial=0) + _BINS_PER_E_FOLD)
        smooth = ndimage.gaussian_filter1d(variance, _SMOOTHING * _BINS_PER_E_FOLD, mode="constant")
        return 1 / lowest / np.exp(np.arange(len(smooth)) / _BINS_PER_E_FOLD), smooth / (smooth.max() or 1)

    def lengths(self) -> list[float]:
        """The wavelengths at which that peaks, the strongest first."""
        from scipy.signal import find_peaks

        wavelengths, variance = self.by_octave()
        peaks = find_peaks(variance, prominence=_PROMINENCE)[0]
        return wavelengths[peaks[np.argsort(-variance[peaks])]].tolist()


def spiral_cores(habitat: Habitat, state: np.ndarray, three: Sequence[float]) -> np.ndarray:
    """The (row, column) of each point around which three states follow each other in a full turn.

    Each state is a direction, a third of a turn from the others. Smoothing lets speckle cancel.
    """
    wraps = habitat.wraps if isinstance(habitat, Lattice) else (False, False)
    field = np.zeros(state.shape, np.complex64)
    for third, code in enumerate(three):
        field[state == code] = np.exp(2j * np.pi * third / 3)
    field = ndimage.gaussian_filter(field, _CORE_SMOOTHING, mode=["wrap" if each else "nearest" for each in wraps])
    known = np.abs(field) > 1e-6
    if habitat.mask is not None:
        known &= habitat.mask
    margin = [(0, int(each)) for each in wraps]
    angle, known = np.pad(np.angle(field), margin, "wrap"), np.pad(known, margin, "wrap")
    down, right = (np.rint(np.diff(angle, axis=axis) / (2 * np.pi)) for axis in (0, 1))
    winds = np.diff(down, axis=1) != np.diff(right, axis=0)
    return np.argwhere(winds & known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]) + 0.5
