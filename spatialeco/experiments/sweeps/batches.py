"""Handing runs to a pool in batches, and going on when a worker dies."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import islice
from typing import Any, Protocol

import cloudpickle

from spatialeco._version import __version__
from spatialeco.experiments.sweeps.job import BATCH_SECONDS, Outcome, Task, run_batch
from spatialeco.experiments.sweeps.pools import Pool

Finished = list[tuple[Task, Outcome]]
_LARGEST_BATCH = 500
_SECONDS_BETWEEN_LOOKS = 2  # at the pool, which may have gained workers
_DIED = Outcome(error="Its process died. It may have run out of memory.")


class Work(Protocol):
    """What travels to the workers."""

    def run(self, task: Task) -> Outcome: ...


def outcomes(pool: Pool, work: Work, tasks: Iterator[Task]) -> Iterator[Finished]:
    """Runs as they end."""
    batches = _Batches(pool, work, tasks)
    while batches.hand_out():
        yield batches.collect()


class _Batches:
    """They grow until handing one over costs little beside doing it.

    When a worker dies, the runs that were under way are suspects, and are tried one at a time to find the one to blame.
    """

    def __init__(self, pool: Pool, work: Work, tasks: Iterator[Task]) -> None:
        self._pool, self._packed, self._tasks = pool, cloudpickle.dumps(work), tasks
        self._size = 1
        self._left_over: deque[Task] = deque()  # from batches that took too long
        self._suspects: deque[Task] = deque()
        self._running: dict[Future[Any], list[Task]] = {}
        self._trying_a_suspect = False

    def hand_out(self) -> bool:
        """Whether any batch is under way."""
        if not self._running:
            self._trying_a_suspect = bool(self._suspects)
            if self._trying_a_suspect:
                self._submit([self._suspects.popleft()])
        if not (self._trying_a_suspect or self._suspects):
            while len(self._running) < self._pool.slots and (batch := self._next_batch()):
                self._submit(batch)
        return bool(self._running)

    def collect(self) -> Finished:
        done, _ = wait(self._running, timeout=_SECONDS_BETWEEN_LOOKS, return_when=FIRST_COMPLETED)
        return [each for future in done for each in self._finished(future)]

    def _next_batch(self) -> list[Task]:
        if self._left_over:
            return [self._left_over.popleft() for _ in range(min(self._size, len(self._left_over)))]
        return list(islice(self._tasks, self._size))

    def _submit(self, batch: list[Task]) -> None:
        self._running[self._pool.submit(run_batch, __version__, self._packed, batch)] = batch

    def _finished(self, future: Future[Any]) -> Finished:
        batch = self._running.pop(future)
        error = CancelledError() if future.cancelled() else future.exception()
        if error:
            self._pool.recover(error)
            if self._trying_a_suspect:
                return [(batch[0], _DIED)]
            self._suspects.extend(batch)
            return []
        results, seconds = future.result()
        self._left_over.extend(batch[len(results) :])
        fitting = int(BATCH_SECONDS * len(results) / max(seconds, 1e-6))
        self._size = max(1, min(_LARGEST_BATCH, 2 * self._size, fitting))
        return list(zip(batch, results, strict=False))
