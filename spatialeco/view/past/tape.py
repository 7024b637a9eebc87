"""A run with its past, and after a rewind its future too, which stays until something is changed."""

import copy
import math
from collections.abc import Iterable, Iterator

import numpy as np

from spatialeco.errors import InputError
from spatialeco.simulation.simulation import Simulation, fork, workings_of
from spatialeco.view.past.edits import Edit, Edits
from spatialeco.view.past.timeline import Timeline, restore, snapshot_of, why_it_cannot_repeat
from spatialeco.view.past.trace import Trace


class Tape:
    """`step` and `counts` are the run's as last seen. `trace` goes on to the furthest step that it has reached."""

    def __init__(self, run: Simulation) -> None:
        self.run = run
        history = workings_of(run).history
        self.trace = Trace(len(run.rule.states))
        self.trace.extend(history.first_step, history.rows)
        self._look()
        self.begin_anew()

    def begin_anew(self) -> None:
        """After something that the page did not see, nothing before it can be repeated."""
        workings = workings_of(self.run)
        # A subclass's step() may yet change the run, unseen by the page.
        self.edits = Edits(workings.setup, whole=workings.repeatable and not workings.has_own_step)
        self._timeline = Timeline(snapshot_of(self.run))
        self.cut()

    @property
    def lost(self) -> dict[str, float]:
        return self.run.extinction_times

    @property
    def is_behind(self) -> bool:
        """Whether the run was stepped or painted other than through this."""
        return self.run.steps != self.step or bool((workings_of(self.run).engine.counts() != self.counts).any())

    @property
    def earliest(self) -> int:
        """The first step that it can go back to."""
        snapshots = self._timeline.snapshots
        return min(snapshots[0].step, self.step) if snapshots and not why_it_cannot_repeat(self.run) else self.step

    def advance(self, steps: int) -> None:
        end = self.step + steps
        while self.step < min(end, self.trace.step) and self.run.running:
            self._take(self.edits.next_after(self.step, min(end, self.trace.step)) - self.step)
            self._redo_edits()
        if self.step < end:
            first = self.step + 1
            self.trace.extend(first, self._take(end - self.step))
            if self._timeline.is_due(self.step):
                self._timeline.add(snapshot_of(self.run))

    def jump_toward(self, step: int) -> None:
        """To the last snapshot by that step, unless going on from here is shorter."""
        if step == self.step:
            return
        if step < self.earliest:
            raise InputError(why_it_cannot_repeat(self.run) or f"The run can go back only to step {self.earliest}.")
        if not self._timeline.snapshots or step < self._timeline.snapshots[0].step:
            return
        snapshot = self._timeline.latest_by(step)
        may_skip = not workings_of(self.run).history.keeps_all  # or a notebook's series would have a gap
        if step < self.step or (may_skip and snapshot.step > self.step):
            restore(self.run, snapshot)
            self._redo_edits()

    def edit(self, edit: Edit) -> None:
        edit.apply(self.run)
        self._look()
        self.edits.cut_after(self.step)
        self.edits.add(edit)
        self.cut()

    def cut(self) -> None:
        """Forget what came after this step."""
        self.edits.cut_after(self.step)
        self._timeline.keep(self.edits.known_from, self.step)
        self.trace.extend(self.step, self.counts[None])

    def copied_onto(self, run: Simulation) -> "Tape":
        """`run` is a new one of the same set-up. It is brought to where this is, and gets the same past."""
        restore(run, snapshot_of(self.run))
        workings_of(run).history = copy.deepcopy(workings_of(self.run).history)
        twin = copy.copy(self)
        twin.run, twin.trace = run, copy.deepcopy(self.trace)
        twin.edits = copy.copy(self.edits)
        twin.edits.cut_after(self.trace.step)  # which gives it lists of its own
        vars(twin)["_timeline"] = copy.copy(self._timeline)
        return twin

    def replay(self, steps: Iterable[int]) -> Iterator[Simulation]:
        """A copy of the run at each of these rising steps, with the edits done again. It may go on past the last."""
        if reason := why_it_cannot_repeat(self.run):
            raise InputError(reason)
        again = self.copied_onto(fork(self.run))
        history = workings_of(again.run).history
        history.keeps_all = False
        for step in steps:
            again.jump_toward(step)
            again.advance(step - again.step)
            yield again.run

    def _take(self, steps: int) -> np.ndarray:
        with workings_of(self.run).ending_at(math.inf):  # a frame must not cut a subclass's step() in two
            counts = self.run.advance(steps)
        self._look()
        return counts

    def _redo_edits(self) -> None:
        for edit in self.edits.at(self.run.steps):
            edit.apply(self.run)
        self._look()

    def _look(self) -> None:
        self.step, self.counts = self.run.steps, workings_of(self.run).engine.counts().copy()
