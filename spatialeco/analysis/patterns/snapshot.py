"""A map of states at one moment, with some of its sites chosen: what a Pattern measures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialeco.errors import InputError, unknown
from spatialeco.habitats.build import lattice_of, read_contents
from spatialeco.habitats.files.contents import Raster
from spatialeco.habitats.habitat import Habitat
from spatialeco.habitats.settings import resolve
from spatialeco.rules.rule import OUTSIDE
from spatialeco.simulation.simulation import Simulation, fork, workings_of

States = str | Sequence[str] | None  # names, or several joined by +; None is all species


@dataclass(frozen=True, eq=False)
class Snapshot:
    habitat: Habitat
    state: np.ndarray
    chosen: np.ndarray
    three: Sequence[float]  # the three values that a spiral would turn through, or none
    later: Callable[[], np.ndarray | None] = lambda: None  # gives the next state, if that is known


def of_states(
    habitat: Habitat, codes: np.ndarray, states: Sequence[str], species: Sequence[str], wanted: States
) -> Snapshot:
    names = wanted.split("+") if isinstance(wanted, str) else wanted
    if names is None:
        names = species
    for name in names:
        if name not in states:
            raise unknown("state", name, states)
    inside = codes != OUTSIDE
    if np.count_nonzero(inside) != habitat.sites:  # some were cleared
        habitat = replace(habitat, mask=inside)
    is_wanted = np.isin(np.arange(OUTSIDE + 1), [states.index(name) for name in names])
    three = next((each for each in (names, species, states) if len(each) == 3), [])
    return Snapshot(habitat, codes, is_wanted[codes], [states.index(name) for name in three])


def of_run(run: Simulation, wanted: States) -> Snapshot:
    state, step = run.state, run.steps
    snapshot = of_states(run.habitat, state, run.rule.states, run.rule.species, wanted)
    return replace(snapshot, later=lambda: _next_state(run, step, state))


def of_raster(source: Any, values: Any, later: Any, given: Mapping[str, Any]) -> Snapshot:
    settings = resolve({"read_as": "raster", **given, "habitat": source, "habitat_value": values}, {})
    raster = _read_raster(settings)
    inside = None if raster.missing is None or not raster.missing.any() else ~raster.missing
    habitat = lattice_of(raster.values.shape, inside, settings)
    wanted, held = settings.get("habitat_value", ()), raster.held()
    three = next((list(each) for each in (wanted, held[held != 0], held) if len(each) == 3), [])
    snapshot = Snapshot(habitat, raster.values, raster.mask(wanted), three)
    if later is None:
        return snapshot
    after = _read_raster(settings | {"habitat": later}).values
    if after.shape != raster.values.shape:
        raise InputError(f"The rasters have shapes {raster.values.shape} and {after.shape}. Make them match.")
    return replace(snapshot, later=lambda: after)


def _read_raster(settings: Mapping[str, Any]) -> Raster:
    raster, _ = read_contents(settings)
    if not isinstance(raster, Raster):
        raise InputError("Pattern statistics need a raster or a model. For points and networks, run a model on them.")
    return raster


def _next_state(run: Simulation, step: int, state: np.ndarray) -> np.ndarray:
    if run.steps != step or not np.array_equal(workings_of(run).state, state):
        raise InputError("The model has changed since this Pattern was taken. Ask for turnover before stepping it.")
    ahead = fork(run)
    ahead.advance(1)
    return workings_of(ahead).state
