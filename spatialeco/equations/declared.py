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
from spatialeco.equations.form import MOST_NAMES_IN_AN_ERROR, Form, Given
from spatialeco.equations.solver import Solver
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.generate import random_stream
from spatialeco.rules.colors import drawable_colors
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import Parameter, Values
from spatialeco.rules.system import System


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
        self.is_random = bool(system.draw)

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
        constants = {name: np.array(value, float) for name, value in values.items()}
        self.p = Values({name: value if value.ndim else values[name] for name, value in constants.items()})
        self.solver = self._make_solver(constants)

    def facts(self) -> dict[str, Any]:
        return dict(self._guarded(self.model.facts, self.p)) if self.model.facts else {}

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

    def interpret(self, time: float, point: np.ndarray) -> np.ndarray:
        """The rates and then the kinks, from the system's own functions with nothing compiled."""
        system, v, rates = self.model, self._named(point), np.zeros(len(point))
        with np.errstate(all="ignore"):
            if compile.writes_in_place(system.equations):
                system.equations(v, self.p, self._named(rates, scalars=False))
            else:
                rates = np.hstack(system.equations(v, self.p), dtype=float)
            if len(rates) != len(point):
                raise InputError(
                    f"{system.name} gives {len(rates)} rates for {len(point)} variables. Return one for each."
                )
            return np.concatenate([rates, system.kinks(v, self.p) if system.kinks else []])

    def _draw(self) -> dict[str, Any]:
        if not self.model.draw:
            return {}
        return dict(self._guarded(self.model.draw, Values(self.parameters), random_stream(self.given.seed, "system")))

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

    def _make_solver(self, constants: dict[str, np.ndarray]) -> Solver:
        system, count = self.model, len(self.variables)
        outputs = len(self._guarded(self.interpret, 0, self.start))
        function = compile.compiled(
            system.equations,
            system.kinks,
            tuple((name, int(size is not None)) for name, size in self._sizes.items()),
            tuple((name, value.ndim) for name, value in constants.items()),
        ) or compile.Interpreted(self.interpret, count, outputs)
        data = compile.pack(self._sizes, constants)
        return Solver(system.name, self.variables, function, data, outputs - count, system.positive, system.discrete)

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


def _members(name: str, size: int | None) -> list[str]:
    if size is None or size == 1:
        return [name]
    return [f"{name}_{number + 1}" for number in range(size)]


@cache
def _tuple_type(variables: tuple[str, ...]) -> type:
    return namedtuple("v", variables)  # type: ignore[misc]
