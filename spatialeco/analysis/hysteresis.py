"""Cover along a ramp that goes out and back."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spatialeco.rules.variation.courses import Ramp
from spatialeco.simulation.simulation import Simulation, workings_of

_STRETCHES = 40  # of a ramp, in which cover is averaged


class Loop(NamedTuple):
    """The mean cover around each of `values`, on the way out and on the way back. NaN where the run did not get to."""

    values: np.ndarray
    out: np.ndarray
    back: np.ndarray

    def widest(self) -> int | None:
        """Where the two ways differ most."""
        gaps = np.abs(self.out - self.back)
        return None if np.isnan(gaps).all() else int(np.nanargmax(gaps))


def ramps_in(values: Mapping[str, Any]) -> dict[str, Ramp]:
    return {name: value for name, value in values.items() if isinstance(value, Ramp)}


def last_step_of(ramp: Ramp) -> int:
    ways = 2 if ramp.back else 1
    return math.ceil(ramp.wait + ways * ramp.steps)


def followed_ramps(run: Simulation) -> dict[str, Ramp]:
    """Those that the run has been on from its start, and that it has begun to climb."""
    first = workings_of(run).setup.values
    return {
        name: ramp for name, ramp in ramps_in(run.parameters).items() if ramp == first[name] and run.steps > ramp.wait
    }


def loops_of(run: Simulation, ramp: Ramp) -> dict[str, Loop]:
    """For each species."""
    history = workings_of(run).history
    cover = history.rows / np.maximum(1, history.rows.sum(axis=1, keepdims=True))
    return {state: loop_of(ramp, cover[:, run.rule.code(state)], history.first_step) for state in run.rule.species}


def loop_of(ramp: Ramp, cover: np.ndarray, first_step: int = 0) -> Loop:
    """`cover` has a value for each step from `first_step`.

    >>> loop = loop_of(Ramp(0, 1, steps=2, back=True), np.array([0.0, 0.1, 0.2, 0.7, 0.6]))
    >>> loop.values.tolist(), loop.out.tolist(), loop.back.tolist()
    ([0.25, 0.75], [0.1, 0.2], [0.6, 0.7])
    """
    stretches = min(_STRETCHES, math.ceil(ramp.steps))
    middles = np.arange(first_step, first_step + len(cover)) - 0.5  # of the step that led to each cover
    stretch = np.floor((middles - ramp.wait) / ramp.steps * stretches).astype(int)
    on_ramp = (stretch >= 0) & (stretch < (2 * stretches if ramp.back else stretches))
    totals, steps = (np.bincount(stretch[on_ramp], each, 2 * stretches) for each in (cover[on_ramp], None))
    out, back = np.split(totals / np.where(steps > 0, steps, np.nan), 2)
    values = ramp.start + (ramp.end - ramp.start) * (np.arange(stretches) + 0.5) / stretches
    return Loop(values, out, back[::-1])
