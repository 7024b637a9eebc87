"""The equations that a System declares."""

import math
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import cache
from itertools import cycle
from types import MappingProxyType
from typing import Any

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.forcing import Rhythm, SmoothForcing, rhythm_of
from spatialeco.equations.form import MOST_NAMES_IN_AN_ERROR, Form, Given, takes_the_seed
from spatialeco.equations.solver import Solver
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.generate import random_stream
from spatialeco.rules.colors import drawable_colors
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import Parameter, Values
from spatialeco.rules.system import System
from spatialeco.rules.variation.courses import Course, Draws, OverTime
from spatialeco.rules.variation.reading import is_whole


class DeclaredForm(Form):
    model: System
    approximation = None
    holds_shares = False
    is_costly = False
    empty = None

    def __init__(self, system: System, given: Given) -> None:
        self.model, self.given = system, given
        self.parameters = MappingProxyType(system.values(given.preset, given.parameters))
        self.until, self.transient, self.window = system.until, system.transient, system.window
        self.unit = "density" if system.positive else "value"
        self.courses = {name: value for name, value in self.parameters.items() if isinstance(value, OverTime)}
        self.is_random = bool(system.draw) or takes_the_seed(self.parameters)
        self._check_courses()

        drawn = self._draw()
        starts = {name: np.array(drawn.pop(name, 1.0), float) for name in system.variables}
        self._sizes = {name: len(value) if value.ndim else None for name, value in starts.items()}
        self.groups = {name: _members(name, size) for name, size in self._sizes.items()}
        self.variables = tuple(each for members in self.groups.values() for each in members)
        self.usual_variable = self.variables[0]
        self.palette = self._colors()
        self.start = np.concatenate([each.ravel() for each in starts.values()])
        self._set_start({**system.preset(given.preset).start, **given.start})

        values = {name: value for name, value in {**self.parameters, **drawn}.items() if value is not None}
        self._constants = {name: np.array(value, float) for name, value in values.items() if name not in self.courses}
        self._steady = {name: value if value.ndim else values[name] for name, value in self._constants.items()}
        self._forcing = SmoothForcing(self.courses, given.seed, self._pack)
        self.p = Values(self._steady | self._forcing.values_at(0, 0))
        self.solver = self._make_solver()

    def rhythm(self) -> Rhythm:
        rhythm = rhythm_of(self.courses)
        if self.model.discrete and rhythm.period:  # the steps are a beat of their own
            return Rhythm(math.ceil(rhythm.begins), round(rhythm_of(self.courses, [1]).period))
        return rhythm._replace(begins=math.ceil(rhythm.begins))

    def course_values(self, times: np.ndarray) -> dict[str, list[float]]:
        rows = [self._forcing.values_at(time, time) for time in times.tolist()]
        return {name: [row[name] for row in rows] for name in self.courses}

    def facts(self) -> dict[str, Any]:
        facts = dict(self._guarded(self.model.facts, self.p)) if self.model.facts else {}
        return {"at time": 0, **facts} if facts and self.courses else facts

    def curves(self, points: np.ndarray) -> dict[str, list[float]]:
        return {
            name: [self._guarded(curve, self._named(point), self.p) for point in points]
            for name, curve in self.model.curves.items()
        }

    def kinks(self, point: np.ndarray) -> np.ndarray:
        return self.interpret(0, point)[len(point) :]

    def start_with(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        return {**self.given.start, **changes}

    def start_settings(self) -> Mapping[str, Any]:
        return self.given.start

    def interpret(self, time: float, point: np.ndarray, since: float = 0) -> np.ndarray:
        """The rates and then the kinks, from the system's own functions with nothing compiled."""
        system, v, rates = self.model, self._named(point), np.zeros(len(point))
        p = Values(self._steady | self._forcing.values_at(time, since)) if self.courses else self.p
        with np.errstate(all="ignore"):
            if compile.writes_in_place(system.equations):
                system.equations(v, p, self._named(rates, scalars=False))
            else:
                rates = np.hstack(system.equations(v, p), dtype=float)
            if len(rates) != len(point):
                raise InputError(
                    f"{system.name} gives {len(rates)} rates for {len(point)} variables. Return one for each."
                )
            return np.concatenate([rates, system.kinks(v, p) if system.kinks else []])

    def _draw(self) -> dict[str, Any]:
        if not self.model.draw:
            return {}
        p = _ValuesForDrawing(self.parameters)
        drawn = dict(self._guarded(self.model.draw, p, random_stream(self.given.seed, "system")))
        for name in drawn.keys() & self.courses.keys():
            raise _drawn_once(name)
        return drawn

    def _check_courses(self) -> None:
        for parameter in self.model.parameters:
            course = self.courses.get(parameter.name)
            is_in_jumps = isinstance(course, Course) or (isinstance(course, Draws) and course.chance is not None)
            if course and is_whole(parameter) and not is_in_jumps:
                raise InputError(
                    f"{parameter.name} cannot change gradually, as {course} would have it. Give it a table of values."
                )

    def _colors(self) -> dict[str, str]:
        """The members of a group share its color."""
        declared = drawable_colors(self.model.colors)
        colors: dict[str, str] = {}
        for (name, members), spare in zip(self.groups.items(), cycle(PALETTE)):
            colors |= dict.fromkeys(members, declared.get(name, spare))
        return colors

    def _set_start(self, values: Mapping[str, Any]) -> None:
        lowest = 0 if self.model.positive else -math.inf
        for name, value in values.items():
            if name not in self.variables and name not in self.groups:
                raise unknown(f"{self.model.name} variable", name, self.variables[:MOST_NAMES_IN_AN_ERROR])
            places = [self.index(each) for each in self.groups.get(name, [name])]
            self.start[places] = Parameter(f"The start of {name}", 0, low=lowest).read(value)

    def _pack(self, motions: Mapping[str, compile.Motion], since: float) -> np.ndarray:
        return compile.pack(self._sizes, {**self._constants, **motions}, since)

    def _make_solver(self) -> Solver:
        system, count = self.model, len(self.variables)
        outputs = len(self._guarded(self.interpret, 0, self.start))
        axes = {name: value.ndim for name, value in self._constants.items()} | dict.fromkeys(
            self.courses, compile.MOVING
        )
        function = compile.compiled(
            system.equations,
            system.kinks,
            tuple((name, int(size is not None)) for name, size in self._sizes.items()),
            tuple(axes.items()),
        ) or compile.Interpreted(self.interpret, count, outputs)
        data, _ = self._forcing.piece(0)
        forcing, kinks = self._forcing if self.courses else None, outputs - count
        return Solver(system.name, self.variables, function, data, kinks, system.positive, system.discrete, forcing)

    def _named(self, point: np.ndarray, scalars: bool = True) -> tuple:
        """A point as the `v` that the system's functions receive."""
        parts = np.split(point, np.cumsum([len(each) for each in self.groups.values()])[:-1])
        sizes = self._sizes.values()
        values = (part[0] if size is None and scalars else part for part, size in zip(parts, sizes, strict=True))
        return _tuple_type(tuple(self.model.variables))(*values)

    def _guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"A function of {self.model.name} fails: {type(error).__name__}: {error}.") from error


class _ValuesForDrawing(Values):
    """`draw` is called once, so it could not follow a course."""

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        if isinstance(value, OverTime):
            raise _drawn_once(name)
        return value


def _drawn_once(name: str) -> InputError:
    return InputError(
        f"{name} goes into what is drawn once, at the start, so it cannot follow a course. Give a number."
    )


def _members(name: str, size: int | None) -> list[str]:
    if size is None or size == 1:
        return [name]
    return [f"{name}_{number + 1}" for number in range(size)]


@cache
def _tuple_type(variables: tuple[str, ...]) -> type:
    return namedtuple("v", variables)  # type: ignore[misc]
