"""Going back in a run. It repeats exactly, so a few of its states and the edits between them give all the rest."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spatialeco.simulation.history import History
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices.variations import is_painted

_MOST_SNAPSHOTS, _MOST_BYTES = 64, 32_000_000
_FIRST_SPACING = 8  # steps


class Snapshot(NamedTuple):
    """A run as it reached a step, before any edit at that step."""

    step: int
    state: np.ndarray
    values: Mapping[str, Any]
    losses: Mapping[int, float]
    edited: bool


def snapshot_of(run: Simulation) -> Snapshot:
    workings = workings_of(run)
    losses = dict(workings.history.losses)
    return Snapshot(run.steps, workings.engine.state.copy(), workings.world.values, losses, workings.edited)


def restore(run: Simulation, snapshot: Snapshot) -> None:
    workings = workings_of(run)
    changed = {name: value for name, value in snapshot.values.items() if run.parameters[name] != value}
    if changed:
        run.set(**changed)
    differs = snapshot.state != workings.engine.state
    for code in np.unique(snapshot.state[differs]).tolist():
        workings.engine.paint(np.flatnonzero(differs & (snapshot.state == code)), code)
    history = workings.history
    earlier = history.rows[: max(0, snapshot.step - history.first_step)]
    if snapshot.step > history.step + 1:  # the steps between were never recorded
        earlier = earlier[:0]
    workings.history = History(np.vstack([earlier, workings.engine.counts()]), snapshot.step, history.keeps_all)
    workings.history.losses, workings.edited = dict(snapshot.losses), snapshot.edited
    if hasattr(workings, "clock"):  # Mesa's
        workings.clock.set(snapshot.step)
    run.running = not workings.has_lost_watched


def why_it_cannot_repeat(run: Simulation) -> str:
    """Nothing, if it can."""
    workings = workings_of(run)
    if workings.has_own_step or getattr(workings, "has_own_agents", False):
        return "A model with a step() or agents of its own cannot be rewound."
    if any(each.is_random or each.has_memory for each in run.rule.conditions):
        return "This rule has a `when` that is random or remembers, so it cannot be rewound."
    return ""


class Timeline:
    """Snapshots at even spacing, which doubles whenever there are too many."""

    def __init__(self, first: Snapshot) -> None:
        self.snapshots = [first]
        self._most = _MOST_SNAPSHOTS
        self._spacing = _FIRST_SPACING

    def is_due(self, step: int) -> bool:
        return not self.snapshots or step >= self.snapshots[-1].step + self._spacing

    def add(self, snapshot: Snapshot) -> None:
        self.snapshots = [*self.snapshots, snapshot]
        painted = sum(value.source.nbytes for value in snapshot.values.values() if is_painted(value))
        self._most = min(_MOST_SNAPSHOTS, max(4, _MOST_BYTES // (snapshot.state.nbytes + painted)))
        if len(self.snapshots) > self._most:
            self.snapshots = self.snapshots[::2]
            self._spacing *= 2

    def latest_by(self, step: int) -> Snapshot:
        return next(each for each in reversed(self.snapshots) if each.step <= step)

    def keep(self, first: int, last: int) -> None:
        self.snapshots = [each for each in self.snapshots if first <= each.step <= last]
        span = last - self.snapshots[0].step if self.snapshots else 0
        while self._spacing > _FIRST_SPACING and self._spacing * self._most > 2 * span:
            self._spacing //= 2
