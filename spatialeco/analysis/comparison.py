"""An ensemble of runs beside the equations that are derived from the same rule."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialeco.equations.derived.neighborhood import CannotDerive, neighborhood_of
from spatialeco.equations.equations import Equations
from spatialeco.equations.form import takes_the_seed
from spatialeco.errors import InputError
from spatialeco.habitats.weights import kernel_in
from spatialeco.models.catalog import ModelName, counterpart, find_model, find_rule
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.simulation.setup import Setup, label_of
from spatialeco.simulation.simulation import Simulation, workings_of

REPLICATES = Parameter("replicates", 20, low=1, high=1000, whole=True)
STEPS = Parameter("steps", 500, low=2, high=100_000, whole=True)
APPROXIMATIONS = ("pair", "mean-field")
CLOCKS = {False: "synchronous", True: "continuous"}
BAND = (0.05, 0.95)
_BOTH_CLOCKS = Switch("both_clocks", False)
_TOLERANCE = 1e-7  # of the solver: far below the runs' noise
_SEEDS = 2**63  # after the last, they begin again from 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """`series` has a row for each source ("runs", "pair", "mean-field"), species and step: its `share` of the
    sites and, for the runs, the band from `low` to `high` that holds the middle 90% of them.

    `table` has a row for each source and species: the share of runs in which it `persists` (1 or 0 for
    equations), its `mean` share over the second half, and the step at which it is typically `lost_at`.
    In equations, a species is lost when it falls under half a site.

    With both clocks, a last column `clock` is "synchronous" or "continuous". `notes` say what the equations leave out,
    or why there are none. `counterpart` is a published system that stands for the automaton, if there is one.
    """

    series: pd.DataFrame
    table: pd.DataFrame
    counterpart: Equations | None
    setup: Setup
    notes: tuple[str, ...] = ()


def compare(
    model: Rule | System | ModelName,
    preset: str | None = None,
    *,
    steps: int = 500,
    replicates: int = 20,
    start: Any = None,
    rng: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    both_clocks: bool | None = None,
    **settings: Any,
) -> Comparison:
    """Run an automaton with the seeds from `rng` up, and solve its pair approximation and its mean field.

    With `both_clocks` it does so twice: with all sites updated at once, and in continuous time.

    >>> table = compare("predator-prey", size=20, steps=200, replicates=2, rng=1).table
    >>> table.query("species == 'prey' and source == 'mean-field'")["mean"].round(2).item()
    0.25
    """
    automaton = _automaton(model)
    if both_clocks is not None and _BOTH_CLOCKS.name in [each.name for each in find_rule(automaton).parameters]:
        settings, both_clocks = {**settings, _BOTH_CLOCKS.name: both_clocks}, None  # the rule's own meaning wins
    setup = Setup.resolve(automaton, preset, start, rng, settings)
    steps, replicates = STEPS.read(steps), REPLICATES.read(replicates)
    setups = _on_both_clocks(setup, settings) if _BOTH_CLOCKS.read(both_clocks or False) else [setup]
    series, fates, notes, finished = [], [], _what_equations_omit(setup), count(1)
    for each in setups:
        runs = _run_ensemble(each, steps, replicates, lambda: progress(next(finished), len(setups) * replicates))
        try:
            shares = {"runs": runs.shares, **_solve(each, steps, runs)}
        except CannotDerive as error:
            shares, notes = {"runs": runs.shares}, [str(error)]
        clock, rule = {"clock": CLOCKS[each.continuous]} if len(setups) > 1 else {}, each.rule
        curves = {(source, state): shares[source][..., rule.code(state)] for source in shares for state in rule.species}
        series += [_series(*key, curve).assign(**clock) for key, curve in curves.items()]
        fates += [
            _fate(source, state, curves[source, state], runs) | clock for state in rule.species for source in shares
        ]
    published = counterpart(setup.rule)
    system = Equations(*published) if published else None
    return Comparison(pd.concat(series, ignore_index=True), pd.DataFrame(fates), system, setup, tuple(notes))


def _on_both_clocks(setup: Setup, settings: Mapping[str, Any]) -> list[Setup]:
    if settings.get("continuous") is not None:
        raise InputError("With both clocks, continuous has nothing to choose. Leave one of the two out.")
    setup.rule.check_clock(continuous=False)
    if setup.rule.continuous:
        try:
            Simulation(replace(setup, continuous=False), record=False).advance(1)
        except InputError as error:
            raise InputError(f"These rates cannot be run as chances, on the synchronous clock. {error}") from None
    return [replace(setup, continuous=continuous) for continuous in CLOCKS]


def _what_equations_omit(setup: Setup) -> list[str]:
    notes, habitat = [], setup.habitat
    if label_of(habitat["habitat"]) not in ("lattice", "well-mixed"):
        with suppress(CannotDerive):
            neighbors = neighborhood_of(habitat, setup.seed).neighbors
            notes.append(f"They know nothing of this habitat: every site there has {neighbors} neighbors.")
    if kernel_in(habitat):
        notes.append("For the kernel they take equal neighbors, whose counts have the same mean and variance.")
    if maps := [name for name, value in setup.values.items() if isinstance(value, OverSpace)]:
        notes.append(
            f"For the map of {' and '.join(maps)} they take classes of like sites. The mean field mixes the classes, "
            "and the pair approximation keeps them apart."
        )
    if takes_the_seed(setup.values):
        notes.append("Each run draws its own map or course. They follow the first run's; give it a seed to share one.")
    return notes


def _automaton(model: Rule | System | ModelName) -> Rule | ModelName:
    """A system stands for the automaton that it is the counterpart of."""
    found = find_model(model)
    if not isinstance(found, System):
        return found if isinstance(model, Rule | System) else model
    if not found.counterparts:
        raise InputError(f"{found.name} is equations, with no automaton to compare. Use `spatialeco ode`.")
    return next(iter(found.counterparts))


class _Runs(NamedTuple):
    shares: np.ndarray  # by run, step and state
    sites: int
    extinction_times: list[Mapping[str, float]]  # of each run in continuous time, where they fall between steps


def _run_ensemble(setup: Setup, steps: int, replicates: int, after_each: Callable[[], None]) -> _Runs:
    counts, times = [], []
    for number in range(replicates):
        run = Simulation(replace(setup, seed=(setup.seed + number) % _SEEDS))
        run.advance(steps)
        counts.append(workings_of(run).history.rows)
        times.append(run.extinction_times if setup.continuous else {})
        after_each()
    sites = np.sum(counts, axis=2, keepdims=True)
    return _Runs(counts / sites, int(sites.max()), times)


def _solve(setup: Setup, steps: int, runs: _Runs) -> dict[str, np.ndarray]:
    """Each approximation's shares, as those of a single run."""
    opening = dict(zip(setup.rule.states, runs.shares[:, 0].mean(axis=0), strict=True))
    return {
        name: np.array([approximate(setup, name, setup.values, opening).solve(steps, 1, _TOLERANCE)])
        for name in APPROXIMATIONS
    }


