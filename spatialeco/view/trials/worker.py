"""What a worker process does: a slice of one experiment at a time, so that a long run holds up no other."""

import math
import pickle
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.job import Job, Task, error_text
from spatialeco.habitats.files.telling import already_told
from spatialeco.view.trials.summary import summary

SLICE_SECONDS = 0.2
_STRIDE_SECONDS = 0.02  # steps are taken in blocks, which grow until one takes this long
_SECONDS_BETWEEN_SUMMARIES = 0.8


class Progress(NamedTuple):
    """The rows of the runs that ended in a slice, perhaps a new summary of all so far, and the processor time used."""

    rows: list[Sequence[Any]]
    summary: dict[str, Any] | None
    seconds: float


class _UnderWay:
    def __init__(self, job: Job, tasks: Sequence[Task], values: Sequence[float]) -> None:
        self._job, self._tasks, self._values = job, tasks, values
        self._rows: list[Sequence[Any]] = []
        self._strides = self._all_strides()
        self._summarized, self._summarized_at = 0, -math.inf

    def _all_strides(self) -> Iterator[None]:
        """Pauses after each block of steps."""
        job = self._job
        for task in self._tasks:
            run, stride = job.begin(task), 1
            while run.steps < job.steps and run.running:
                began = time.monotonic()
                run.advance(min(stride, job.steps - run.steps))
                if time.monotonic() - began < _STRIDE_SECONDS:
                    stride *= 2
                yield
            self._rows.append(job.last_row(run))
            yield

    def work(self) -> Progress:
        before, used, deadline = len(self._rows), time.process_time(), time.monotonic() + SLICE_SECONDS
        for _ in self._strides:
            if time.monotonic() > deadline:
                break
        is_due = time.monotonic() - self._summarized_at > _SECONDS_BETWEEN_SUMMARIES
        has_ended = len(self._rows) == len(self._tasks)
        news = self.summarize() if is_due or has_ended else None
        return Progress(self._rows[before:], news, time.process_time() - used)

    def summarize(self) -> dict[str, Any] | None:
        """None if no run has ended since the last time."""
        if len(self._rows) == self._summarized:
            return None
        found = summary(self._rows, self._job.columns["results"], self._values)
        self._summarized, self._summarized_at = len(self._rows), time.monotonic()
        return found


_under_way: dict[int, _UnderWay] = {}


def begin(number: int, job: bytes, tasks: Sequence[Task], values: Sequence[float]) -> None:
    _under_way[number] = _UnderWay(pickle.loads(job), tasks, values)


def work(number: int) -> Progress:
    try:
        with already_told():
            return _under_way[number].work()
    except (Exception, SystemExit) as error:  # a user's rule may raise anything
        raise InputError(error_text(error)) from None


def end(number: int) -> dict[str, Any] | None:
    """The last summary."""
    return _under_way.pop(number).summarize() if number in _under_way else None
