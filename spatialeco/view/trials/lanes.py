"""The worker processes that all tabs share. They run at low priority, and the experiments take turns in them."""

import atexit
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import count
from typing import Any

import cloudpickle

from spatialeco.engine.planning.engine import available_cores
from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.pools import Processes
from spatialeco.view.trials import worker
from spatialeco.view.trials.plan import Plan

MOST_SECONDS = 120  # of a processor, for one experiment
MOST_AT_ONCE = 60
_MOST_LANES = 4
_IDLE_SECONDS = 600  # after which a worker gives its memory back
_NICENESS = 5  # on a busy core, it gets a quarter of the time
_numbers = count()


class Trial:
    """An experiment as it goes. Its lane writes to it, and its tab reads it."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.number, self.tasks = plan, next(_numbers), plan.tasks()
        self.rows: list[Sequence[Any]] = []
        self.summary: dict[str, Any] | None = None
        self.seconds = 0.0
        self.has_begun = self.is_cancelled = self.has_ended = False
        self.problem = ""


class _Lane:
    """One worker process, and a thread that gives it a slice of each experiment in turn."""

    def __init__(self) -> None:
        self.trials: list[Trial] = []  # whose turn is next comes first
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._is_closing = False

    def add(self, trial: Trial) -> None:
        with self._changed:
            self.trials.append(trial)
            self._changed.notify()
            if not self._thread:
                self._thread = threading.Thread(target=self._serve, name="experiments", daemon=True)
                self._thread.start()

    def close(self) -> None:
        with self._changed:
            self._is_closing, thread = True, self._thread
            self._changed.notify()
        if thread:
            thread.join(timeout=1)

    def _serve(self) -> None:
        with closing(Processes(1)) as pool:
            while trial := self._next():
                try:
                    _take_turn(trial, lambda *call: pool.submit(*call).result())
                except Exception as error:  # the process died, and with it all that was under way
                    for each in [trial, *(each for each in list(self.trials) if each.has_begun)]:
                        each.problem = f"The experiment's process failed ({type(error).__name__}). Try again."
                        each.has_ended = True
                with self._changed:
                    self.trials.remove(trial)
                    self.trials.append(trial)

    def _next(self) -> Trial | None:
        with self._changed:
            self.trials = [each for each in self.trials if not each.has_ended]
            self._changed.wait_for(lambda: self.trials or self._is_closing, _IDLE_SECONDS)
            if self.trials and not self._is_closing:
                return next((each for each in self.trials if each.is_cancelled), self.trials[0])
            self._thread = None
            return None


def _take_turn(trial: Trial, in_worker: Callable[..., Any]) -> None:
    if not trial.has_begun and not trial.is_cancelled:
        if hasattr(os, "nice"):  # the tabs that are playing go first
            in_worker(os.setpriority, os.PRIO_PROCESS, 0, max(_NICENESS, os.nice(0)))
        job = cloudpickle.dumps(trial.plan.experiment.job.for_travel())
        in_worker(worker.begin, trial.number, job, trial.tasks, trial.plan.request.values)
        trial.has_begun = True
    if not trial.is_cancelled:
        _work(trial, in_worker)
    if trial.is_cancelled or trial.problem or len(trial.rows) == len(trial.tasks):
        trial.summary = in_worker(worker.end, trial.number) or trial.summary
        trial.has_ended = True


def _work(trial: Trial, in_worker: Callable[..., Any]) -> None:
    try:
        progress = in_worker(worker.work, trial.number)
    except InputError as error:
        trial.problem = f"A run failed. {error}"
        return
    trial.rows += progress.rows
    trial.summary = progress.summary or trial.summary
    trial.seconds += progress.seconds
    if trial.seconds > MOST_SECONDS and len(trial.rows) < len(trial.tasks):
        trial.problem = (
            f"It has had the {MOST_SECONDS} seconds of computing that the page allows. Ask for less, or take the "
            "experiment file to `spatialeco sweep`."
        )


# One core is left to the tabs.
_LANES = [_Lane() for _ in range(max(1, min(available_cores() - 1, _MOST_LANES)))]


def start(plan: Plan) -> Trial:
    if under_way() >= MOST_AT_ONCE:
        raise InputError(f"{MOST_AT_ONCE} experiments are running already. Try again in a minute.")
    trial = Trial(plan)
    min(_LANES, key=lambda lane: len(lane.trials)).add(trial)
    return trial


def under_way() -> int:
    return sum(len(lane.trials) for lane in _LANES)


@atexit.register
def close() -> None:
    for lane in _LANES:
        lane.close()
