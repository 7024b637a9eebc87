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
    """Run an automaton with the seeds from `rng` up, and solve its pair approximation and its mean field."""
    found = find_model(model)
    if isinstance(found, System):
        if not found.counterparts:
            raise InputError(f"{found.name} is equations, with no automaton to compare. Use `spatialeco ode`.")
        model = next(iter(found.counterparts))
    assert not isinstance(model, System)
    setup, steps, replicates = (
        Setup.resolve(model, preset, start, rng, settings),
        STEPS.read(steps),
        REPLICATES.read(replicates),
    )
    rule, runs = setup.rule, []
    for number in range(replicates):
        run = Simulation(replace(setup, seed=(setup.seed + number) % 2**63))
        run.advance(steps)
        runs.append(workings_of(run).history.rows)
        progress(number + 1, replicates)
    sites = np.sum(runs, axis=2, keepdims=True)
    shares = {"runs": runs / sites}
    opening = dict(zip(rule.states, shares["runs"][:, 0].mean(axis=0), strict=True))
    for name in APPROXIMATIONS:
        shares[name] = approximate(setup, name, setup.values, opening).solve(steps, 1).to_numpy()[None]
    series, table = [], []
    for source, values in shares.items():
        for state in rule.species:
            own = values[..., rule.code(state)]
            low, high = np.quantile(own, BAND, axis=0) if source == "runs" else (np.nan, np.nan)
            columns = {"step": range(steps + 1), "share": own.mean(axis=0), "low": low, "high": high}
            series.append(pd.DataFrame({"source": source, "species": state, **columns}))
            gone = own < 0.5 / sites.max()
            # A run can regain a species from afar; an equation's fraction of a site is no way back.
            gone = gone[:, ::-1].cumprod(axis=1)[:, ::-1] > 0 if source == "runs" else _lost_for_good(gone)
            lost_at = np.median(gone.argmax(axis=1)[gone[:, -1]]) if gone[:, -1].any() else np.nan
            table.append((state, source, 1 - gone[:, -1].mean(), own[:, steps // 2 :].mean(), lost_at))
    frame = pd.DataFrame(table, columns=["species", "source", "persists", "mean", "lost_at"])
    frame = frame.sort_values("species", key=lambda names: names.map(rule.code), kind="stable", ignore_index=True)
    published = counterpart(rule)
    return Comparison(pd.concat(series, ignore_index=True), frame, Equations(*published) if published else None, setup)


def _lost_for_good(scarce: np.ndarray) -> np.ndarray:
    arrived = np.maximum.accumulate(~scarce, axis=1)
    return np.maximum.accumulate(scarce & (arrived | ~arrived[:, -1:]), axis=1)


def approximate(setup: Setup, approximation: str, values: Mapping[str, Any], opening: Mapping[str, float]) -> Equations:
    """The equations for a run. `opening` is the shares it began with, which serve if its start was a map."""
    start, neighbors = setup.start if setup.starts_by_shares else opening, setup.habitat["neighbors"]
    return Equations(setup.rule, setup.preset, start=start, approximation=approximation, neighbors=neighbors, **values)
