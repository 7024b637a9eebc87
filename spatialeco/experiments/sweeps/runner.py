"""Running a sweep, and reading its results."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from spatialeco._version import __version__
from spatialeco.errors import InputError, unknown
from spatialeco.experiments.run_folder import write_table
from spatialeco.experiments.sweeps.description import Description, read_experiment
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.job import BATCH_SECONDS, Job, Outcome, Task, run_batch
from spatialeco.experiments.sweeps.pools import Cluster, Pool, local_pool, worker_count
from spatialeco.experiments.sweeps.store import reading, writing

if TYPE_CHECKING:
    import pandas as pd

Progress = Callable[[int, int], None]
_LARGEST_BATCH = 500
_DIED = Outcome(error="Its process died. It may have run out of memory.")


class Summary(NamedTuple):
    runs: int
    reused: int
    unplanned: int  # stored runs that the description no longer asks for
    failures: list[tuple[str, int]]


def sweep(
    experiment: Description,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run an experiment, given as a TOML file or a dict, and return a row for each run.

    With `out`, finished runs are stored there and the same call resumes. `progress(done, total)` is called
    as they end. `scheduler` is the address of a Dask scheduler.
    """
    checked = read_experiment(experiment)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        if failures := run_sweep(checked, folder, workers, scheduler, progress).failures:
            warnings.warn(
                f"Runs failed: {sum(n for _, n in failures)}. The commonest error: {failures[0][0]}", stacklevel=2
            )
        return read_results(folder)


def read_results(folder: str | os.PathLike[str], table: str = "results") -> pd.DataFrame:
    """The runs that a sweep has finished so far. `table` may also be "series" or "patterns", if recorded."""
    import pandas as pd

    with reading(Path(folder)) as store:
        if table not in store.layout["columns"]:
            raise unknown("table of this sweep", table, store.layout["columns"])
        header, rows = store.table(table)
        frame, layout = pd.DataFrame(list(rows), columns=header), store.layout
    grid = [name for name in layout["varied"] if name not in layout["sampled"]]
    frame.attrs = {"stop_when_extinct": layout.get("watched"), "grid": grid}  # for the analysis to check its use
    return frame.astype({name: float for name in frame.columns[frame.isna().all()] if name not in ("extinct", "error")})


def run_sweep(
    experiment: Experiment,
    folder: Path,
    workers: Any = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    if scheduler and workers is not None:
        raise InputError("A Dask scheduler has its own workers. Give either workers or a scheduler.")
    count = worker_count(workers)
    show = progress or (lambda done, total: None)
    with writing(folder, experiment) as store:
        done = reused = store.count()
        show(done, experiment.runs)
        if left := experiment.runs - done:
            with closing(Cluster(scheduler) if scheduler else local_pool(min(count, left))) as pool:
                for finished in _outcomes(pool, experiment.job, store.missing(experiment)):
                    store.add(finished)
                    show(done := done + len(finished), experiment.runs)
        for name in experiment.job.columns:
            write_table(folder / f"{name}.csv", *store.table(name))
        return Summary(experiment.runs, reused, store.count_unplanned(), store.failures())


def _outcomes(pool: Pool, job: Job, tasks: Iterator[Task]) -> Iterator[list[tuple[Task, Outcome]]]:
    """Runs as they end. Batches grow until handing one over costs little beside doing it.

    When a worker dies, the runs that were under way are tried again one at a time, to find the one to blame.
    """
    packed, size = cloudpickle.dumps(job.for_travel()), 1
    again: deque[Task] = deque()
    suspects: deque[Task] = deque()
    running: dict[Future[Any], list[Task]] = {}
    on_trial = False
    while True:
        if not running and (on_trial := bool(suspects)):
            batch = [suspects.popleft()]
            running[pool.submit(run_batch, __version__, packed, batch)] = batch
        while not (on_trial or suspects) and len(running) < pool.slots:
            batch = [again.popleft() for _ in range(min(size, len(again)))] or list(islice(tasks, size))
            if not batch:
                break
            running[pool.submit(run_batch, __version__, packed, batch)] = batch
        if not running:
            return
        wait(running, timeout=2, return_when=FIRST_COMPLETED)
        finished: list[tuple[Task, Outcome]] = []
        for future in [each for each in running if each.done()]:
            batch = running.pop(future)
            if error := CancelledError() if future.cancelled() else future.exception():
                pool.recover(error)
                if on_trial:
                    finished.append((batch[0], _DIED))
                else:
                    suspects.extend(batch)
                continue
            outcomes, seconds = future.result()
            finished += zip(batch, outcomes, strict=False)
            again.extend(batch[len(outcomes) :])
            size = max(1, min(_LARGEST_BATCH, 2 * size, int(BATCH_SECONDS * len(outcomes) / (seconds + 1e-6))))
        yield finished
