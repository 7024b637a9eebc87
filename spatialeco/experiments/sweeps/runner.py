"""Running a sweep, and reading its results."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from spatialeco.errors import InputError, unknown
from spatialeco.experiments.run_folder import write_table
from spatialeco.experiments.sweeps.batches import outcomes
from spatialeco.experiments.sweeps.description import Description, read_experiment
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.pools import Pool, open_pool, worker_count
from spatialeco.experiments.sweeps.store import reading, writing
from spatialeco.experiments.sweeps.survey import survey
from spatialeco.storage import SWEEP_STORE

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

    >>> runs = sweep({"model": "predator-prey", "size": 20, "steps": 50, "vary": {"death": [0.2, 1]}}, workers=1)
    >>> runs.death.tolist(), (runs.predator > 0).tolist()
    ([0.2, 1.0], [True, False])
    """
    checked = read_experiment(experiment)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        failures = run_sweep(checked, folder, workers, scheduler, progress).failures
        if failures:
            warnings.warn(
                f"Runs failed: {sum(n for _, n in failures)}. The commonest error: {failures[0][0]}", stacklevel=2
            )
        return read_results(folder)


def read_results(folder: str | os.PathLike[str], table: str = "results") -> pd.DataFrame:
    """The runs that a sweep has finished so far. `table` may also be "series" or "patterns", if recorded.

    >>> _ = sweep({"model": "ants", "size": 10, "steps": 20, "record": {"series_every": 10}}, "ants", workers=1)
    >>> read_results("ants", "series").step.tolist()
    [0, 10, 20]
    """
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
    with closing(open_pool(min(count, experiment.runs), scheduler)) as pool:
        behaviors = _behaviors(experiment, pool, is_resumed=(folder / SWEEP_STORE).exists())
        with writing(folder) as store:
            was_version_1 = store.meta().get("stamp", {}).get("format_version") == 1
            store.enter("sweep", experiment.identity, experiment.layout, experiment.points(), behaviors)
            if was_version_1 and experiment.maps and store.count():
                warnings.warn(
                    f"The stored runs are from an earlier release, which misread some kinds of file. If `report "
                    f"--replay 1` does not repeat the first row, {experiment.maps[0]} is one: use a new folder.",
                    stacklevel=3,
                )
            done = reused = store.count()
            show(done, experiment.runs)
            for finished in outcomes(pool, experiment.job.for_travel(), store.missing(experiment)):
                store.add(finished)
                done += len(finished)
                show(done, experiment.runs)
            for name in experiment.job.columns:
                write_table(folder / f"{name}.csv", *store.table(name))
            return Summary(experiment.runs, reused, store.count_unplanned(), store.failures())


def _behaviors(experiment: Experiment, pool: Pool, is_resumed: bool) -> dict[str, str]:
    """What a user's model does at each point. One that is impossible at some is refused, unless it is under way."""
    if experiment.job.is_built_in:
        return {}
    behaviors, faults = survey(experiment, pool)
    impossible = [each for each in faults if each.is_impossible]
    if impossible and not is_resumed:
        others = f" It is impossible at {len(impossible)} of the points." if len(impossible) > 1 else ""
        raise InputError(impossible[0].message + others)
    if faults:
        warnings.warn(f"Runs will fail at {len(faults)} of the points. {faults[0].message}", stacklevel=4)
    return behaviors
