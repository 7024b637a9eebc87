"""Periodic structure on a grid: the power spectrum and its lengths."""

import numpy as np
from scipy import fft, ndimage

from spatialeco.analysis.patterns.geometry import is_hexagonal
from spatialeco.habitats.habitat import Habitat
from spatialeco.habitats.stencil import HEXAGON_ROW_HEIGHT

_BINS_PER_E_FOLD = 200
_SMOOTHING = 0.25  # in natural logarithms of frequency
_PROMINENCE = 0.05  # of the highest peak
_LOWEST_FREQUENCY = 0.3  # cycles across the map, which leaves the smoothing room below one


def _of_squares(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frequency and the amplitude of each wave."""
    rows, columns = cells.shape
    return np.hypot(fft.fftfreq(rows)[:, None], fft.rfftfreq(columns)), fft.rfft2(cells)


def _of_hexagons(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows lie closer than columns do, and the odd ones half a cell to the right."""
    rows, columns = cells.shape
    down, across = np.abs(fft.fftfreq(rows, HEXAGON_ROW_HEIGHT))[:, None], fft.rfftfreq(columns)
    along_rows = fft.rfft(cells)
    along_rows[1::2] *= np.exp(-1j * np.pi * across)
    # Two waves may agree on every hexagon, and then the longer is meant.
    alias = np.hypot(0.5 / HEXAGON_ROW_HEIGHT - down, 1 - across)
    return np.minimum(np.hypot(down, across), alias), fft.fft(along_rows, axis=0)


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
        frequency, amplitude = _of_hexagons(centered) if is_hexagonal(habitat) else _of_squares(centered)
        self._frequency = frequency.ravel()[1:]
        variance = habitat.sites * cover * (1 - cover) or np.inf  # a uniform map has no power
        self._power = np.abs(amplitude).ravel()[1:] ** 2 / variance
        self._side = max(rows, columns)

    def radial(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies in cycles a cell, and the mean power in the ring around each."""
        ring = np.rint(self._frequency * self._side).astype(np.intp)
        modes, power = np.bincount(ring, self._copies), np.bincount(ring, self._copies * self._power)
        filled = np.flatnonzero(modes)
        return filled / self._side, power[filled] / modes[filled]

    def by_octave(self) -> tuple[np.ndarray, np.ndarray]:
        """Wavelengths in cells, and the variance in an octave around each as a share of the highest."""
        lowest = _LOWEST_FREQUENCY / self._side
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
