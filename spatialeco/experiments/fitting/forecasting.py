"""Runs from the last census, each with its own draw of the fitted rates."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from spatialeco.analysis.checks.forecasts import Forecast, cover_table, scores
from spatialeco.analysis.likelihood.estimates import Estimates
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import MISSING, Census
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.fingerprint import digest
from spatialeco.habitats.generate import random_stream
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import OUTSIDE

FORECAST_STEPS = Parameter("The steps of a forecast", 1, low=1, high=10_000, whole=True)
FORECAST_RUNS = Parameter("runs", 1000, low=1, high=100_000, whole=True)
_MOST_DRAWS = 200


def _runs(
    candidate: Candidate, found: Estimates, steps: Sequence[int], runs: int, seed: int
) -> Iterator[Iterator[np.ndarray]]:
    draws, key = found.draw(min(runs, _MOST_DRAWS), random_stream(seed, "rates")), digest([seed, "forecast"])
    draws = [each for each in draws if _is_possible(candidate, each)] or [found.values]
    for run in range(runs):
        yield candidate.run_from(-1, steps, draws[run * len(draws) // runs], seed_of(key, run))


def _is_possible(candidate: Candidate, values: Values) -> bool:
    """A draw may give a chance over 1 in a situation that no census shows."""
    try:
        next(candidate.run_from(-1, [candidate.census.steps[-1] + 1], values, 0))
    except InputError:
        return False
    return True


def forecast(candidate: Candidate, found: Estimates, steps: int, runs: int, seed: int) -> Forecast:
    census, rule = candidate.census, candidate.rule
    codes, last = np.arange(len(rule.states), dtype=np.uint8)[:, None], census.steps[-1]
    times = np.zeros((len(codes), census.codes.shape[1]), np.int32)
    covers = np.zeros((runs, steps + 1, len(codes)), np.float32)
    for run, states in enumerate(_runs(candidate, found, range(last, last + steps + 1), runs, seed)):
        for step, state in enumerate(states):
            covers[run, step] = [np.count_nonzero(state == code) / census.sites for code in codes]
        times += state == codes
    sites = _places(candidate, found).assign(**dict(zip(rule.states, times / runs, strict=True)))
    sites = sites[census.codes[0] != OUTSIDE]
    return Forecast(
        sites, cover_table(rule.states, covers.astype(float)), runs, rule.species, rule.palette, census.shape
    )


def _places(candidate: Candidate, found: Estimates) -> pd.DataFrame:
    """Plants as their file has them, and cells by row and column, from 1."""
    census = candidate.census
    if census.points is not None:
        return pd.DataFrame(census.points.written, columns=["x", "y"])
    if len(census.shape) == 2:
        return pd.DataFrame(np.indices(census.shape).reshape(2, -1).T + 1, columns=["row", "column"])
    habitat = candidate.world(found.values).habitat
    return pd.DataFrame(habitat.positions, columns=["x", "y"]).assign(site=list(habitat.labels()))


def score(candidate: Candidate, found: Estimates, held_out: Census, seed: int) -> pd.DataFrame:
    """A row for each census that was held out. All are forecast from the last that was fitted."""
    held_out = held_out.coded_for(candidate.rule.states)
    codes = np.arange(len(held_out.states), dtype=np.uint8)[:, None]
    times = np.zeros((len(held_out.dates), len(codes), held_out.codes.shape[1]), np.int16)
    for states in _runs(candidate, found, held_out.steps, int(FORECAST_RUNS.default), seed):
        for of_date, state in zip(times, states, strict=True):
            of_date += state == codes
    rows = []
    for date, step, observed, of_date in zip(held_out.dates, held_out.steps, held_out.codes, times, strict=True):
        seen = (observed < MISSING) & (candidate.census.codes[0] != OUTSIDE)
        row = {"date": date, "steps_ahead": step - candidate.census.steps[-1], "sites": int(seen.sum())}
        rows.append(row | scores(of_date[:, seen], observed[seen]))
    return pd.DataFrame(rows)
