"""From a rule and censuses to a Fit."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.experiments.fitting import folder as storing
from spatialeco.experiments.fitting.censuses.census import Census
from spatialeco.experiments.fitting.censuses.reading import read_census
from spatialeco.experiments.fitting.exact.fitting import ExactFitting
from spatialeco.experiments.fitting.forecasting import score
from spatialeco.experiments.fitting.question.candidate import Candidate
from spatialeco.experiments.fitting.question.free import read_asked
from spatialeco.experiments.fitting.question.method import EXACT, Method, choose_method
from spatialeco.experiments.fitting.question.rivals import Rival, make_candidates
from spatialeco.experiments.fitting.result import Fit, Fitted
from spatialeco.experiments.fitting.simulated.fitting import Progress, SimulatedFitting
from spatialeco.experiments.sweeps.pools import Pool, open_pool, worker_count
from spatialeco.habitats.build import read_contents
from spatialeco.habitats.files.telling import already_told
from spatialeco.habitats.maps import map_files
from spatialeco.habitats.maps.rasters import read_raster
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.models.catalog import ModelName, find_rule
from spatialeco.rules.parameters import Parameter, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import Map
from spatialeco.storage import check_output

_HOLD_OUT = Parameter("hold_out", 0, whole=True)


def fit(
    model: Rule | ModelName,
    census: Any,
    *,
    state_columns: Sequence[str] | str | None = None,
    steps_apart: int | Sequence[int] | None = None,
    free: Sequence[str] | Mapping[str, Sequence[float] | None] | None = None,
    against: Rival | Sequence[Rival] = (),
    hold_out: int = 0,
    method: str | None = None,
    preset: str | None = None,
    rng: int = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Fit:
    """Estimate a rule's parameters from repeated censuses of the same sites, with 95% intervals.

    census: a table of plants (a file or a data frame), with `state_columns` or with `time_column` and `state_column`;
        or a list of rasters (files or arrays), the earliest first.
    steps_apart: the steps between censuses, if their dates do not tell.
    free: names, or names with ranges, as in {"radius": (2, 30)}. By default, all the rates that are not set.
    against: other rules, or dicts of other settings, to rank on the same data.
    hold_out: how many of the last censuses to leave out of the fit, and to score its forecast on.
    method: "exact" or "simulated". By default, the first wherever it can be.
    out: a folder for the estimates and the page of checks. A fit by simulation goes on from the runs stored there.
    progress(done, total) is told of those runs. settings: parameters, habitat settings and file options.

    >>> from spatialeco import Model
    >>> model = Model("predator-prey", size=40, rng=1, death=0.3)
    >>> maps = [model.state for _ in range(5) if len(model.advance(1))]
    >>> found = fit("predator-prey", maps, wrap=True)
    >>> print(found.method, found.estimates.low["death"] < 0.3 < found.estimates.high["death"])
    exact True
    """
    rule, seed, folder = find_rule(model), read_seed(rng), None if out is None else Path(out)
    pool = open_pool(worker_count(workers, scheduler), scheduler)  # which starts when it is first used
    if folder:
        storing.check_folder(folder, overwrite)
    settings = {name: value for name, value in settings.items() if value is not None}
    read = read_census(rule, census, _of_habitat(rule, settings), _names(state_columns), steps_apart)
    fitted_part, held_out = _parted(read, _HOLD_OUT.read(hold_out))
    with already_told():
        candidates = make_candidates(model, preset, settings, read_asked(free), against, fitted_part)
    _tell_of_other_files(candidates[0], has_own_habitat="habitat" in settings)
    with already_told(), tempfile.TemporaryDirectory() as scratch, closing(pool):
        methods = [choose_method(each, method) for each in candidates]
        _check_that_they_can_be_ranked(candidates, methods, held_out)
        if folder and (methods[0].name == EXACT or not candidates[0].free):  # it has no runs to go on from
            check_output(folder, overwrite)
        elif folder and overwrite:
            storing.remove_results(folder)  # or they would stand in the way of going on after a stop
        elif folder:
            storing.check_rules(folder, [each.name for each in candidates])
        stores = storing.stores_in(folder or Path(scratch), len(candidates), afresh=overwrite)
        results = _fit_all(candidates, methods, stores, pool, seed, progress or (lambda done, total: None))
        if held_out:
            results = [replace(each, scores=score(each.candidate, each.found, held_out, seed)) for each in results]
        found = Fit(replace(results[0], rivals=results[1:]))
        if folder:
            storing.write_results(found, folder, overwrite)
    return found


def _of_habitat(rule: Rule, settings: Mapping[str, Any]) -> dict[str, Any]:
    parameters = [each.name for each in rule.parameters]
    return {
        name: READERS[name](value) for name, value in settings.items() if name in READERS and name not in parameters
    }


def _tell_of_other_files(candidate: Candidate, has_own_habitat: bool) -> None:
    """The censuses have been told of, and are not again as the habitat."""
    setup = candidate.setup({})
    if has_own_habitat and isinstance(setup.habitat["habitat"], str) and not is_generated(setup.habitat["habitat"]):
        read_contents(setup.habitat)
    for value in setup.values.values():
        if isinstance(value, Map) and map_files(value.source):
            read_raster(value.source)[1].tell()


def _names(columns: Sequence[str] | str | None) -> list[str] | None:
    if columns is None:
        return None
    return [str(each).strip() for each in (columns.split(",") if isinstance(columns, str) else columns)]


def _parted(census: Census, hold_out: int) -> tuple[Census, Census | None]:
    if not hold_out:
        return census, None
    if hold_out > len(census.dates) - 2:
        raise InputError(f"A fit needs two of the {len(census.dates)} censuses. Hold out fewer than {hold_out}.")
    return census.only(slice(-hold_out)), census.only(slice(-hold_out, None))


def _check_that_they_can_be_ranked(
    candidates: Sequence[Candidate], methods: Sequence[Method], held_out: Census | None
) -> None:
    for candidate, method in zip(candidates, methods, strict=True):
        if len(candidates) > 1 and method.name != EXACT and not held_out:
            raise InputError(
                f"{candidate.name} is fitted {method}. So it has no AIC. Add --hold-out N, to rank the rules by their "
                "forecasts of the last N censuses."
            )


def _fit_all(
    candidates: Sequence[Candidate],
    methods: Sequence[Method],
    stores: Sequence[Path],
    pool: Pool,
    seed: int,
    progress: Progress,
) -> list[Fitted]:
    exact = {each: ExactFitting(each) for each, method in zip(candidates, methods, strict=True) if method.name == EXACT}
    # Likelihoods can be compared only if they are of the same observations.
    usable = np.logical_and.reduce([each.usable for each in exact.values()])
    results = []
    for candidate, method, store in zip(candidates, methods, stores, strict=True):
        if candidate in exact:
            fitting = exact[candidate]
            fitting.usable = usable
            results.append(Fitted(candidate, method, fitting.estimates(), usable, fitting.expected, seed))
        else:
            simulating = SimulatedFitting(candidate, seed)
            found = simulating.estimates(store, pool, progress)
            runs = simulating.runs, simulating.reused
            results.append(Fitted(candidate, method, found, simulating.usable, simulating.expected, seed, runs=runs))
    return results
