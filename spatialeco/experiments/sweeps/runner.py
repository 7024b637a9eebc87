"""Running a sweep, and reading its results."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from spatialeco.errors import unknown
from spatialeco.experiments.run_folder import write_table
from spatialeco.experiments.sweeps.batches import outcomes
from spatialeco.experiments.sweeps.description import Description, read_experiment
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.pools import open_pool, worker_count
from spatialeco.experiments.sweeps.store import reading, writing

if TYPE_CHECKING:
    import pandas as pd

Progress = Callable[[int, int], None]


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
    count = worker_count(workers, scheduler)
    show = progress or (lambda done, total: None)
    with writing(folder) as store:
        store.enter("sweep", experiment.identity, experiment.layout, experiment.points())
        done = reused = store.count()
        show(done, experiment.runs)
        if done < experiment.runs:
            with closing(open_pool(min(count, experiment.runs - done), scheduler)) as pool:
                for finished in outcomes(pool, experiment.job.for_travel(), store.missing(experiment)):
                    store.add(finished)
                    done += len(finished)
                    show(done, experiment.runs)
        for name in experiment.job.columns:
            write_table(folder / f"{name}.csv", *store.table(name))
        return Summary(experiment.runs, reused, store.count_unplanned(), store.failures())
