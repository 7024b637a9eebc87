"""Drawing parameters in proportion to their likelihood, so that a forecast carries their uncertainty."""

import math
from collections.abc import Sequence

import numpy as np

from spatialeco.analysis.likelihood.peak import Peak
from spatialeco.analysis.likelihood.profiles import DROP, Profile

_MOVES_FOR_EACH_PARAMETER = 4  # between two draws that are kept
_DISCARDED = 10


def draw_near(peak: Peak, profiles: Sequence[Profile], count: int, random: np.random.RandomState) -> np.ndarray:
    """By Metropolis' random walk, which heeds bounds and skew. A parameter with an endless interval stays put."""
    size = len(peak.ranges)
    if not size:
        return np.empty((count, 0))
    low, high = peak.bounds
    stride = _shape(profiles) * 2.38 / math.sqrt(size)  # the usual choice for a peak that is near normal
    point, height, draws = peak.point, peak.height, []
    for _ in range(_DISCARDED + count):
        for _ in range(_MOVES_FOR_EACH_PARAMETER * size):
            other = point + stride @ random.standard_normal(size)
            if (other < low).any() or (other > high).any():
                continue
            other_height = peak.log_likelihood(other)
            if other_height - height > -random.standard_exponential():
                point, height = other, other_height
        draws.append(point)
    return np.array(draws[_DISCARDED:])


def _shape(profiles: Sequence[Profile]) -> np.ndarray:
    """A square root of the covariance. From end to end of one profile, each parameter moves by its correlation."""
    is_bounded = np.array([math.isfinite(each.high - each.low) for each in profiles])
    moves = np.array([each.ends[1] - each.ends[0] for each in profiles])
    widths = np.maximum(moves.diagonal(), 1e-300)
    correlation = np.clip(moves / widths, -0.99, 0.99)
    np.fill_diagonal(correlation, 1)
    variances, axes = np.linalg.eigh((correlation + correlation.T) / 2)
    errors = np.where(is_bounded, widths / (2 * math.sqrt(2 * DROP)), 0)
    # Which way an axis points can hang on a processor's last bit. Turning back from the axes cancels that.
    root = (axes * np.sqrt(np.maximum(variances, 0.01))) @ axes.T
    return errors[:, None] * root
