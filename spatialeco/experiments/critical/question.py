"""What a search is asked, checked before any work."""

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
from spatialeco.habitats import settings as habitat_settings
from spatialeco.models.catalog import ModelName, find_rule, is_model_file
from spatialeco.rules.model_file import load_model_file
from spatialeco.rules.parameters import STEPS, Parameter, Rate, Switch, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.simulation.fitted import with_fit
from spatialeco.simulation.setup import START, Setup, split_settings

_SIZE = Parameter("size", 100, low=1, whole=True)
_OF_HABITATS = (
    habitat_settings.COVER,
    habitat_settings.PATCH_SCALE,
    habitat_settings.REWIRING,
    habitat_settings.RADIUS,
    _SIZE,
)
_CURVE_POINTS = Parameter("The number of values of the second parameter", 4, low=2, high=100, whole=True)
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
        if name in job.settings:
            raise InputError(f"{name} is both set and searched along. Leave one out.")
        if name.startswith(START) and not isinstance(job.start, Mapping | None):
            raise InputError(f"The start is a map, so {name} cannot vary. Leave out the start file.")
    first, *others = along
    if len(_parts(first, along[first])) != 2:
        raise InputError(f"The search chooses its own values of {first}. Give only the two ends of its range.")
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
    setup = job.setup(next(experiment.combinations()))
    is_varied = any(name.startswith(START) for name in along)
    if setup.starts_by_shares and not setup.start[species] and not is_varied:
        raise InputError(f"The run starts with no {species}. Give it a share, as in --start {species}=0.1.")
    is_endless = habitat_settings.is_generated(setup.habitat["habitat"]) and setup.starts_by_shares
    method: Method = LongRun()
    if steps is not None or "size" in (*job.settings, *along) or not is_endless:
        method = Risk(species, _RISK_STEPS.read(_RISK_STEPS.default if steps is None else steps))
    return Question(experiment, species, span, curve, method)


def _job(model: Rule | ModelName, rule: Rule, preset: str | None, start: Any, given: Mapping[str, Any]) -> Job:
    """With whole paths, since a worker may start elsewhere."""
    parameters, habitat = split_settings(rule, {name: value for name, value in given.items() if value is not None})
    values = rule.values(preset, parameters)
    settings = {name: values[name] for name in parameters}
    settings |= {name: habitat_settings.READERS[name](value) for name, value in habitat.items()}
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


def _span(rule: Rule, name: str, given: Sequence[Any]) -> Span:
    known = {each.name: each for each in (*rule.parameters, *_OF_HABITATS)}
    known |= {START + state: Rate(START + state, 0) for state in rule.species}
    if (name in habitat_settings.READERS and name not in known) or isinstance(known.get(name), Switch):
        raise InputError(f"{name} has no values between its choices, so it has no threshold. Compare them in a sweep.")
    if name not in known:
        raise unknown(f"{rule.name} parameter", name, known)
    low, high = (known[name].read(end) for end in given[:2])
    if not low < high < float("inf"):
        raise InputError(f"The range of {name} runs from {low:g} to {high:g}. Give two finite ends, the lower first.")
    return Span(name, low, high, known[name].whole)


def _as_setting(name: str, value: float) -> Any:
    return habitat_settings.read_size(value) if name == _SIZE.name else value
