"""An ensemble of runs beside the equations that are derived from the same rule."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.models.catalog import ModelName, counterpart, find_model
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of

REPLICATES = Parameter("replicates", 20, low=1, high=1000, whole=True)
STEPS = Parameter("steps", 500, low=2, high=100_000, whole=True)
APPROXIMATIONS = ("pair", "mean-field")
BAND = (0.05, 0.95)
_SEEDS = 2**63  # after the last, they begin again from 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """`series` has a row for each source ("runs", "pair", "mean-field"), species and step: its `share` of the
    sites and, for the runs, the band from `low` to `high` that holds the middle 90% of them.

    `table` has a row for each source and species: the share of runs in which it `persists` (1 or 0 for
    equations), its `mean` share over the second half, and the step at which it is typically `lost_at`.
    In equations, a species is lost when it falls under half a site.

    `counterpart` is a published system that stands for the automaton, if there is one.
    """

    series: pd.DataFrame
    table: pd.DataFrame
    counterpart: Equations | None
    setup: Setup


def compare(
    model: Rule | System | ModelName,
    preset: str | None = None,
    *,
    steps: int = 500,
    replicates: int = 20,
    start: Any = None,
    rng: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **settings: Any,
) -> Comparison:
    """Run an automaton with the seeds from `rng` up, and solve its pair approximation and its mean field.

    >>> table = compare("predator-prey", size=20, steps=200, replicates=2, rng=1).table
    >>> table.query("species == 'prey' and source == 'mean-field'")["mean"].round(2).item()
    0.25
    """
    setup = Setup.resolve(_automaton(model), preset, start, rng, settings)
    rule, steps, replicates = setup.rule, STEPS.read(steps), REPLICATES.read(replicates)
    counts = _run_ensemble(setup, steps, replicates, progress)
    sites = counts.sum(axis=2, keepdims=True)
    shares = {"runs": counts / sites}  # for each source: by run, step and state
    opening = dict(zip(rule.states, shares["runs"][:, 0].mean(axis=0), strict=True))
    for name in APPROXIMATIONS:
        shares[name] = np.array([approximate(setup, name, setup.values, opening).solve(steps, 1)])

    curves = {(source, state): shares[source][..., rule.code(state)] for source in shares for state in rule.species}
    series = pd.concat([_series(*key, curve) for key, curve in curves.items()], ignore_index=True)
    half_a_site = 0.5 / sites.max()
    fates = [_fate(source, state, curves[source, state], half_a_site) for state in rule.species for source in shares]
    published = counterpart(rule)
    return Comparison(series, pd.DataFrame(fates), Equations(*published) if published else None, setup)


def _automaton(model: Rule | System | ModelName) -> Rule | ModelName:
    """A system stands for the automaton that it is the counterpart of."""
    found = find_model(model)
    if not isinstance(found, System):
        return found if isinstance(model, Rule | System) else model
    if not found.counterparts:
        raise InputError(f"{found.name} is equations, with no automaton to compare. Use `spatialeco ode`.")
    return next(iter(found.counterparts))


def _run_ensemble(setup: Setup, steps: int, replicates: int, progress: Callable[[int, int], None]) -> np.ndarray:
    """The counts by run, step and state."""
    counts = []
    for number in range(replicates):
        run = Simulation(replace(setup, seed=(setup.seed + number) % _SEEDS))
        run.advance(steps)
        counts.append(workings_of(run).history.rows)
        progress(number + 1, replicates)
    return np.array(counts)


def _series(source: str, species: str, shares: np.ndarray) -> pd.DataFrame:
    """`shares` has a row for each run and a column for each step."""
    low, high = np.quantile(shares, BAND, axis=0) if source == "runs" else (np.nan, np.nan)
    columns = {"step": range(shares.shape[1]), "share": shares.mean(axis=0), "low": low, "high": high}
    return pd.DataFrame({"source": source, "species": species, **columns})


def _fate(source: str, species: str, shares: np.ndarray, half_a_site: float) -> dict[str, str | float]:
    scarce, last_step = shares < half_a_site, shares.shape[1] - 1
    # A run can regain a species from afar; an equation's fraction of a site is no way back.
    gone = _absent_to_the_end(scarce) if source == "runs" else _lost_for_good(scarce)
    lost = gone[:, -1]
    return {
        "species": species,
        "source": source,
        "persists": 1 - lost.mean(),
        "mean": shares[:, last_step // 2 :].mean(),
        "lost_at": np.median(gone[lost].argmax(axis=1)) if lost.any() else np.nan,
    }


def _absent_to_the_end(scarce: np.ndarray) -> np.ndarray:
    backward = np.logical_and.accumulate(np.fliplr(scarce), axis=1)
    return np.fliplr(backward)


def _lost_for_good(scarce: np.ndarray) -> np.ndarray:
    """From the first step at which it is scarce, not counting those before it arrives."""
    arrived = np.logical_or.accumulate(~scarce, axis=1)
    never_arrives = ~arrived[:, -1:]
    return np.logical_or.accumulate(scarce & (arrived | never_arrives), axis=1)


def approximate(setup: Setup, approximation: str, values: Mapping[str, Any], opening: Mapping[str, float]) -> Equations:
    """The equations for a run. `opening` is the shares it began with, which serve if its start was a map."""
    start = setup.start if setup.starts_by_shares else opening
    neighbors = setup.habitat["neighbors"]
    return Equations(setup.rule, setup.preset, start=start, approximation=approximation, neighbors=neighbors, **values)
