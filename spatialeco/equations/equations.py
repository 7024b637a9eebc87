"""A system, or an automaton's approximation, with its parameter values and its start."""

from __future__ import annotations

import math
import os
import secrets
import shlex
from collections import namedtuple
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.closure import Closure
from spatialeco.equations.solver import TOLERANCE, Solver
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.generate import random_stream
from spatialeco.habitats.settings import READERS
from spatialeco.models.catalog import ModelName, find_model
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import Parameter, Values, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.simulation.setup import assignment, keywords

if TYPE_CHECKING:
    import pandas as pd

APPROXIMATIONS = ("ode", "mean-field", "pair")
MAX_SAMPLES = 50_000_000
UNTIL = Parameter("until", 1, low=1e-9, high=1e9)
EVERY = Parameter("every", 1, low=1e-12)
_TOLERANCE = Parameter("tolerance", TOLERANCE, low=1e-14, high=1e-2)


class Equations:
    """Equations that are ready to solve.

    model: a System or a Rule, by name, file or object.
    start: values that replace the preset's. For a rule they are shares, and the rest is empty.
    rng: the seed of whatever the system draws at random.
    approximation: for a rule, "ode" (the default), "mean-field" (its exact steps) or "pair".
    parameters: the model's, and for a rule `neighbors`.
    """

    def __init__(
        self,
        model: System | Rule | ModelName,
        preset: str | None = None,
        *,
        start: Mapping[str, Any] | None = None,
        rng: int | None = None,
        approximation: str | None = None,
        **parameters: Any,
    ) -> None:
        self.model = found = find_model(model)
        self._name = found.name if isinstance(model, System | Rule) else os.fspath(model)
        self.preset = found.preset(preset).name
        self.seed = secrets.randbelow(10**9) if rng is None else read_seed(rng)
        self.approximation = approximation
        self._given_start, self._given = dict(start or {}), parameters
        self._closure: Closure | None = None
        if isinstance(found, Rule):
            self._derive(found)
        elif approximation is not None:
            raise InputError(f"{found.name} is already equations. Leave out the approximation.")
        else:
            self._declare(found)
        self.variables = tuple(self._solver.variables[: len(found.states) if isinstance(found, Rule) else None])

    def __repr__(self) -> str:
        return f"<Equations {self.model.name}: {', '.join(self.variables)}>"

    @property
    def start(self) -> dict[str, float]:
        return dict(zip(self.variables, self._start.tolist(), strict=False))

    @property
    def facts(self) -> dict[str, Any]:
        """What the system declares about these parameter values."""
        facts = getattr(self.model, "facts", None)
        return dict(self._guarded(facts, self._p)) if facts else {}

    @property
    def palette(self) -> dict[str, str]:
        if isinstance(self.model, Rule):
            return self.model.palette
        colors = {
            name: self.model.colors.get(name, PALETTE[number % len(PALETTE)]) for number, name in enumerate(self._sizes)
        }
        return {each: colors[name] for name, members in self._groups.items() for each in members}

    def replace(self, **changes: Any) -> Equations:
        """The same equations with other parameter values or another `start`."""
        start = changes.pop("start", None)
        starting = start if start and isinstance(self.model, Rule) else self._given_start | {**(start or {})}
        settings: dict[str, Any] = {"start": starting, "rng": self.seed, "approximation": self.approximation}
        changed = Equations(self.model, self.preset, **settings | self._given | changes)
        changed._name = self._name
        return changed

    def solve(
        self, until: float | None = None, every: float | None = None, tolerance: float = TOLERANCE
    ) -> pd.DataFrame:
        """Each variable from time 0 to `until`. `tolerance` is the relative error allowed in one step."""
        import pandas as pd

        times = self._times(until, every)
        path = self._solver.run(self._start, times, tolerance=_TOLERANCE.read(tolerance))
        path.values[0] = self._start  # without a logarithm's rounding
        return pd.DataFrame(path.values[:, : len(self.variables)], pd.Index(times, name="time"), list(self.variables))

    def _departures(self) -> dict[str, Any]:
        """The parameters that differ from the preset's."""
        usual = self.model.values(self.preset)
        changed = {name: value for name, value in self.parameters.items() if value != usual[name]}
        return changed | {name: value for name, value in self._given.items() if name not in usual}

    def _command(self, until: float, seeded: bool = True) -> str:
        words = ["spatialeco", "ode", self._name, "--preset", self.preset]
        for flag, values in (("--set", self._departures()), ("--start", self._given_start)):
            words += [word for pair in values.items() for word in (flag, assignment(*pair))]
        words += ["--approximation", self.approximation] if self.approximation else []
        words += ["--seed", str(self.seed)] if seeded and self._is_random else []
        return shlex.join([*words, "--until", f"{until:.15g}"])

    def _python(self, until: float) -> str:
        options = {"start": self._given_start, "approximation": self.approximation}
        given = {"preset": self.preset, **self._departures()} | {name: each for name, each in options.items() if each}
        arguments = keywords(given | ({"rng": self.seed} if self._is_random else {}))
        return (
            f"from spatialeco import Equations\n\nseries = Equations({self._name!r}, {arguments}).solve({until:.15g})"
        )

    @property
    def _is_random(self) -> bool:
        return bool(getattr(self.model, "draw", None))

    @property
    def _unit(self) -> str:
        return "share of sites" if self._closure else "density" if self._solver.positive else "value"

    def _index(self, variable: str) -> int:
        if variable not in self.variables:
            raise unknown(f"{self.model.name} variable", variable, self.variables[:30])
        return self.variables.index(variable)

    def _times(self, until: float | None, every: float | None) -> np.ndarray:
        end = UNTIL.read(self._until if until is None else until)
        usual = 10.0 ** math.floor(math.log10(end / 1000))
        gap = EVERY.read((max(1, usual) if self._solver.discrete else usual) if every is None else every)
        if self._solver.discrete and not (float(end).is_integer() and float(gap).is_integer()):
            raise InputError("Time counts steps here. Make until and every whole numbers.")
        if end / gap * len(self._start) > MAX_SAMPLES:
            raise InputError(f"That is {end / gap:,.0f} rows, too many to hold. Raise every, or lower until.")
        return np.append(np.round(np.arange(0, end * (1 - 1e-12), gap), 12), end)

    def _curves(self, points: np.ndarray) -> dict[str, list[float]]:
        curves = getattr(self.model, "curves", {})
        return {name: [self._guarded(curve, self._v(x), self._p) for x in points] for name, curve in curves.items()}

    def _derive(self, rule: Rule) -> None:
        self.approximation = self.approximation or "ode"
        if self.approximation not in APPROXIMATIONS:
            raise unknown("approximation", self.approximation, APPROXIMATIONS)
        preset, given, n = rule.preset(self.preset), dict(self._given), len(rule.states)
        neighbors = READERS["neighbors"](given.pop("neighbors", preset.settings.get("neighbors", 8)))
        self.parameters = MappingProxyType(rule.values(self.preset, given))
        self._closure = closure = Closure(rule, self.parameters, neighbors)
        self._start = shares = np.array(list(rule.shares(self._given_start or preset.start).values()))
        self._groups: dict[str, list[str]] = {state: [state] for state in rule.states}
        self._until, self._transient, self._window = 200.0, 1000.0, 1000.0
        names, function = list(rule.states), closure.ode if self.approximation == "ode" else closure.mean_field
        if self.approximation == "pair":
            names += [f"{one} beside {other}" for one in rule.states for other in rule.states]
            self._start = np.r_[shares, np.outer(shares, shares).ravel()]

            def function(time: float, shares: np.ndarray) -> np.ndarray:
                pairs = closure.pair(time, shares[n:].reshape(n, n))
                return np.concatenate([pairs.sum(axis=1), pairs.ravel()])

        function(0, self._start)  # an impossible rule fails here, in its own words
        interpreted = compile.Interpreted(function, len(names), len(names))
        self._solver = Solver(rule.name, names, interpreted, discrete=self.approximation != "ode")

    def _declare(self, system: System) -> None:
        self.parameters = MappingProxyType(system.values(self.preset, self._given))
        self._until, self._transient, self._window = system.until, system.transient, system.window
        drawn = {}
        if system.draw:
            drawn = dict(self._guarded(system.draw, Values(self.parameters), random_stream(self.seed, "system")))
        starts = {name: np.array(drawn.pop(name, 1.0), float) for name in system.variables}
        self._sizes = {name: len(value) if value.ndim else None for name, value in starts.items()}
        self._groups = {
            name: [name] if size in (None, 1) else [f"{name}_{number + 1}" for number in range(size or 0)]
            for name, size in self._sizes.items()
        }
        names = [each for members in self._groups.values() for each in members]
        self._start = np.concatenate([each.ravel() for each in starts.values()])
        for name, value in {**system.preset(self.preset).start, **self._given_start}.items():
            if name not in names and name not in self._groups:
                raise unknown(f"{system.name} variable", name, names[:30])
            number = Parameter(f"The start of {name}", 0, low=0 if system.positive else -math.inf).read(value)
            self._start[[names.index(each) for each in self._groups.get(name, [name])]] = number
        given = {name: value for name, value in {**self.parameters, **drawn}.items() if value is not None}
        constants = {name: np.array(value, float) for name, value in given.items()}
        self._p = Values({name: value if value.ndim else given[name] for name, value in constants.items()})
        self._V = _named(tuple(system.variables))
        outputs = len(self._guarded(self._interpret, 0, self._start))
        function = compile.compiled(
            system.equations,
            system.kinks,
            tuple((name, int(size is not None)) for name, size in self._sizes.items()),
            tuple((name, value.ndim) for name, value in constants.items()),
        ) or compile.Interpreted(self._interpret, len(names), outputs)
        data = compile.pack(self._sizes, constants)
        self._solver = Solver(
            system.name, names, function, data, outputs - len(names), system.positive, system.discrete
        )

    def _v(self, x: np.ndarray, scalars: bool = True) -> Any:
        parts = np.split(x, np.cumsum([len(each) for each in self._groups.values()])[:-1])
        sizes = self._sizes.values()
        return self._V(
            *(part[0] if size is None and scalars else part for part, size in zip(parts, sizes, strict=True))
        )

    def _interpret(self, time: float, x: np.ndarray) -> np.ndarray:
        system, v, rates = self.model, self._v(x), np.zeros(len(x))
        assert isinstance(system, System)
        with np.errstate(all="ignore"):
            if compile.writes_in_place(system.equations):
                system.equations(v, self._p, self._v(rates, scalars=False))
            else:
                rates = np.hstack(system.equations(v, self._p), dtype=float)
            if len(rates) != len(x):
                raise InputError(f"{system.name} gives {len(rates)} rates for {len(x)} variables. Return one for each.")
            return np.concatenate([rates, system.kinks(v, self._p) if system.kinks else []])

    def _guarded(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"A function of {self.model.name} fails: {type(error).__name__}: {error}.") from error


@cache
def _named(variables: tuple[str, ...]) -> Any:
    return namedtuple("v", variables)  # type: ignore[misc]
