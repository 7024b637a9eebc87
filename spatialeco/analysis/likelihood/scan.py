"""One more free setting, which is costly to change, or in which the likelihood jumps, as it does with the radius.

Values are tried on a grid, which is made finer around the best of them and where the interval ends. The other
parameters are fitted anew at each, and their intervals take in every value of the setting that the data allow.
"""

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from spatialeco.analysis.likelihood.estimates import Estimate, Estimates, estimates_at
from spatialeco.analysis.likelihood.peak import Peak, Range, peak_from
from spatialeco.analysis.likelihood.profiles import DROP, interval_of, profiles_of

# By whether the likelihood jumps.
_FIRST_VALUES, _REFINEMENTS = {False: 7, True: 13}, {False: 4, True: 14}
_ADDED_AT_ONCE = 5
_ACROSS = (0, -1.03, 1.03, -0.85, 0.85, -0.5, 0.5)  # an interval, whose ends are at -1 and 1
# Where it jumps, chi-squared does not hold. This drop gives 95% for a change point.
_DROP_WITH_JUMPS = -math.log(1 - math.sqrt(0.95))
_PROMISING = 4  # times the drop
_MOST_SLICES = 12  # at which the other parameters' intervals are worked out

PeakAt = Callable[[float, np.ndarray | None], Peak]  # for a value of the setting, starting near a point
Peaks = dict[float, Peak]


def scan(peak_at: PeakAt, within: Range, whole: bool, jumps: bool) -> Estimates:
    peaks = _explore(peak_at, within, whole, jumps)
    best = _best(peaks)
    peaks[best], profiles = profiles_of(peak_from(peaks[best].log_likelihood, peaks[best].ranges, peaks[best].point))
    at_best, floor, allowed = estimates_at(peaks[best], profiles), peaks[best].height - DROP, _allowed(peaks, DROP)
    slices = np.unique(np.linspace(0, len(allowed) - 1, _MOST_SLICES).round().astype(int))
    each = dict(at_best.each)
    for peak in (peaks[allowed[number]] for number in slices):
        for index, (name, so_far) in enumerate(each.items()):
            low, high = interval_of(peak, index, peak.height - floor)
            each[name] = so_far._replace(low=min(so_far.low, float(low)), high=max(so_far.high, float(high)))
    each[within.name] = Estimate(within, best, *_ends(peaks, whole, jumps))

    def draw(count: int, random: np.random.RandomState) -> list[dict[str, float]]:
        values = sorted(peaks)
        weights = np.gradient(values) * np.exp([peaks[value].height - floor for value in values])
        chosen = Counter(random.choice(values, count, p=weights / weights.sum()).tolist())
        return [
            {**drawn, within.name: value}
            for value, times in chosen.items()
            for drawn in estimates_at(*profiles_of(peaks[value])).draw(times, random)
        ]

    return Estimates(each, draw, peaks[best].height)


def _explore(peak_at: PeakAt, within: Range, whole: bool, jumps: bool) -> Peaks:
    peaks: Peaks = {}
    spaced = np.geomspace if within.low > 0 else np.linspace
    wanted = [within.start, *spaced(within.low, within.high, _FIRST_VALUES[jumps]).tolist()]
    for _ in range(1 + _REFINEMENTS[jumps]):
        for value in wanted:
            value = round(value) if whole else min(within.high, max(within.low, float(f"{value:.5g}")))
            if value not in peaks:
                peaks[value] = peak_at(value, peaks[_best(peaks)].point if peaks else None)
        wanted = _between(peaks, whole) if jumps else _by_a_parabola(peaks)
    return peaks


def _best(peaks: Peaks) -> float:
    """Of values that are equally good, as are radii that reach the same cells, the middle one."""
    tied = _allowed(peaks, 1e-5)
    return tied[len(tied) // 2]


def _allowed(peaks: Peaks, drop: float) -> list[float]:
    top = max(peak.height for peak in peaks.values())
    return sorted(value for value, peak in peaks.items() if peak.height > top - drop)


def _by_a_parabola(peaks: Peaks) -> list[float]:
    """Through the three best values, by their logarithms: its top, and points spread over its interval."""
    three = sorted(peaks, key=lambda value: peaks[value].height)[-3:]
    bend, slope, _ = np.polyfit(np.log(three), [peaks[each].height for each in three], 2)
    values = sorted(peaks)
    at = values.index(_best(peaks))
    below, above = values[max(0, at - 1)], values[min(at + 1, len(values) - 1)]
    if bend >= 0 or not math.log(below) < -slope / (2 * bend) < math.log(above):
        return [math.sqrt(values[at] * below), math.sqrt(values[at] * above), *_ends(peaks, False, False)]
    top, reach = -slope / (2 * bend), math.sqrt(-DROP / bend)
    is_new = [np.abs(np.log(values) - (top + share * reach)).min() > reach / 25 for share in _ACROSS]
    return [math.exp(top + share * reach) for share, new in zip(_ACROSS, is_new, strict=True) if new][:4]


def _between(peaks: Peaks, whole: bool) -> list[float]:
    """The middles of the gaps in which the interval ends, and of the widest others beside promising values."""
    drop = _DROP_WITH_JUMPS
    top, allowed = peaks[_best(peaks)].height, _allowed(peaks, drop)
    gaps = [(low, high) for low, high in pairwise(sorted(peaks)) if high - low > (1 if whole else 1e-3 * abs(high))]
    at_ends = [gap for gap in gaps if gap[1] == allowed[0] or gap[0] == allowed[-1]]

    def promise(gap: tuple[float, float]) -> float:
        return (gap[1] - gap[0]) * math.exp((max(peaks[end].height for end in gap) - top) / (_PROMISING * drop))

    others = sorted((gap for gap in gaps if gap not in at_ends), key=promise, reverse=True)
    return [(low + high) / 2 for low, high in [*at_ends, *others][:_ADDED_AT_ONCE]]


def _ends(peaks: Peaks, whole: bool, jumps: bool) -> tuple[float, float]:
    """Where the likelihood jumps, they are the first values that were ruled out."""
    drop = _DROP_WITH_JUMPS if jumps else DROP
    allowed, floor = _allowed(peaks, drop), peaks[_best(peaks)].height - drop
    below = max((value for value in peaks if value < allowed[0]), default=allowed[0])
    above = min((value for value in peaks if value > allowed[-1]), default=allowed[-1])
    if whole:
        return min(below + 1, allowed[0]), max(above - 1, allowed[-1])
    if jumps:
        return below, above
    low, high = (
        float(np.interp(floor, [peaks[outer].height, peaks[inner].height], [outer, inner]))
        for outer, inner in ((below, allowed[0]), (above, allowed[-1]))
    )
    return low, high
