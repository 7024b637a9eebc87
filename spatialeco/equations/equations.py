"""A system, or an automaton's approximation, with its parameter values and its start."""

from __future__ import annotations

import math
import os
import secrets
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.equations.declared import DeclaredForm
from spatialeco.equations.derived.form import DerivedForm
from spatialeco.equations.form import Form, Given
from spatialeco.equations.solver import TOLERANCE
from spatialeco.errors import InputError
from spatialeco.models.catalog import ModelName, find_model
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.parameters import Parameter, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.simulation.setup import Setup

if TYPE_CHECKING:
    import pandas as pd

MAX_SAMPLES = 50_000_000
_FEWEST_ROWS = 1000  # unless `every` is given
UNTIL = Parameter("until", 1, low=1e-9, high=1e9)
EVERY = Parameter("every", 1, low=1e-12)
_TOLERANCE = Parameter("tolerance", TOLERANCE, low=1e-14, high=1e-2)


class Equations:
    """Equations that are ready to solve.

    model: a System or a Rule, by name, file or object.
    start: values that replace the preset's. For a rule they are shares, and the rest is empty.
    rng: the seed of whatever the system draws at random.
    approximation: for a rule, "ode" (the default), "mean-field" (its exact steps) or "pair".
        In continuous time all three are differential equations.
    parameters: the model's, each of which may follow a course. For a rule also `continuous`, the neighborhood
        (`neighbors`, `radius`, `kernel`...) and maps, with the settings of the habitat on which they lie.

    >>> equations = Equations("predator-prey", attack=0.8, death=0.2)
    >>> equations.solve(until=500).prey.iloc[-1].round(3).item()
    0.25
    >>> equations.replace(death=0.4).parameters["death"]
    0.4
    """

    def __init__(
        self,
        model: System | Rule | ModelName | Setup,
        preset: str | None = None,
        *,
        start: Mapping[str, Any] | None = None,
        rng: int | None = None,
        approximation: str | None = None,
        **parameters: Any,
    ) -> None:
        run = None
        if isinstance(model, Setup):
            run = model
            model, preset, rng = run.rule, run.preset, run.seed
        self.model = found = find_model(model)
        self.preset = found.preset(preset).name
        self.seed = secrets.randbelow(10**9) if rng is None else read_seed(rng)
        name = found.name if isinstance(model, System | Rule) else os.fspath(model)
        given = Given(name, self.preset, self.seed, dict(start or {}), parameters, run)
        self.form = _form(found, given, approximation)
        self.approximation = self.form.approximation
        self.parameters = self.form.parameters
        self.variables = self.form.variables

    def __repr__(self) -> str:
        return f"<Equations {self.model.name}: {', '.join(self.variables)}>"

    @property
    def start(self) -> dict[str, float]:
        return dict(zip(self.variables, self.form.start.tolist(), strict=False))

    @property
    def facts(self) -> dict[str, Any]:
        """What the system declares about these parameter values."""
        return self.form.facts()

    @property
    def palette(self) -> dict[str, str]:
        return dict(self.form.palette)

    def replace(self, **changes: Any) -> Equations:
        """The same equations with other parameter values or another `start`."""
        given, start = self.form.given, self.form.start_with(changes.pop("start", None) or {})
        settings: dict[str, Any] = {"start": start, "rng": self.seed, "approximation": self.approximation}
        # A new value for `death` ends the say of an old `death.period`.
        kept = {name: value for name, value in given.parameters.items() if parameter_in(name) not in changes}
        changed = Equations(given.run or self.model, self.preset, **{**settings, **kept, **changes})
        changed.form.given.name = given.name
        return changed

    def solve(
        self, until: float | None = None, every: float | None = None, tolerance: float = TOLERANCE
    ) -> pd.DataFrame:
        """Each variable from time 0 to `until`. `tolerance` is the relative error allowed in one step."""
        import pandas as pd

        times = self._times(until, every)
        self.form.prepare_for(times[-1])
        path = self.form.solver.run(self.form.start, times, tolerance=_TOLERANCE.read(tolerance))
        path.values[0] = self.form.start  # without a logarithm's rounding
        return pd.DataFrame(path.values[:, : len(self.variables)], pd.Index(times, name="time"), list(self.variables))

    def _times(self, until: float | None, every: float | None) -> np.ndarray:
        end = UNTIL.read(self.form.until if until is None else until)
        usual = 10.0 ** math.floor(math.log10(end / _FEWEST_ROWS))
        if self.form.solver.discrete:
            usual = max(1, usual)
        gap = EVERY.read(usual if every is None else every)
        if self.form.solver.discrete and not (float(end).is_integer() and float(gap).is_integer()):
            raise InputError("Time counts steps here. Make until and every whole numbers.")
        if end / gap * len(self.form.start) > MAX_SAMPLES:
            raise InputError(f"That is {end / gap:,.0f} rows, too many to hold. Raise every, or lower until.")
        before_the_end = np.arange(0, end * (1 - 1e-12), gap)
        return np.append(before_the_end.round(12), end)  # so that three tenths are 0.3


def _form(model: Rule | System, given: Given, approximation: str | None) -> Form:
    if isinstance(model, Rule):
        return DerivedForm(model, given, approximation or "ode")
    if approximation is not None:
        raise InputError(f"{model.name} is already equations. Leave out the approximation.")
    return DeclaredForm(model, given)
