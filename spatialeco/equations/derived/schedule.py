"""What holds on each step of a rule. As in a run, a course and a `when` keep their value for a whole step."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations.forcing import Rhythm, last_change, rhythm_of
from spatialeco.errors import InputError
from spatialeco.rules.conditions import Phase
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.courses import OverTime
from spatialeco.rules.variation.reading import as_given_to_rule, course_of

_SURVEYED_STEPS = 6000
_LONGEST_WAIT = 100_000  # for courses to end, before a `when` is surveyed


class Moment(NamedTuple):
    courses: tuple[tuple[str, Any], ...]  # the name and value of each
    phases: tuple[tuple[Phase, float], ...]  # each with its weight


class _Loop(NamedTuple):
    """How a rule's `when` conditions go round."""

    opening: int  # how many steps are irregular
    period: int | None
    weights: dict[Phase, float]  # the share of the steps in each phase, after those


class Schedule:
    """It is also the solver's `Forcing`. If it `averages`, a slow loop acts all the time, by its share of the steps.

    `values` has a number in place of each map.
    """

    def __init__(self, rule: Rule, values: Mapping[str, Any], seed: int, averages: bool) -> None:
        self._rule, self._values, self._seed, self._averages = rule, values, seed, averages
        self.courses = {name: value for name, value in values.items() if isinstance(value, OverTime)}
        self._courses_end = math.ceil(max(map(last_change, self.courses.values()), default=0))
        self.late = float(self._courses_end + _SURVEYED_STEPS)
        self.at = lru_cache(maxsize=1)(self._moment)

    def step_of(self, time: float) -> int:
        return int(self.late if time == np.inf else time)

    def piece(self, since: float) -> tuple[np.ndarray, float]:
        step = self.step_of(since)
        is_steady = not self.courses and (not self._rule.conditions or self._is_averaged(step))
        return np.array([step], float), math.inf if is_steady else step + 1

    @property
    def has_slow_loop(self) -> bool:
        return len(self._loop.weights) > 1

    @property
    def long_run(self) -> Moment:
        return Moment((), tuple(self._loop.weights.items()))

    def rhythm(self) -> Rhythm:
        periods = [1] if rhythm_of(self.courses).period else []  # the steps are a beat of their own
        if self.has_slow_loop and not self._averages:
            if not self._loop.period:
                raise InputError(
                    f"A `when` of {self._rule.name} does not repeat, so there is no attractor. Ask for that of the "
                    "ode approximation."
                )
            periods.append(self._loop.period)
        begins, period = rhythm_of(self.courses, periods)
        return Rhythm(max(math.ceil(begins), self._loop.opening), round(period))

    def _moment(self, step: int) -> Moment:
        (courses,) = self._courses_on(range(step, step + 1))
        weights = self._loop.weights if self._is_averaged(step) else {self._phase(step, courses): 1.0}
        return Moment(tuple(courses.items()), tuple(weights.items()))

    def _is_averaged(self, step: int) -> bool:
        return self._averages and step >= self._loop.opening

    def _courses_on(self, steps: range) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in steps]
        for parameter in self._rule.parameters:
            if parameter.name in self.courses:
                amounts = course_of(parameter, self.courses[parameter.name], steps, self._seed)
                for row, amount in zip(rows, amounts, strict=True):
                    row[parameter.name] = as_given_to_rule(parameter, amount)
        return rows

    def _phase(self, step: int, courses: Mapping[str, Any]) -> Phase:
        return self._rule.phases(range(step, step + 1), Values({**self._values, **courses}))[0]

    @cached_property
    def _loop(self) -> _Loop:
        waiting = min(self._courses_end, _LONGEST_WAIT) if self._rule.conditions else 0
        steps = range(waiting + _SURVEYED_STEPS)
        if self.courses and self._rule.conditions:
            phases = list(map(self._phase, steps, self._courses_on(steps)))
        else:
            phases = self._rule.phases(steps, Values(self._values))
        half = len(phases) - _SURVEYED_STEPS // 2  # the first of the steps that show the long run
        period = next((n for n in range(1, _SURVEYED_STEPS // 4) if phases[half + n :] == phases[half:-n]), None)
        opening, regular = 0, phases
        if period:
            opening = max((n + 1 for n in range(half) if phases[n] != phases[n + period]), default=0)
            regular = phases[half : half + period]
        weights = {phase: count / len(regular) for phase, count in Counter(regular).items()}
        return _Loop(opening, period, weights)
