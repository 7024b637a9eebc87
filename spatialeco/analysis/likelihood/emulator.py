"""A likelihood that is learned from runs: the synthetic likelihood of some statistics, taken as normal.

Runs are made at many values of the parameters. Their statistics are boiled down to one for each parameter, whose
means are fitted as quadratics in the parameters. What the quadratics miss counts as noise, and so widens the intervals.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtri

_NEAR_SHARE = 0.6  # of the runs. The second fit uses only those, nearest the data.
_RULED_OUT = 1e-4  # a p-value
_FOLDS = 10
_TINY = 1e-9


@cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size)


def terms_of(points: np.ndarray) -> np.ndarray:
    """A constant, each coordinate, and each product of two.

    >>> terms_of(np.array([2.0, 3.0])).tolist()
    [1.0, 2.0, 3.0, 4.0, 6.0, 9.0]
    """
    one, other = _pairs(points.shape[-1])
    return np.concatenate([np.ones((*points.shape[:-1], 1)), points, points[..., one] * points[..., other]], axis=-1)


def _regress(points: np.ndarray, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients of the quadratics, and the covariance of what they leave."""
    terms = terms_of(points)
    coefficients = np.linalg.lstsq(terms, statistics)[0]
    left = statistics - terms @ coefficients
    return coefficients, left.T @ left / (len(terms) - terms.shape[1])


def _boiled_down(points: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """Each run is weighted by what the other runs teach, so that noise is never taken for information."""
    boiled, folds = np.empty(points.shape), np.arange(len(points)) * _FOLDS // len(points)
    for fold in range(_FOLDS):
        boiled[folds == fold] = misses[folds == fold] @ _best_weights(points[folds != fold], misses[folds != fold])
    return boiled


def _best_weights(points: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """For each parameter, the weighted sum of the statistics that follows it most closely for its noise."""
    runs, count = statistics.shape
    coefficients, covariance = _regress(points, statistics)
    varies = np.ptp(statistics, axis=0) > 0
    noise = np.sqrt(covariance.diagonal()[varies]) + _TINY
    correlation = covariance[np.ix_(varies, varies)] / np.outer(noise, noise)
    # Correlations from few runs are themselves noisy, so they are trusted only in part.
    doubt = varies.sum() / (varies.sum() + 4 * runs)
    slopes = coefficients[1 : 1 + points.shape[1], varies].T / noise[:, None]
    weights = np.zeros((count, points.shape[1]))
    weights[varies] = np.linalg.solve((1 - doubt) * correlation + doubt * np.eye(len(noise)), slopes) / noise[:, None]
    return weights


@dataclass(frozen=True, eq=False)
class Emulator:
    """A point has each parameter from -1 to 1, across the box that was tried. `best` is the nearest to the data."""

    coefficients: np.ndarray  # of the misfits, in standard errors
    best: np.ndarray

    def log_likelihood(self, point: np.ndarray) -> float:
        misfits = terms_of(point) @ self.coefficients
        return float(-misfits @ misfits / 2)

    def allows(self, points: np.ndarray) -> np.ndarray:
        """Whether each is anywhere near as good as the best."""
        squares = ((terms_of(points) @ self.coefficients) ** 2).sum(axis=1)
        return squares < chdtri(len(self.best), _RULED_OUT) - 2 * self.log_likelihood(self.best)

    def standard_errors(self) -> np.ndarray:
        """At the best point. None is much wider than the box."""
        nudges = 1e-3 * np.eye(len(self.best))
        slopes = (terms_of(self.best + nudges) - terms_of(self.best - nudges)) @ self.coefficients / 2e-3
        return np.sqrt(np.linalg.inv(slopes @ slopes.T + 0.25 * np.eye(len(self.best))).diagonal())


def emulate(points: np.ndarray, misses: np.ndarray) -> Emulator:
    """`misses` has a row for each run: its statistics less those of the data."""
    misses = _boiled_down(points, misses)
    rough = terms_of(points) @ _misfit_coefficients(points, misses)
    near = np.argsort((rough**2).sum(axis=1), kind="stable")[: round(_NEAR_SHARE * len(points))]
    coefficients = _misfit_coefficients(points[near], misses[near])
    start = points[near][np.argmin(((terms_of(points[near]) @ coefficients) ** 2).sum(axis=1))]
    best = least_squares(lambda point: terms_of(point) @ coefficients, start, bounds=(-1, 1)).x
    return Emulator(coefficients, best)


def _misfit_coefficients(points: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """Turned and scaled so that the noise of each is 1, and independent of the others'."""
    coefficients, covariance = _regress(points, misses / (misses.std(axis=0) + _TINY))
    variances, axes = np.linalg.eigh(covariance)
    is_telling = variances > 1e-12  # the others repeat each other, or never vary
    if not is_telling.any():
        return coefficients if np.ptp(misses, axis=0).any() else 0 * coefficients
    return coefficients @ axes[:, is_telling] / np.sqrt(variances[is_telling])
