"""Whether a species persists or is lost, judged from independent runs at one set of values.

At a threshold, cover falls as a power of time: as t^-0.45 on a lattice, and as t^-1 where there is no space. So
cover that falls faster than 1/t is being lost, and cover that falls far more slowly than t^-0.45 has levelled off.
Between the two, longer runs are needed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

PERSISTS, LOST, UNDECIDED = "persists", "lost", "undecided"

BINS_PER_DOUBLING = 4  # of time
LOST_SLOPE = -1.0  # of log cover against log time
LEVEL_SLOPE = -0.2
_OUTBREAK_SLOPE = 0.5  # cover that still grows faster than this may yet crash
_EASING = 0.7  # a fall is ending if each doubling of time loses less than this share of the one before
_EACH_END = 0.975  # of a 95% interval
_SURE_OF_DECAY = 0.95  # which has only one end
_SURE_OF_RISK = 0.995  # stricter, since the risk has no margin around a half


def bin_ends(steps: int) -> np.ndarray:
    """The last step of each bin in which a run's cover is averaged. They are evenly spaced on a log axis."""
    count = math.floor(BINS_PER_DOUBLING * math.log2(steps)) + 1
    return np.unique(np.round(steps / 2 ** (np.arange(count) / BINS_PER_DOUBLING))).astype(int)


@dataclass(frozen=True, eq=False)
class Covers:
    """`means[run, bin]` is a run's mean cover over the steps after the bin before, up to `ends[bin]`."""

    ends: np.ndarray
    means: np.ndarray

    @property
    def steps(self) -> int:
        return int(self.ends[-1])

    def halved(self) -> "Covers":
        """The first half of the same runs."""
        return Covers(self.ends[:-BINS_PER_DOUBLING], self.means[:, :-BINS_PER_DOUBLING])

    def window(self, doublings_ago: int = 0, bins: int = BINS_PER_DOUBLING) -> np.ndarray:
        """Each run's mean cover over its second half, or over the doubling of time that ended so many before."""
        last = len(self.ends) - doublings_ago * BINS_PER_DOUBLING
        chosen = slice(max(0, last - bins), last)
        return np.average(self.means[:, chosen], axis=1, weights=np.diff(self.ends, prepend=0)[chosen])


def mean_and_reach(values: np.ndarray, sure: float = _EACH_END) -> tuple[float, float]:
    """The mean, and half the width of its interval."""
    error = values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean()), float(special.stdtrit(len(values) - 1, sure) * error)


def _surely_above(one: np.ndarray, other: np.ndarray, sure: float = _EACH_END) -> bool:
    """By a paired t test over the runs."""
    mean, reach = mean_and_reach(one - other, sure)
    return mean > reach


def judge_cover(covers: Covers) -> str:
    if _decays(covers):
        return LOST
    return PERSISTS if _is_level(covers) else UNDECIDED


def seeming_verdict(covers: Covers) -> str:
    """By the means alone, as if they had no error. It only steers the search."""
    now, before, long_before = (covers.window(doublings).mean() for doublings in range(3))
    if now <= before * 2**LOST_SLOPE:
        return LOST
    return PERSISTS if now > long_before * 4**LEVEL_SLOPE else UNDECIDED


def _decays(covers: Covers) -> bool:
    if not covers.means[:, -1].any():
        return True
    # Short windows, since the slope of a decay is steepest at its end.
    now, *earlier = (covers.window(doublings, bins=2) for doublings in range(4))
    if now.mean() >= earlier[0].mean() * 2**LOST_SLOPE:
        return False
    # Late in a decay the few survivors differ widely, so it may show surely only over a longer time.
    return any(
        _surely_above(before * 2 ** (LOST_SLOPE * doublings), now, _SURE_OF_DECAY)
        for doublings, before in enumerate(earlier, 1)
    )


def _is_level(covers: Covers) -> bool:
    now, before, long_before = (covers.window(doublings) for doublings in range(3))
    if not _surely_above(now, long_before * 4**LEVEL_SLOPE):
        return False
    if now.mean() > long_before.mean() * 4**_OUTBREAK_SLOPE:
        return False
    # A slow decay looks level at first, but it loses more in each doubling of time than in the one before.
    is_falling = _surely_above(before, now)
    fall_is_easing = (before - now).mean() < _EASING * (long_before - before).mean()
    return not is_falling or bool(fall_is_easing)


def risk_interval(lost: int, runs: int, sure: float = _EACH_END) -> tuple[float, float]:
    """Clopper and Pearson's, for the chance of a loss."""
    low = special.betaincinv(lost, runs - lost + 1, 1 - sure) if lost else 0.0
    high = special.betaincinv(lost + 1, runs - lost, sure) if lost < runs else 1.0
    return float(low), float(high)


def judge_risk(lost: np.ndarray) -> str:
    """Whether surely more, or surely fewer, than half of all runs lose the species. `lost` has a flag for each."""
    low, high = risk_interval(int(lost.sum()), len(lost), _SURE_OF_RISK)
    if low > 0.5:
        return LOST
    return PERSISTS if high < 0.5 else UNDECIDED
