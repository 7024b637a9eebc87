"""Periodic structure on a grid: the power spectrum and its lengths."""

import numpy as np
from scipy import fft, ndimage

from spatialeco.habitats.habitat import Habitat

_BINS_PER_E_FOLD = 200
_SMOOTHING = 0.25  # in natural logarithms of frequency
_PROMINENCE = 0.05  # of the highest peak
_LOWEST_FREQUENCY = 0.3  # cycles across the map, which leaves the smoothing room below one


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
        variance = habitat.sites * cover * (1 - cover) or np.inf  # a uniform map has no power
        self._power = np.abs(fft.rfft2(centered)).ravel()[1:] ** 2 / variance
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
