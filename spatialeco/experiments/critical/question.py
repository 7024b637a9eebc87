"""What a search is asked, checked before any work."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spatialeco.analysis.survival.bracket import Span
from spatialeco.analysis.survival.trials import LongRun, Method, Risk
from spatialeco.errors import InputError, brief, unknown
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.job import Job
from spatialeco.experiments.varying import long_enough_for, longest_swing, setting_named, with_whole_path
from spatialeco.habitats import settings as habitat_settings
from spatialeco.habitats.stencil import HEXAGONAL
from spatialeco.models.catalog import ModelName, find_rule, is_model_file
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.model_file import load_model_file
from spatialeco.rules.parameters import STEPS, Parameter, Rate, Switch, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import Map, Patchy
from spatialeco.simulation.fitted import with_fit
from spatialeco.simulation.setup import CONTINUOUS, START, Setup, split_settings

_SIZE = Parameter("size", 100, low=1, whole=True)
_OF_HABITATS = (
    habitat_settings.COVER,
    habitat_settings.PATCH_SCALE,
    habitat_settings.REWIRING,
    habitat_settings.RADIUS,
    habitat_settings.KERNEL_SCALE,
    habitat_settings.KERNEL_POWER,
    _SIZE,
)
_CURVE_POINTS = Parameter("The number of values of the second parameter", 4, low=2, high=100, whole=True)
_LENGTHS_ACROSS = 10  # of a radius or a patch, at least
_RISK_STEPS = Parameter("steps", STEPS.default, low=1, high=STEPS.high, whole=True)


@dataclass(frozen=True, eq=False)
class Question:
    """`curve` has the value of the second parameter for each search, or one empty entry if there is none."""

    experiment: Experiment  # over the corners of the ranges
    species: str
    span: Span
    curve: Sequence[Mapping[str, float]]
    method: Method

    @property
    def job(self) -> Job:
        return self.experiment.job

    @property
    def setup(self) -> Setup:
        """That at the low end of the range."""
        return self.job.setup(next(self.experiment.combinations()), self.experiment.seed)

    @property
    def identity(self) -> dict[str, Any]:
        """What must stay the same for stored runs to be reused."""
        return self.experiment.identity | {"the species": self.species}


def ask(
    model: Rule | ModelName,
    species: str,
    along: Mapping[str, Sequence[Any]],
    *,
    preset: str | None = None,
    start: Any = None,
    steps: int | str | None = None,
    seed: int | str = 0,
    settings: Mapping[str, Any] | None = None,
) -> Question:
    rule = find_rule(model)
    rule.code(species)
    if not isinstance(along, Mapping) or len(along) not in (1, 2):
        raise InputError('Give one or two ranges to search along, as in {"tau": (1, 40)}, or --along tau=1:40.')
    preset, start, given = with_fit(rule, preset, start, settings or {}, varied=along)
    job = _job(model, rule, preset, start, given)
    for name in along:
        if name in job.settings or given.get(name) is not None:
            raise InputError(f"{name} is both set and searched along. Leave one out.")
        if name.startswith(START) and not isinstance(job.start, Mapping | None):
            raise InputError(f"The start is a map, so {name} cannot vary. Leave out the start file.")
    first, *others = along
    if len(_parts(first, along[first])) != 2:
        raise InputError(f"The search chooses its own values of {first}. Give only the two ends of its range.")
    if isinstance(_setting(rule, first), Switch):
        raise InputError(
            f"{first} has no values between its choices, so it has no threshold. To search with each, give it as a "
            f"second range: --along {first}=0:1."
        )
    span = _span(rule, first, along[first])
    grid: dict[str, Sequence[float]] = {first: [span.low, span.high]}
    curve: list[dict[str, float]] = [{}]
    for name in others:
        _, _, *count = _parts(name, along[name])
        grid[name] = _span(rule, name, along[name]).spread(
            _CURVE_POINTS.read(count[0] if count else _CURVE_POINTS.default)
        )
        curve = [{name: value} for value in grid[name]]
    corners = {name: [_as_setting(name, value) for value in values] for name, values in grid.items()}
    experiment = Experiment(job, corners, {}, 1, read_seed(seed), "", "")
    experiment.check()
    job.warn_of_absent_species(along)
    setup = job.setup(next(experiment.combinations()))
    is_varied = any(name.startswith(START) for name in along)
    if setup.starts_by_shares and not setup.start[species] and not is_varied:
        raise InputError(f"The run starts with no {species}. Give it a share, as in --start {species}=0.1.")
    is_endless = habitat_settings.is_generated(setup.habitat["habitat"]) and setup.starts_by_shares
    has_a_shape = any(isinstance(value, Map) for value in setup.values.values())
    if steps is not None or "size" in (*job.settings, *along) or has_a_shape or not is_endless:
        risk = Risk(species, _RISK_STEPS.read(_RISK_STEPS.default if steps is None else steps))
        return Question(experiment, species, span, curve, risk)
    return Question(experiment, species, span, curve, _long_run(list(map(job.setup, experiment.combinations()))))


def _long_run(corners: Sequence[Setup]) -> LongRun:
    """With runs that are long enough for every course, on lattices that are wide enough for every neighborhood."""
    lengths = [length for setup in corners for length in _lengths_in(setup)]
    method = LongRun(
        first_steps=max(long_enough_for(setup.values, LongRun.first_steps) for setup in corners),
        least_side=math.ceil(_LENGTHS_ACROSS * max(lengths, default=0)),
        even_sides=corners[0].habitat["neighbors"] == HEXAGONAL,
    )
    if method.last_stage < method.FIRST_STAGE_TO_PERSIST:
        swing = max(longest_swing(setup.values) for setup in corners)
        raise InputError(
            f"A course takes {swing:,.0f} steps to come round or to rest, too long for the long run to show. "
            "Give --steps, to ask for the risk of loss by then."
        )
    return method


def _lengths_in(setup: Setup) -> list[float]:
    scales = [value.scale for value in setup.values.values() if isinstance(value, Patchy)]
    return [setup.habitat.get("radius", 0), *setup.habitat.get("species_radius", {}).values(), *scales]


def _job(model: Rule | ModelName, rule: Rule, preset: str | None, start: Any, given: Mapping[str, Any]) -> Job:
    """With whole paths, since a worker may start elsewhere."""
    parameters, habitat = split_settings(rule, {name: value for name, value in given.items() if value is not None})
    values = rule.values(preset, {name: with_whole_path(value, _whole_path) for name, value in parameters.items()})
    settings = {name: values[name] for name in map(parameter_in, parameters)}
    readers = habitat_settings.READERS | {CONTINUOUS.name: CONTINUOUS.read}
    settings |= {name: readers[name](value) for name, value in habitat.items()}
    if isinstance(settings.get("habitat"), str) and not habitat_settings.is_generated(settings["habitat"]):
        settings["habitat"] = _whole_path(settings["habitat"])
    if isinstance(start, Mapping):
        shares = rule.shares(start)
        start = {state: shares[state] for state in start}
    elif isinstance(start, str | os.PathLike):
        start = _whole_path(start)
    if isinstance(model, Rule):
        return Job(model, None, rule.preset(preset).name, settings, start)
    if is_model_file(model):
        return Job(_whole_path(model), load_model_file(model)[0], rule.preset(preset).name, settings, start)
    return Job(str(model), None, rule.preset(preset).name, settings, start)


def _whole_path(path: str | os.PathLike[str]) -> str:
    return str(Path(path).absolute())


def _parts(name: str, given: Any) -> list[Any]:
    if not isinstance(given, list | tuple) or len(given) not in (2, 3):
        raise InputError(f"The range of {name} needs two ends, as in (1, 40) or {name}=1:40, not {brief(given)}.")
    return list(given)


def _setting(rule: Rule, name: str) -> Parameter:
    parameters = {each.name: each for each in rule.parameters}
    if name not in parameters and parameter_in(name) in parameters:
        return setting_named(name)
    known = {each.name: each for each in (*_OF_HABITATS, CONTINUOUS)} | parameters
    known |= {START + state: Rate(START + state, 0) for state in rule.species}
    if name in habitat_settings.READERS and name not in known:
        raise InputError(f"{name} has no values between its choices, so it has no threshold. Compare them in a sweep.")
    if name not in known:
        raise unknown(f"{rule.name} parameter", name, sorted(known, key=lambda each: each not in parameters))
    return known[name]


def _span(rule: Rule, name: str, given: Sequence[Any]) -> Span:
    setting = _setting(rule, name)
    low, high = (setting.read(end) for end in given[:2])
    if not low < high < float("inf"):
        raise InputError(f"The range of {name} runs from {low:g} to {high:g}. Give two finite ends, the lower first.")
    if isinstance(setting, Switch):
        return Span(name, 0, 1, whole=True)
    return Span(name, low, high, setting.whole)


def _as_setting(name: str, value: float) -> Any:
    return habitat_settings.read_size(value) if name == _SIZE.name else value
