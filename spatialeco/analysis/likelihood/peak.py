"""Finding the highest point of a log-likelihood, within bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

LogLikelihood = Callable[[np.ndarray], float]

_PROBES, _STARTS_FROM_PROBES = 24, 2
_FARTHEST = 25  # on the scale of logs and logits
_NO_GAIN, _SMALL_GAIN = 1e-6, 0.01
_MOST_CLIMBS = 8


class Range(NamedTuple):
    """A free parameter: where its search starts, and its bounds, which may be infinite."""

    name: str
    start: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Peak:
    """`scales` says how far each parameter can move, by itself, before the height drops by a half."""

    log_likelihood: LogLikelihood
    ranges: Sequence[Range]
    point: np.ndarray
    height: float
    scales: np.ndarray

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return bounds_of(self.ranges)

    @property
    def values(self) -> dict[str, float]:
        return named(self.ranges, self.point)

    def climb(self, start: np.ndarray, held: int | None = None, finely: bool = False) -> tuple[np.ndarray, float]:
        """The highest point that is reached from `start`, and its height. The parameter `held` does not move."""
        moving = np.array([index != held for index in range(len(start))], bool)
        if not moving.any():
            return start, self.log_likelihood(start)
        low, high = self.bounds

        def moved(by: np.ndarray) -> np.ndarray:
            point = start.copy()
            point[moving] += by * self.scales[moving]
            return np.minimum(np.maximum(point, low), high)

        found = minimize(
            lambda by: self.height - self.log_likelihood(moved(by)),
            np.zeros(moving.sum()),
            method="L-BFGS-B",
            jac="3-point" if finely else None,
            bounds=np.column_stack([low - start, high - start])[moving] / self.scales[moving, None],
            options={"gtol": 1e-6, "ftol": 1e-13} if finely else {"eps": 1e-5, "gtol": 2e-3, "ftol": 1e-8},
        )
        point = moved(found.x)
        return point, self.log_likelihood(point)


def bounds_of(ranges: Sequence[Range]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([each.low for each in ranges], float), np.array([each.high for each in ranges], float)


def named(ranges: Sequence[Range], point: np.ndarray) -> dict[str, float]:
    return dict(zip((each.name for each in ranges), point.tolist(), strict=True))


def find_peak(log_likelihood: LogLikelihood, ranges: Sequence[Range], near: np.ndarray | None = None) -> Peak:
    """It is sought from several starts, or only from the one point `near`.

    >>> peak = find_peak(lambda x: 3 * math.log(x[0] + 1e-99) - 12 * x[0], [Range("rate", 5, 0, math.inf)])
    >>> round(peak.values["rate"], 4)
    0.25
    """
    if not ranges:
        return peak_from(log_likelihood, ranges, np.empty(0))
    return peak_from(log_likelihood, ranges, _roughly(log_likelihood, ranges, near), finely=near is None)


def peak_from(log_likelihood: LogLikelihood, ranges: Sequence[Range], point: np.ndarray, finely: bool = True) -> Peak:
    """From a point that is close to it."""
    height = log_likelihood(point)
    if not ranges:
        return Peak(log_likelihood, ranges, point, height, point)
    for _ in range(_MOST_CLIMBS):
        scales = np.array([_scale(log_likelihood, ranges, point, index) for index in range(len(ranges))])
        peak = Peak(log_likelihood, ranges, point, height, scales)
        point, height = peak.climb(point, finely=finely)
        if height < peak.height + _SMALL_GAIN:
            break
    point = _onto_bounds(peak, point)
    return Peak(log_likelihood, ranges, point, log_likelihood(point), scales)


def _onto_bounds(peak: Peak, point: np.ndarray) -> np.ndarray:
    """Rounding may have left a parameter a hair away from its bound."""
    for bound in peak.bounds:
        there = np.where(np.abs(point - bound) < 1e-6 * peak.scales, bound, point)
        if peak.log_likelihood(there) > peak.log_likelihood(point) - _NO_GAIN:
            point = there
    return point


def _roughly(log_likelihood: LogLikelihood, ranges: Sequence[Range], near: np.ndarray | None) -> np.ndarray:
    """On the scale of logs and logits, where a rate of 0.0001 is as easily found as one of 0.5."""

    def bounded(free: np.ndarray) -> np.ndarray:
        return np.array([_bounded(each, value) for each, value in zip(ranges, free.tolist(), strict=True)])

    def depth(free: np.ndarray) -> float:
        return -log_likelihood(bounded(free))

    given = [each.start for each in ranges] if near is None else near.tolist()
    starts = [np.array([_unbounded(each, value) for each, value in zip(ranges, given, strict=True)])]
    if near is None:
        probes = starts[0] + 2 * np.random.RandomState(0).standard_normal((_PROBES, len(ranges)))
        starts += sorted(probes, key=depth)[:_STARTS_FROM_PROBES]
    ends = [
        minimize(depth, start, method="L-BFGS-B", options={"eps": 1e-6, "gtol": 0.01, "maxiter": 100})
        for start in starts
    ]
    best = min(ends, key=lambda end: end.fun)
    # Where the data say nothing, the given start should stand.
    return bounded((ends[0] if ends[0].fun < best.fun + 0.01 else best).x)


def _bounded(within: Range, free: float) -> float:
    limited = max(-_FARTHEST, min(_FARTHEST, free))
    if math.isfinite(within.low) and math.isfinite(within.high):
        return within.low + (within.high - within.low) * float(expit(limited))
    if math.isfinite(within.low):
        return within.low + math.exp(limited)
    if math.isfinite(within.high):
        return within.high - math.exp(limited)
    return free


def _unbounded(within: Range, value: float) -> float:
    """A value on a bound is first moved a little inward."""
    if math.isfinite(within.low) and math.isfinite(within.high):
        share = (value - within.low) / (within.high - within.low)
        return float(logit(share if 0 < share < 1 else 0.02 + 0.96 * share))
    if math.isfinite(within.low):
        return math.log(value - within.low or 0.02)
    if math.isfinite(within.high):
        return math.log(within.high - value or 0.02)
    return value


def _scale(log_likelihood: LogLikelihood, ranges: Sequence[Range], point: np.ndarray, index: int) -> float:
    within, value, height = ranges[index], point[index], log_likelihood(point)
    widest = min(within.high - within.low, 100 * (1 + abs(value)))
    scale = min(widest, max(0.02 * abs(value), 1e-4))
    for _ in range(12):
        drops = []
        for other in (value - scale, value + scale):
            if within.low < other < within.high:
                moved = point.copy()
                moved[index] = other
                drops.append(abs(height - log_likelihood(moved)))
        drop = max(drops, default=0.5)
        if 0.2 < drop < 1.2 or (scale == widest and drop < 1.2):
            break
        scale = min(widest, scale * min(10, max(0.1, math.sqrt(0.5 / max(drop, 1e-12)))))
    return scale
