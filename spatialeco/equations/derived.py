"""The equations that approximate a Rule."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.closure import Closure
from spatialeco.equations.form import Form, Given
from spatialeco.equations.polynomial import polynomial_solver
from spatialeco.equations.solver import Solver
from spatialeco.errors import unknown
from spatialeco.habitats.settings import READERS
from spatialeco.rules.rule import Rule

APPROXIMATIONS = ("ode", "mean-field", "pair")


class DerivedForm(Form):
    model: Rule
    unit = "share of sites"
    until, transient, window = 200.0, 1000.0, 1000.0
    holds_shares = True
    is_costly = True
    is_random = False

    def __init__(self, rule: Rule, given: Given, approximation: str) -> None:
        if approximation not in APPROXIMATIONS:
            raise unknown("approximation", approximation, APPROXIMATIONS)
        self.model, self.given, self.approximation = rule, given, approximation
        self.variables, self.empty, self.palette = tuple(rule.states), rule.empty, rule.palette
        self.usual_variable = rule.states[1]  # the first is commonly empty space
        self.groups = {state: [state] for state in rule.states}

        preset, parameters = rule.preset(given.preset), dict(given.parameters)
        neighbors = READERS["neighbors"](parameters.pop("neighbors", preset.settings.get("neighbors", 8)))
        self.parameters = MappingProxyType(rule.values(given.preset, parameters))
        self._closure = Closure(rule, self.parameters, neighbors)

        names = list(rule.states)
        self.start = np.array(list(rule.shares(given.start or preset.start).values()))
        if approximation == "pair":
            names += [f"{one} beside {other}" for one in rule.states for other in rule.states]
            self.start = np.concatenate([self.start, np.outer(self.start, self.start).ravel()])
        functions = {"ode": self._closure.ode, "mean-field": self._closure.mean_field, "pair": self._pair_step}
        function = functions[approximation]
        function(0, self.start)  # an impossible rule fails here, in its own words
        interpreted = compile.Interpreted(function, len(names), len(names))
        self.solver = Solver(rule.name, names, interpreted, discrete=approximation != "ode")

    @property
    def has_slow_loop(self) -> bool:
        return self._closure.has_slow_loop

    def compile_long_run(self) -> None:
        if self.approximation == "pair":
            return
        situations = self._closure.situations(self.start)
        if situations:
            self.solver = polynomial_solver(self.solver, situations, self._closure.neighbors)

    def start_with(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """Shares must sum to 1, so new ones replace all the old."""
        return changes or self.given.start

    def start_settings(self) -> Mapping[str, Any]:
        if not self.given.start:
            return {}
        return {state: float(self.start[self.index(state)]) for state in self.model.species}

    def _pair_step(self, time: float, shares: np.ndarray) -> np.ndarray:
        """The shares of the states come first, and then those of the pairs."""
        states = len(self.variables)
        pairs = self._closure.pair(time, shares[states:].reshape(states, states))
        return np.concatenate([pairs.sum(axis=1), pairs.ravel()])
