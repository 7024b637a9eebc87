"""Estimates with their intervals, and what must be said against each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spatialeco.analysis.likelihood.draws import draw_near
from spatialeco.analysis.likelihood.peak import Peak, Range, named
from spatialeco.analysis.likelihood.profiles import Profile

Draw = Callable[[int, np.random.RandomState], list[dict[str, float]]]


class Estimate(NamedTuple):
    """`within` is the range that was searched. The last two fields are as in a Profile."""

    within: Range
    value: float
    low: float
    high: float
    is_flat: bool = False
    partners: tuple[str, ...] = ()

    @property
    def spans_its_range(self) -> bool:
        return self.low <= self.within.low and self.high >= self.within.high

    @property
    def is_identified(self) -> bool:
        return not (self.is_flat or self.spans_its_range or math.isinf(self.high - self.low))

    @property
    def is_on_a_bound(self) -> bool:
        return self.is_identified and self.value in (self.within.low, self.within.high)

    def doubt(self) -> str | None:
        """
        >>> Estimate(Range("loss", 0.5, 0, 1), 0, 0, 0.02).doubt()
        'loss rests on its bound, 0, so only the other end of its interval tells anything.'
        """
        name = self.within.name
        if self.is_on_a_bound:
            return f"{name} rests on its bound, {self.value:g}, so only the other end of its interval tells anything."
        if self.is_identified:
            return None
        if self.partners:
            why = f"a change in it is made up for by {', '.join(self.partners)}"
        elif math.isinf(self.high - self.low):
            why = "its interval has no end"
        elif self.spans_its_range:
            why = f"no value from {self.low:g} to {self.high:g} is ruled out"
        else:
            why = "a wide span of values fits equally well"
        return f"The data do not identify {name}: {why}. Set it from other knowledge."


@dataclass(frozen=True, eq=False)
class Estimates:
    """`draw(count, random)` gives sets of values in proportion to their likelihood."""

    each: Mapping[str, Estimate]
    draw: Draw
    log_likelihood: float | None = None
    notes: Sequence[str] = ()

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.each.items()}


def estimates_at(peak: Peak, profiles: Sequence[Profile]) -> Estimates:
    def draw(count: int, random: np.random.RandomState) -> list[dict[str, float]]:
        return [named(peak.ranges, point) for point in draw_near(peak, profiles, count, random)]

    each = {
        within.name: Estimate(within, value, float(found.low), float(found.high), found.is_flat, found.partners)
        for within, value, found in zip(peak.ranges, peak.point.tolist(), profiles, strict=True)
    }
    return Estimates(each, draw, peak.height)