def _series(source: str, species: str, shares: np.ndarray) -> pd.DataFrame:
    """`shares` has a row for each run and a column for each step."""
    low, high = np.quantile(shares, BAND, axis=0) if source == "runs" else (np.nan, np.nan)
    columns = {"step": range(shares.shape[1]), "share": shares.mean(axis=0), "low": low, "high": high}
    return pd.DataFrame({"source": source, "species": species, **columns})


def _fate(source: str, species: str, shares: np.ndarray, runs: _Runs) -> dict[str, str | float]:
    scarce, last_step = shares < 0.5 / runs.sites, shares.shape[1] - 1
    # A run can regain a species from afar; an equation's fraction of a site is no way back.
    gone = _absent_to_the_end(scarce) if source == "runs" else _lost_for_good(scarce)
    lost, times = gone[:, -1], gone.argmax(axis=1).astype(float)
    if source == "runs":
        times = np.array([exact.get(species, step) for exact, step in zip(runs.extinction_times, times, strict=True)])
    return {
        "species": species,
        "source": source,
        "persists": 1 - lost.mean(),
        "mean": shares[:, last_step // 2 :].mean(),
        "lost_at": np.median(times[lost]) if lost.any() else np.nan,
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
    return Equations(setup, start=start, approximation=approximation, **values)
