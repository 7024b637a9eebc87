"""The equations that approximate a Rule, with their values filled in."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.derived import APPROXIMATIONS, neighborhood
from spatialeco.equations.derived.approximations import MeanField, PairApproximation
from spatialeco.equations.derived.closure import MOST_TOUCHING, Closure
from spatialeco.equations.derived.map_classes import classes_in
from spatialeco.equations.derived.polynomial import mean_field_solver, pair_solver
from spatialeco.equations.derived.schedule import Moment, Schedule
from spatialeco.equations.forcing import Rhythm
from spatialeco.equations.form import Form, Freedom, Given, takes_the_seed
from spatialeco.equations.solver import Solver
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.settings import READERS
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.simulation.setup import Setup

_WORTH_COMPILING = 1000  # units of continuous time
_KEPT_CLOSURES = 512  # so that a cycle's are made only once


class DerivedForm(Form):
    model: Rule
    unit = "share of sites"
    until, transient, window = 200.0, 1000.0, 1000.0
    holds_shares = True
    is_costly = True

    def __init__(self, rule: Rule, given: Given, approximation: str) -> None:
        if approximation not in APPROXIMATIONS:
            raise unknown("approximation", approximation, APPROXIMATIONS)
        self.model, self.given, self.approximation = rule, given, approximation
        self.variables, self.empty, self.palette = tuple(rule.states), rule.empty, rule.palette
        self.usual_variable = rule.states[1]  # the first is commonly empty space
        self.groups = {state: [state] for state in rule.states}

        setup = _setup(rule, given)
        self.parameters = MappingProxyType(dict(setup.values))
        self.is_random = takes_the_seed(setup.values) or bool(self.maps and "cover" in setup.habitat)
        self.continuous = setup.continuous
        self._as_rates = setup.continuous or approximation == "ode"
        self._neighborhood = neighborhood.neighborhood_of(setup.habitat, setup.seed)
        self._classes = classes_in(setup)
        # A `when` is asked once for the whole habitat, as in a run.
        self._schedule = Schedule(rule, {**setup.values, **self._classes.means}, setup.seed, approximation == "ode")
        self.courses = self._schedule.courses
        kept = _KEPT_CLOSURES // len(self._classes.sizes) if self._neighborhood.neighbors <= MOST_TOUCHING else 2
        self._closures = lru_cache(kept)(self._make_closures)

        kind = PairApproximation if approximation == "pair" else MeanField
        self._equations = kind(rule.states, self._classes.sizes)
        shares = rule.shares(given.start or rule.preset(given.preset).start)
        self.start = self._equations.start(np.array(list(shares.values())))
        self._right_side(0, self.start, 0)  # an impossible rule fails here, in its own words
        names = self._equations.names()
        function = compile.Interpreted(self._right_side, len(names), len(names))
        forcing = self._schedule if self._as_rates else None
        self.solver = Solver(rule.name, names, function, discrete=not self._as_rates, forcing=forcing)

    @property
    def has_slow_loop(self) -> bool:
        return self.approximation != "ode" and self._schedule.has_slow_loop

    def rhythm(self) -> Rhythm:
        if not self.courses and not (self._as_rates and self.has_slow_loop):
            return Rhythm()  # steps show a slow loop by themselves
        return self._schedule.rhythm()

    def course_values(self, times: np.ndarray) -> dict[str, list[float]]:
        rows = [dict(self._schedule.at(int(time)).courses) for time in times.tolist()]
        return {name: [row[name] for row in rows] for name in self.courses}

    def completed(self, values: np.ndarray) -> np.ndarray:
        return self._equations.start(values)

    def freedom(self, point: np.ndarray) -> Freedom:
        return self._equations.freedom(point)

    def compile_long_run(self) -> None:
        is_pair = self.approximation == "pair"
        if (is_pair and not self._as_rates) or not self.is_steady:
            return
        (closure,) = self._closures(self._schedule.long_run)
        situations = closure.situations(self.start)
        if situations:
            self.solver = (pair_solver if is_pair else mean_field_solver)(self.solver, closure, situations)

    def prepare_for(self, until: float) -> None:
        is_slow = isinstance(self.solver.function, compile.Interpreted)
        if is_slow and self.continuous and until >= _WORTH_COMPILING and not self.model.conditions:
            self.compile_long_run()

    def start_with(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """Shares must sum to 1, so new ones replace all the old."""
        return changes or self.given.start

    def start_settings(self) -> Mapping[str, Any]:
        if not self.given.start:
            return {}
        return {state: float(self.start[self.index(state)]) for state in self.model.species}

    def _right_side(self, time: float, variables: np.ndarray, since: float) -> np.ndarray:
        if self._as_rates:
            return self._equations.rates(self._closures(self._schedule.at(int(since))), variables)
        return self._equations.step(self._closures(self._schedule.at(self._schedule.step_of(time))), variables)

    def _make_closures(self, moment: Moment) -> list[Closure]:
        """One for each class of sites."""
        values = {**self.parameters, **dict(moment.courses)}
        return [
            Closure(self.model, values | of_class, moment.phases, self._neighborhood, self._as_rates)
            for of_class in self._classes.values
        ]


def _setup(rule: Rule, given: Given) -> Setup:
    if given.run:
        return replace(given.run, values={**given.run.values, **rule.checked(given.parameters, given.run.values)})
    names = [each.name for each in rule.parameters]
    others = [name for name in given.parameters if parameter_in(name) not in names]
    for name in others:
        if name not in READERS and name != "continuous":
            raise unknown(f"{rule.name} parameter", name, names)
    setup = Setup.resolve(rule, given.preset, None, given.seed, given.parameters)
    if not any(isinstance(value, OverSpace) for value in setup.values.values()):
        for name in others:
            if name in READERS and name not in neighborhood.SETTINGS:
                raise InputError(f"Equations know nothing of {name}, but as where a map lies. Leave it out.")
    return setup
