"""Courses in equations, whose time runs smoothly: a cycle is a true cosine, and a ramp a straight line."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from spatialeco.equations.compile import Motion
from spatialeco.errors import InputError
from spatialeco.rules.variation.courses import Course, Cycle, Draws, OverTime, Ramp

_LONGEST_BEAT = 100  # times the longest period: courses that take longer to come round together do not repeat
_PLAIN_RATIO = 1000  # the largest denominator in the ratio of two periods


class Rhythm(NamedTuple):
    """From the time when it `begins`, equations repeat with a `period`. That is 0 if they no longer change."""

    begins: float = 0.0
    period: float = 0.0


def last_change(course: OverTime) -> float:
    """After it, a course only repeats or stands still."""
    if isinstance(course, Ramp):
        return _corners(course)[-1][0]
    if isinstance(course, Course) and not course.period:
        return course.table[-1][0]
    return 0.0


def rhythm_of(courses: Mapping[str, OverTime], other_periods: Iterable[float] = ()) -> Rhythm:
    """
    >>> rhythm_of({"rain": Cycle(0, 1, period=1.5), "heat": Cycle(0, 1, period=1), "grazing": Ramp(0, 1, 40)})
    Rhythm(begins=40.0, period=3.0)
    """
    varying = {name: course for name, course in courses.items() if len(set(course.extremes)) > 1}
    for name, course in varying.items():
        if isinstance(course, Draws):
            raise InputError(f"{name} is drawn at random, so there is no attractor. Give it a number or a cycle.")
    periods = {name: each.period for name, each in varying.items() if isinstance(each, Cycle | Course) and each.period}
    begins = max(map(last_change, courses.values()), default=0.0)
    every_period = [*periods.values(), *other_periods]
    if not every_period:
        return Rhythm(begins)
    longest = max(every_period)
    ratios = [Fraction(longest / each).limit_denominator(_PLAIN_RATIO) for each in every_period]
    beat = math.lcm(*(ratio.denominator for ratio in ratios))
    are_exact = np.allclose([longest / each for each in every_period], list(map(float, ratios)), rtol=1e-12, atol=0)
    if beat > _LONGEST_BEAT or not are_exact:
        raise InputError(
            f"The course of {' and '.join(periods)} never falls into step: {_listed(every_period)} have no short "
            "common multiple, so no cycle can be told. Give periods that have one."
        )
    return Rhythm(begins, beat * longest)


def _listed(periods: Iterable[float]) -> str:
    return "the periods " + " and ".join(f"{each:g}" for each in sorted(set(periods)))


class SmoothForcing:
    """The `Forcing` of a System. `pack` makes the compiled function's data from each course's motion."""

    def __init__(
        self, courses: Mapping[str, OverTime], seed: int, pack: Callable[[dict[str, Motion], float], np.ndarray]
    ) -> None:
        self._courses, self._seed, self._pack = courses, seed, pack
        self.late = max(map(last_change, courses.values()), default=0.0)

    def piece(self, since: float) -> tuple[np.ndarray, float]:
        motions, until = self.motions(since)
        return self._pack(motions, since), until

    def motions(self, since: float) -> tuple[dict[str, Motion], float]:
        motions, until = {}, math.inf
        for name, course in self._courses.items():
            motions[name], end = _motion(course, since, self._seed, name)
            until = min(until, end)
        return motions, until

    def values_at(self, time: float, since: float) -> dict[str, float]:
        return {name: motion.at(time, since) for name, motion in self.motions(since)[0].items()}


def _motion(course: OverTime, since: float, seed: int, name: str) -> tuple[Motion, float]:
    """How it moves from this time on, and until when."""
    match course:
        case Cycle(low, high, period, peak):
            return Motion((low + high) / 2, swing=(high - low) / 2, frequency=math.tau / period, peak=peak), math.inf
        case Ramp():
            return _along_ramp(course, since)
        case Course():
            return _along_table(course, since)
        case Draws(every=every):
            step = math.floor(since)
            return Motion(course.values_at(range(step, step + 1), seed, name)[0]), (step // every + 1) * every
    raise InputError(f"Equations cannot follow {course}, the course of {name}. Give a table, a cycle, a ramp or draws.")


def _corners(ramp: Ramp) -> list[tuple[float, float]]:
    corners = [(0.0, ramp.start), (ramp.wait, ramp.start), (ramp.wait + ramp.steps, ramp.end)]
    return [*corners, (ramp.wait + 2 * ramp.steps, ramp.start)] if ramp.back else corners


def _along_ramp(ramp: Ramp, since: float) -> tuple[Motion, float]:
    corners = _corners(ramp)
    ahead = bisect_right(corners, since, key=lambda corner: corner[0])
    if ahead == len(corners):
        return Motion(corners[-1][1]), math.inf
    (began, first), (ends, last) = corners[ahead - 1 : ahead + 1]
    slope = (last - first) / (ends - began)
    return Motion(first + slope * (since - began), slope), ends


def _along_table(course: Course, since: float) -> tuple[Motion, float]:
    table, period = course.table, course.period
    if not period or len(table) == 1:
        ahead = bisect_right(table, since, key=lambda row: row[0])
        return Motion(table[ahead - 1][1]), table[ahead][0] if ahead < len(table) else math.inf

    def time_of(row: int) -> float:
        """Counting rows through all the turns. A jump's time is always worked out this way, so it rounds alike."""
        turn, within = divmod(row, len(table))
        return turn * period + table[within][0]

    turn = int(since // period)
    rows = range((turn - 1) * len(table), (turn + 2) * len(table) + 1)
    ahead = rows[bisect_right(rows, since, key=time_of)]
    return Motion(table[(ahead - 1) % len(table)][1]), time_of(ahead)
