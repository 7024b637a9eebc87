"""How a preset is best first shown. It is found by trying the preset out, so no model needs to declare it."""

import math
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.habitats.settings import is_generated
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix, System
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation

_TRIAL_SIZE, _TRIAL_STEPS = 32, 200
_MOST_SECONDS = 1  # of the processor. A parameter that there is no time to try is taken to matter.
_SAMPLES, _POINTS = 4000, 50
_LEGIBLE_SWINGS = 12


@lru_cache(maxsize=256)
def idle_parameters(declared: Rule | System, preset: str) -> frozenset[str]:
    """Those that change nothing in a trial of the preset, at either end of their sliders."""
    if isinstance(declared, Rule) and not _is_safe_to_try(declared, preset):
        return frozenset()
    try:
        outcome = _of_rule(declared, preset) if isinstance(declared, Rule) else _of_system(declared, preset)
        usual = outcome({})
    except InputError:
        return frozenset()
    deadline = time.thread_time() + _MOST_SECONDS

    def is_idle(parameter: Parameter) -> bool:
        if isinstance(parameter, Matrix) or time.thread_time() > deadline:
            return False
        ends = (False, True) if isinstance(parameter, Switch) else parameter.slider_range
        try:
            return all(np.array_equal(outcome({parameter.name: end}), usual) for end in ends)
        except InputError:
            return False

    return frozenset(each.name for each in declared.parameters if is_idle(each))


def _is_safe_to_try(rule: Rule, preset: str) -> bool:
    """A trial must not use up what a rule remembers or draws, nor take long."""
    is_pure = all(each.is_predictable for each in rule.conditions) and rule.chances.inputs().known
    return is_pure and is_generated(rule.preset(preset).settings.get("habitat", "lattice"))


def _of_rule(rule: Rule, preset: str) -> Callable[[dict[str, Any]], np.ndarray]:
    def counts(changes: dict[str, Any]) -> np.ndarray:
        setup = Setup.resolve(rule, preset, None, 1, {"size": _TRIAL_SIZE, **changes})
        return Simulation(setup, threads=1, record=False).advance(_TRIAL_STEPS)

    return counts


def _of_system(system: System, preset: str) -> Callable[[dict[str, Any]], np.ndarray]:
    made = partial(Equations, system, preset, rng=1)
    path = _usual_solution(system, preset)
    points = path[:: len(path) // _POINTS + 1]

    def start_and_rates(changes: dict[str, Any]) -> np.ndarray:
        form = made(**changes).form
        if len(form.start) != points.shape[1]:
            return form.start
        return np.vstack([form.start, form.solver.evaluate(points)])

    return start_and_rates


@lru_cache(maxsize=64)
def _usual_solution(system: System, preset: str) -> np.ndarray:
    every = math.ceil(system.until / _SAMPLES) if system.discrete else system.until / _SAMPLES
    return Equations(system, preset, rng=1).solve(every=every).to_numpy()


def legible_span(equations: Equations) -> float:
    """The system's usual length of a solution, or less if its preset swings so often that a plot would be solid."""
    usual = equations.form.until
    if not isinstance(equations.model, System):
        return usual
    try:
        path = _usual_solution(equations.model, equations.preset)
    except InputError:
        return usual
    is_high = path > (path.min(axis=0) + path.max(axis=0)) / 2
    rises = (is_high[1:] & ~is_high[:-1]).sum(axis=0)
    swings = min(rises[rises > 1], default=0)  # of the slowest variable that swings, whose rhythm must show
    if swings <= 2 * _LEGIBLE_SWINGS:
        return usual
    return max(1, float(f"{usual * _LEGIBLE_SWINGS / swings:.1g}"))
