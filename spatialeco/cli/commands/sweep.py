"""spatialeco sweep and spatialeco report"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.cli.tables import print_frame
from spatialeco.rules.parameters import Parameter

_ROW = Parameter("--replay", 1, low=1, high=1e12, whole=True)
_MOST_ROWS = 60


def sweep(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The experiment.")],
    out: Annotated[Path, text("DIR", "The folder for the results. The same command resumes there.")],
    workers: options.WorkersOption = None,
    scheduler: Annotated[str | None, text("ADDRESS", "Run on a Dask cluster, as in tcp://HOST:8786.")] = None,
) -> None:
    """Run an experiment: many runs over a grid or a sample of settings."""
    from spatialeco.experiments.sweeps.description import read_experiment
    from spatialeco.experiments.sweeps.runner import run_sweep

    experiment = read_experiment(file)
    print(f"{experiment.job.declared.name}: {experiment.runs:,} runs", flush=True)
    try:
        with progress_bar("runs") as show:
            summary = run_sweep(experiment, out, workers, scheduler, show)
    except KeyboardInterrupt:
        print("Stopped. The finished runs are stored, and the same command goes on from them.", file=sys.stderr)
        raise typer.Exit(options.INTERRUPTED) from None
    if summary.reused:
        print(f"Runs reused from before: {summary.reused:,}")
    if summary.unplanned:
        print(f"Stored runs that the file no longer asks for, kept but not listed: {summary.unplanned:,}")
    print(f"Wrote {out / 'results.csv'}. For figures: spatialeco report {out}")
    if summary.failures:
        print(f"Failed runs: {sum(count for _, count in summary.failures):,}; see the error column.", file=sys.stderr)
        for error, count in summary.failures[:5]:
            print(f"  {count:,} x {error}", file=sys.stderr)
        raise typer.Exit(1)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A sweep's folder.")],
    against: Annotated[
        str | None, text("NAME", "The setting along the x axis. [default: that with most values]")
    ] = None,
    replay: Annotated[str | None, text("ROW", "Only print the command that repeats this row, counted from 1.")] = None,
) -> None:
    """Analyze a sweep, and write its figures and report.html."""
    if replay is not None:
        from spatialeco.experiments.sweeps.follow_up import replay_command
        from spatialeco.experiments.sweeps.store import reading

        with reading(folder) as store:
            print(replay_command(store, _ROW.read(replay)))
        return
    from spatialeco.experiments.sweeps.report import Report

    written = Report(folder, against)
    for finding in written.findings:
        if isinstance(finding, str):
            print(finding)
        elif len(finding) <= _MOST_ROWS:
            print()
            print_frame(finding)
            print()
    print(f"Wrote {written.path}, and its figures to {folder / 'figures'}")
