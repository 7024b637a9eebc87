"""Profile intervals: how far a parameter can move, with the others free to follow, before the data object."""

import math
from typing import NamedTuple

import numpy as np

from spatialeco.analysis.likelihood.peak import Peak, peak_from

DROP = 3.841458820694124 / 2  # of the log-likelihood at the ends of a 95% interval: half of chi-squared's quantile
_PRECISION = 2e-4  # in standard errors
_MOST_TRIES, _MOST_RESTARTS = 50, 5
_ENDLESS = 1e6  # of a parameter's scale
_FLAT = 0.03  # a profile drops by about 0.48 halfway to an end


class Profile(NamedTuple):
    """`ends` holds all parameters at each end. If the profile is flat, the `partners` are those that make up for it."""

    low: float
    high: float
    ends: tuple[np.ndarray, np.ndarray]
    is_flat: bool = False
    partners: tuple[str, ...] = ()


class _Higher(Exception):
    """A profile came upon a point above the peak."""

    def __init__(self, point: np.ndarray) -> None:
        self.point = point


class _Tried(NamedTuple):
    """`errors` is the square root of twice the drop. It grows almost in step with the distance from the peak."""

    distance: float
    errors: float
    point: np.ndarray


def profiles_of(peak: Peak) -> tuple[Peak, list[Profile]]:
    """The peak comes back too, since a higher one may turn up on the way.

    >>> from spatialeco.analysis.likelihood.peak import Range, find_peak
    >>> _, (mean,) = profiles_of(find_peak(lambda x: -((x[0] - 3) ** 2) / 2, [Range("mean", 0, -10, 10)]))
    >>> round(mean.low, 2), round(mean.high, 2)
    (1.04, 4.96)
    """
    for _ in range(_MOST_RESTARTS):
        try:
            return peak, [_profile(peak, index, may_restart=True) for index in range(len(peak.ranges))]
        except _Higher as higher:
            peak = peak_from(peak.log_likelihood, peak.ranges, higher.point)
    return peak, [_profile(peak, index, may_restart=False) for index in range(len(peak.ranges))]


def interval_of(peak: Peak, index: int, drop: float) -> tuple[float, float]:
    """The values at which the profile is within `drop` of the peak."""
    return _end(peak, index, -1, drop, False)[0], _end(peak, index, 1, drop, False)[0]


def _profile(peak: Peak, index: int, may_restart: bool) -> Profile:
    (low, at_low), (high, at_high) = (_end(peak, index, side, DROP, may_restart) for side in (-1, 1))
    farther = max(at_low, at_high, key=lambda end: abs(end[index] - peak.point[index]))
    halfway, height = peak.climb((peak.point + farther) / 2, held=index)
    if peak.height - height > _FLAT:
        return Profile(low, high, (at_low, at_high))
    has_moved = np.abs(halfway - peak.point) > peak.scales
    partners = tuple(each.name for other, each in enumerate(peak.ranges) if has_moved[other] and other != index)
    return Profile(low, high, (at_low, at_high), True, partners)


def _end(peak: Peak, index: int, side: int, drop: float, may_restart: bool) -> tuple[float, np.ndarray]:
    """One end of an interval, and all parameters there. `side` is -1 or 1."""
    within, middle, scale = peak.ranges[index], peak.point[index], peak.scales[index]
    bound = within.high if side > 0 else within.low
    room, wanted = min(abs(bound - middle), _ENDLESS * scale), math.sqrt(2 * drop)
    inside = last = _Tried(0, 0, peak.point)
    outside: _Tried | None = None
    distance = wanted * scale
    for _ in range(_MOST_TRIES):
        if inside.distance >= room:
            return bound, inside.point
        distance = min(distance, room)
        value = min(within.high, max(within.low, middle + side * distance))
        point, height = peak.climb(_guess(peak, index, value, inside, last), held=index)
        if may_restart and height > peak.height + 0.01:
            raise _Higher(point)
        tried = _Tried(distance, math.sqrt(2 * max(0, peak.height - height)), point)
        if abs(tried.errors - wanted) < _PRECISION:
            return float(value), point
        if tried.errors < wanted:
            inside = tried
        else:
            outside = tried
        if outside and outside.distance - inside.distance < 1e-5 * outside.distance:  # a cliff
            break
        distance, last = _next_distance(last, tried, inside, outside, wanted), tried
    return float(inside.point[index]), inside.point


def _guess(peak: Peak, index: int, value: float, inside: _Tried, last: _Tried) -> np.ndarray:
    """The other parameters are likely to go on as they have gone so far."""
    guesses = [inside.point.copy()]
    if last.distance:
        farther = abs(value - peak.point[index]) / last.distance
        guesses.append(np.clip(peak.point + farther * (last.point - peak.point), *peak.bounds))
    for guess in guesses:
        guess[index] = value
    return max(guesses, key=peak.log_likelihood)


def _next_distance(before: _Tried, now: _Tried, inside: _Tried, outside: _Tried | None, wanted: float) -> float:
    """Along the line through the last two tries, unless that leads out of what is known."""
    slope = (now.errors - before.errors) / (now.distance - before.distance or math.inf)
    distance = now.distance + (wanted - now.errors) / slope if slope > 0 else math.inf
    if outside is None:
        return min(distance, 4 * now.distance)
    if inside.distance < distance < outside.distance and outside.errors < 4 * wanted:
        return distance
    return (inside.distance + outside.distance) / 2
