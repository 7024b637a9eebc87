"""Trying a user's model at each point before any run: is it possible there, and does it act as it did before?"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.batches import outcomes
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.fingerprint import digest, of_source, of_variation
from spatialeco.experiments.sweeps.job import Job, Outcome, Task, error_text
from spatialeco.experiments.sweeps.pools import Pool
from spatialeco.experiments.varying import longest_swing, numbers_of
from spatialeco.habitats.build import build
from spatialeco.habitats.habitat import Graph, Lattice
from spatialeco.habitats.settings import OF_REACH, READERS, is_generated
from spatialeco.rules.behavior import behavior
from spatialeco.rules.check import check_rule
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.reading import as_numbers
from spatialeco.simulation.setup import Setup

_STEPS_OF_EQUATIONS = 6000  # as many as their rhythm is judged on
_MOST_NEIGHBORS = 8
_PROBES_OF_EQUATIONS = 24
_DIGITS = 7  # of a rate, so that rounding on another machine changes nothing


class Fault(NamedTuple):
    """`is_impossible` if the rule's chances are no probabilities there, rather than failing in some other way."""

    message: str
    is_impossible: bool


class Findings(NamedTuple):
    behaviors: dict[str, str]  # by the key of each point
    faults: list[Fault]


def survey(experiment: Experiment, pool: Pool) -> Findings:
    """The workers do it, so that it is quick, and so that a model which crashes takes only them with it."""
    tasks = (Task(point.key, position, 0, point.varied) for position, point in enumerate(experiment.points()))
    behaviors, faults = {}, {}
    for finished in outcomes(pool, _Survey(experiment.job.for_travel()), tasks):
        for task, outcome in finished:
            if outcome.row:
                behaviors[task.point] = outcome.row[0]
            if outcome.error:
                is_impossible = bool(outcome.row and outcome.row[1])
                faults[task.replicate] = Fault(f"{experiment.place(task.varied)}: {outcome.error}", is_impossible)
    return Findings(behaviors, [faults[position] for position in sorted(faults)])


def behavior_at(job: Job, varied: Mapping[str, Any], steps: int) -> str:
    """A digest of all that the model's file or object decides about the runs at one point."""
    if job.is_automaton:
        setup = job.setup(varied)
        start = setup.start if setup.starts_by_shares else None
        neighbors, is_regular = setup.habitat["neighbors"], _is_regular(setup)
        acts, *elsewhere = (
            behavior(setup.rule, values, neighbors, steps, is_regular, continuous=setup.continuous)
            for values in numbers_of(setup, range(steps))
        )
        return digest([acts, start, _habitat_of_preset(setup.rule, setup.preset), *elsewhere, *_marks(setup.values)])
    equations = job.equations(varied)
    form = equations.form
    if isinstance(equations.model, Rule):
        rule, values = equations.model, as_numbers(equations.model.parameters, equations.parameters)
        acts = behavior(
            rule, values, _MOST_NEIGHBORS, _STEPS_OF_EQUATIONS, False, continuous=job.setup(varied).continuous
        )
        return digest([acts, form.start, _habitat_of_preset(rule, equations.preset), *_marks(equations.parameters)])
    scales = 10 ** np.random.RandomState(0).uniform(-2, 2, (_PROBES_OF_EQUATIONS, len(form.start)))
    rates = form.solver.evaluate(np.where(form.start, form.start, 1) * scales)
    numbers = [f"{each:.{_DIGITS}g}" for each in (*rates.ravel(), *form.start, form.transient, form.window)]
    return digest([numbers, form.solver.positive, form.solver.discrete, *_marks(equations.parameters)])


def _marks(values: Mapping[str, Any]) -> list[list[str]]:
    """Of the maps and courses, which a preset may have given."""
    return [[name, of_variation(value)] for name, value in values.items() if isinstance(value, Variation)]


def _habitat_of_preset(rule: Rule, preset: str) -> dict[str, Any]:
    settings = {name: READERS[name](value) for name, value in rule.preset(preset).settings.items() if name in READERS}
    if not is_generated(settings.get("habitat", "lattice")):
        settings["habitat"] = of_source(settings["habitat"])
    return settings


def _is_regular(setup: Setup) -> bool:
    kind = setup.habitat["habitat"]
    if not is_generated(kind) or not setup.starts_by_shares or setup.habitat.keys() & OF_REACH:
        return False
    return kind == "well-mixed" or (kind == "lattice" and setup.habitat["wrap"] and min(setup.habitat["size"]) > 2)


@dataclass(frozen=True)
class _Survey:
    job: Job
    _neighbors: dict[str, tuple[int, int] | None] = field(default_factory=dict)  # by the habitat's settings

    def run(self, task: Task) -> Outcome:
        """Its row is the behavior, and whether the error is that of an impossible rule."""
        job = self.job
        try:
            acts = behavior_at(job, task.varied, job.steps)
        except (Exception, SystemExit) as error:
            return Outcome(error=error_text(error))
        if job.is_automaton:
            setup = job.setup(task.varied)
            try:
                self._check(setup)
            except InputError as error:
                # A `when` may never hold on the steps at which a course is at its extreme.
                is_sure = not (setup.rule.conditions and longest_swing(setup.values))
                return Outcome([acts, is_sure and isinstance(_first_cause(error), InputError)], error=str(error))
        return Outcome([acts, False])

    def _check(self, setup: Setup) -> None:
        """With weights, whole numbers of neighbors do not occur, and only a run can show what does."""
        neighbors = self._fewest_and_most(setup)
        if neighbors is None:
            return
        for values in numbers_of(setup, range(self.job.steps)):
            varying = [name for name in values if isinstance(setup.values[name], Variation)]
            where = " and ".join(f"{name} is {values[name]:g}" for name in varying)
            try:
                check_rule(setup.rule, values, neighbors, self.job.steps, continuous=setup.continuous)
            except InputError as error:
                if not where:
                    raise
                raise InputError(f"Where {where}: {error}") from error

    def _fewest_and_most(self, setup: Setup) -> tuple[int, int] | None:
        """Neighbors of a site, unless they have weights. Those of a random habitat differ a little between seeds."""
        usual = setup.habitat["neighbors"]
        if _is_regular(setup):
            return usual, usual
        is_plain = not setup.habitat.get("rewiring") and not setup.habitat.keys() & OF_REACH
        if is_generated(setup.habitat["habitat"]) and is_plain:
            return 0, usual
        key = repr(setup.habitat)
        if key not in self._neighbors:
            habitat = build(setup.habitat, setup.seed).habitat
            if habitat.grain is not None:
                self._neighbors[key] = None
            elif isinstance(habitat, Graph):
                self._neighbors[key] = int(habitat.links.degrees.min()), int(habitat.links.degrees.max())
            else:
                is_torus = isinstance(habitat, Lattice) and habitat.mask is None and all(habitat.wraps)
                most = habitat.stencil.size if isinstance(habitat, Lattice) else usual
                self._neighbors[key] = (most if is_torus else 0, most)
        return self._neighbors[key]


def _first_cause(error: BaseException) -> BaseException:
    while error.__cause__:
        error = error.__cause__
    return error
