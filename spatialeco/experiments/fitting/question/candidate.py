"""A rule that is to be fitted: with its settings, what is free in it, and the censuses."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import MISSING, Census, Interval
from spatialeco.experiments.fitting.question import free as choosing
from spatialeco.experiments.fitting.question.free import OF_REACH, Asked, Free
from spatialeco.experiments.sweeps.job import Job
from spatialeco.habitats.habitat import Graph, Habitat
from spatialeco.habitats.settings import FILE_OPTIONS, READERS
from spatialeco.models.catalog import ModelName, find_rule, is_model_file
from spatialeco.rules.model_file import load_model_file
from spatialeco.rules.rule import OUTSIDE, Rule
from spatialeco.simulation.history import History
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.simulation.workings import Workings

Values = Mapping[str, Any]  # of what is free


@dataclass(frozen=True, eq=False)
class Candidate:
    """`name` tells it from its rivals."""

    name: str
    job: Job
    census: Census
    free: Sequence[Free]

    @property
    def rule(self) -> Rule:
        return self.job.rule

    @property
    def starts(self) -> dict[str, float]:
        return {each.name: each.within.start for each in self.free}

    def for_travel(self) -> "Candidate":
        return replace(self, job=self.job.for_travel(), census=replace(self.census, points=None))

    def setup(self, values: Values, seed: int = 0) -> Setup:
        """From the first census."""
        return self.job.setup(self.starts | dict(values), seed)

    def world(self, values: Values) -> World:
        return Workings(self.setup(values), 1, (), record=False).world

    def run_from(self, date: int, steps: Sequence[int], values: Values, seed: int) -> Iterator[np.ndarray]:
        """The flat state at each of `steps`, which count from the first census, as a `when` or a course does."""
        run = Simulation(replace(self.setup(values, seed), start=self.census.filled(date)), threads=1, record=False)
        workings = workings_of(run)
        workings.history = History(workings.engine.counts()[None], self.census.steps[date], keeps_all=False)
        for step in steps:
            run.advance(step - run.steps)
            yield workings.engine.state

    def run_between_censuses(self, values: Values, seed: int) -> Iterator[tuple[Interval, np.ndarray]]:
        """The flat state at the end of each interval. At its start, all sites that were seen are put as they were."""
        run = Simulation(self.setup(values, seed), threads=1, record=False)
        workings = workings_of(run)
        for interval in self.census.intervals():
            astray = np.flatnonzero((interval.before != workings.engine.state) & (interval.before < MISSING))
            seen = interval.before[astray]
            for code in np.flatnonzero(np.bincount(seen)).tolist():
                workings.paint(astray[seen == code], code)
            run.advance(interval.steps)
            yield interval, workings.engine.state


def make_candidate(
    name: str,
    model: Rule | ModelName,
    preset: str | None,
    settings: Mapping[str, Any],
    asked: Asked,
    with_usual: bool,
    census: Census,
) -> Candidate:
    """What is `asked` is free; `with_usual`, so are the usual parameters."""
    rule = find_rule(model)
    if set(rule.states) != set(census.states):
        raise InputError(
            f"{rule.name} has the states {', '.join(rule.states)}, and the censuses were read as "
            f"{', '.join(census.states)}. Only rules with the same states can be ranked."
        )
    census = census if tuple(rule.states) == tuple(census.states) else census.coded_for(rule.states)
    own = [each.name for each in rule.parameters]
    job = _job(model, rule, preset, _for_runs(settings, own, census), census.filled(0))
    habitat = {key: READERS[key](value) for key, value in job.settings.items() if key in READERS and key not in own}
    of_reach = [
        choosing.of_reach(key, asked[key], habitat, census) for key in asked if key in OF_REACH and key not in own
    ]
    candidate = Candidate(name, job, census, of_reach)
    values = candidate.setup({}).values
    names = [key for key in asked if key not in candidate.starts]
    if with_usual:
        names = list(dict.fromkeys([*choosing.usual_names(rule, values, settings), *names]))
    of_rule = [choosing.of_parameter(rule, values, key, asked.get(key)) for key in names]
    candidate = replace(candidate, free=[*of_rule, *of_reach])
    world = candidate.world({})
    if "neighbors" in habitat:
        _check_neighbors(world.habitat, candidate.setup({}).habitat)
    return _on_its_habitat(candidate, world.habitat)


def _check_neighbors(habitat: Habitat, settings: Mapping[str, Any]) -> None:
    """A run passes over the setting where it has no effect."""
    if isinstance(habitat, Graph) and not settings.get("rewiring"):
        sites = "plants or sites that are linked by --radius" if "radius" in settings else "a network"
        raise InputError(f"--neighbors is for rasters, and does not apply to {sites}. Leave it out.")


def _for_runs(settings: Mapping[str, Any], parameters: Sequence[str], census: Census) -> dict[str, Any]:
    """Without those that only say how to read the states."""
    of_reading = {"label"} if "habitat" in settings else {"label", *FILE_OPTIONS}
    if "habitat_value" in settings and "habitat" not in settings:
        raise InputError("A cell is habitat if it is observed. To leave out a class, say --label VALUE=missing.")
    kept = {name: value for name, value in settings.items() if name not in of_reading or name in parameters}
    return kept | dict(census.habitat)


def _job(model: Rule | ModelName, rule: Rule, preset: str | None, settings: dict[str, Any], start: np.ndarray) -> Job:
    """With whole paths, since a worker may start elsewhere."""
    with suppress(TypeError, OSError):
        if Path(settings["habitat"]).is_file():
            settings["habitat"] = str(Path(settings["habitat"]).absolute())
    if is_model_file(model):
        assert not isinstance(model, Rule)
        return Job(str(Path(model).absolute()), load_model_file(model)[0], rule.preset(preset).name, settings, start)
    return Job(model if isinstance(model, Rule) else os.fspath(model), None, rule.preset(preset).name, settings, start)


def _on_its_habitat(candidate: Candidate, habitat: Habitat) -> Candidate:
    """A habitat that is given apart from the censuses may lack some of their cells."""
    census = candidate.census
    if np.squeeze(np.empty(habitat.shape, bool)).shape != np.squeeze(np.empty(census.shape, bool)).shape:
        raise InputError(f"The censuses have shape {census.shape} and the habitat {habitat.shape}. Make them match.")
    if habitat.mask is None:
        return candidate
    codes = np.where(habitat.mask.ravel(), census.codes, np.uint8(OUTSIDE))
    return replace(candidate, census=replace(census, codes=codes))
