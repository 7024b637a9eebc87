"""A running automaton. `Model` adds Mesa to it; commands and sweeps use it bare, as Mesa is slow to import."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.habitat import Habitat
from spatialeco.rules.parameters import STEPS
from spatialeco.rules.rule import OUTSIDE, Rule
from spatialeco.simulation.checkpoint import write_checkpoint
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.workings import Workings

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def interrupt_held() -> Iterator[list[int]]:
    """Hold Ctrl-C until the block ends, so that it never leaves a step half recorded.

    The list that is yielded fills when it has been pressed.
    """
    pressed: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


class _UnlessTaken(cached_property):
    """A property that gives way to a parameter, or a subclass's attribute, which had that name first."""

    def __get__(self, run: Any, owner: Any = None) -> Any:
        if run is None:
            return self
        values = workings_of(run).world.values
        return values[str(self.attrname)] if self.attrname in values else self.func(run)


class Simulation:
    # A Model shares its attributes with its rule's parameters and with its subclasses, so a new name here could
    # break a user's program. Add to Workings instead, which `workings_of` finds under this one long name.
    spatialeco_workings: Workings

    def __init__(
        self,
        setup: Setup,
        *,
        threads: int | None = None,
        stop_when_extinct: str | Sequence[str] = (),
        record: bool = True,
    ) -> None:
        self._begin(Workings(setup, threads, stop_when_extinct, record))

    def _begin(self, workings: Workings) -> None:
        self.spatialeco_workings = workings
        workings.begin()
        self.running = not workings.has_lost_watched

    @property
    def rule(self) -> Rule:
        return workings_of(self).setup.rule

    @property
    def habitat(self) -> Habitat:
        return workings_of(self).habitat

    @property
    def seed(self) -> int:
        return workings_of(self).setup.seed

    @property
    def steps(self) -> int:
        """How many steps have been taken."""
        return workings_of(self).history.step

    @property
    def parameters(self) -> Mapping[str, Any]:
        return MappingProxyType(workings_of(self).world.values)

    @property
    def state(self) -> np.ndarray:
        """A copy of the state codes, shaped as the habitat; 255 is outside it."""
        return workings_of(self).state.copy()

    @property
    def counts(self) -> dict[str, int]:
        return dict(zip(self.rule.states, workings_of(self).engine.counts().tolist(), strict=True))

    @property
    def series(self) -> pd.DataFrame:
        """The count of each state at each step, from step 0."""
        import pandas as pd

        history = workings_of(self).history
        steps = pd.RangeIndex(history.first_step, history.step + 1, name="step")
        return pd.DataFrame(history.rows, steps, list(self.rule.states), copy=True)

    @property
    def extinctions(self) -> dict[str, int]:
        """For each species that was present and now is not, the step from which it has been absent."""
        counts = workings_of(self).history.rows
        lost = {}
        for state in self.rule.species:
            present = counts[:, self.rule.code(state)] > 0
            if present.any() and not present[-1]:
                lost[state] = workings_of(self).history.first_step + int(np.flatnonzero(present)[-1]) + 1
        return lost

    @_UnlessTaken
    def extinction_times(self) -> dict[str, float]:
        """As `extinctions`, but in continuous time it has the very moment, which lies within that step."""
        history, rule = workings_of(self).history, self.rule
        lost = [state for state in rule.species if not history.latest[rule.code(state)]]
        return {state: history.losses[rule.code(state)] for state in lost if rule.code(state) in history.losses}

    def advance(self, steps: int) -> np.ndarray:
        """Take up to `steps` steps, stopping on the one at which a `stop_when_extinct` state is lost.

        Returns the counts after each step taken, one row a step.
        """
        end = self.steps + STEPS.read(steps)
        blocks = [np.empty((0, len(self.rule.states)), np.int64)]
        with interrupt_held() as interrupted:
            while self.steps < end and self.running and not interrupted:
                blocks.append(self._take(end - self.steps))
        return np.concatenate(blocks)

    def set(self, **parameters: Any) -> None:
        """Change parameters, from the next step on.

        >>> from spatialeco import Model
        >>> model = Model("predator-prey", size=10)
        >>> model.set(death=0.5, attack=0.1)
        >>> model.parameters["death"]
        0.5
        """
        workings_of(self).set(parameters)

    def paint(self, where: Any, state: str | None) -> None:
        """Put `state` in the cells `model.state[where]`; None takes them out of the habitat.

        >>> from spatialeco import Model
        >>> model = Model("predator-prey", size=10, start={"prey": 1})
        >>> model.paint(np.s_[:2, :], "predator")  # the top two rows
        >>> model.counts
        {'empty': 0, 'prey': 80, 'predator': 20}
        """
        code = OUTSIDE if state is None else self.rule.code(state)
        chosen = np.zeros(self.habitat.shape, bool)
        if np.ma.isMaskedArray(where):
            where = where.filled(False) if where.dtype == bool else where.compressed()
        try:
            chosen[where] = True
        except IndexError as error:
            raise InputError(f"Those cells are not in a habitat of shape {chosen.shape}: {error}.") from None
        if self.habitat.mask is not None:
            chosen &= self.habitat.mask
        workings_of(self).paint(np.flatnonzero(chosen), code)
        self.running = not workings_of(self).has_lost_watched

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a checkpoint, from which `Model.load` goes on exactly as this model would."""
        write_checkpoint(workings_of(self), path, overwrite)

    def _take(self, most: int) -> np.ndarray:
        counts = workings_of(self).take(most)
        if workings_of(self).has_lost_watched:
            self.running = False
        return counts


def workings_of(run: Simulation) -> Workings:
    return run.spatialeco_workings


def fork(run: Simulation) -> Simulation:
    """A copy on the kernel with no past, whose steps leave `run` alone."""
    ahead = Simulation.__new__(Simulation)
    ahead.spatialeco_workings, ahead.running = workings_of(run).fork(), True
    return ahead
