"""spatialeco fit"""

import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.errors import InputError

if TYPE_CHECKING:
    from spatialeco.experiments.fitting.result import Fit

_ALL = options.GENERATED | options.FROM_FILE | options.OF_A_RUN
_NOT_OF_FITS = ("size", "cover", "patch_scale", "rewiring", "habitat_value", "fit")
_REWORDED = {
    "habitat": Annotated[str | None, text("FILE", "With rasters of a network's states: that network.")],
    "state_column": Annotated[str | None, text("NAME", "With --time-column: the column of states.")],
    "start_date": Annotated[str | None, text("DATE", "With --time-column: leave out the censuses before this.")],
    "label": Annotated[
        list[str] | None,
        text("LABEL=STATE", "The state, or `missing`, for a value in the censuses; * is any other. Repeatable."),
    ],
}
_BETWEEN_SETTINGS = re.compile(r",(?![^()]*\))")  # a comma outside brackets


@options.habitat_options({name: _REWORDED.get(name, each) for name, each in _ALL.items() if name not in _NOT_OF_FITS})
def fit(
    model: options.ModelArgument,
    census: Annotated[
        list[Path], typer.Argument(metavar="CENSUS...", help="A table of plants, or rasters from the earliest on.")
    ],
    settings: dict[str, Any],
    state_columns: Annotated[str | None, text("A,B,...", "The column of each date, the earliest first.")] = None,
    steps_apart: Annotated[
        str | None, text("N[,N...]", "The steps between censuses. [default: by their dates]")
    ] = None,
    free: Annotated[
        list[str] | None,
        text("NAME[=LOW:HIGH]", "Fit this; radius and kernel_scale too. Repeatable. [default: all rates not set]"),
    ] = None,
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    against: Annotated[
        list[str] | None, text("MODEL|NAME=VALUE", "Rank against another rule, or another setting. Repeatable.")
    ] = None,
    hold_out: Annotated[str, text("N", "Fit without the last N censuses, and score the forecast of them.")] = "0",
    forecast: Annotated[str | None, text("STEPS", "Forecast each site this far beyond the last census fitted.")] = None,
    method: Annotated[str | None, text("exact|simulated", "[default: exact wherever it can be]")] = None,
    out: Annotated[Path | None, text("DIR", "The folder for the results. A fit by simulation goes on there.")] = None,
    seed: Annotated[str, text("S", "The random seed. [default: 0]")] = "0",
    workers: options.WorkersOption = None,
    scheduler: Annotated[str | None, text("ADDRESS", "Run on a Dask cluster, as in tcp://HOST:8786.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Estimate a rule's rates from repeated censuses, check the fit, and forecast."""
    from spatialeco.experiments.fitting import runner
    from spatialeco.experiments.fitting.folder import PAGE, check_forecast
    from spatialeco.experiments.fitting.forecasting import FORECAST_STEPS

    steps = None if forecast is None else FORECAST_STEPS.read(forecast)
    arguments: dict[str, Any] = {"state_columns": state_columns, "steps_apart": steps_apart, "hold_out": hold_out}
    arguments |= {"free": _free(free), "against": [_rival(each) for each in against or ()], "method": method}
    arguments |= {"preset": preset, "rng": seed, "out": out, "overwrite": overwrite}
    arguments |= {"workers": workers, "scheduler": scheduler}
    given = options.given(set_, settings)
    for name in given.keys() & {*arguments, "census"}:
        raise InputError(f"{name} has its own option here, so --set cannot give it. See --help.")
    if out and steps and not overwrite:
        check_forecast(out, steps)
    was_finished = out is not None and not overwrite and (out / PAGE).exists()
    try:
        with progress_bar("runs") as show:
            found = runner.fit(model, census, progress=show, **arguments, **given)
    except KeyboardInterrupt:
        kept = " Finished runs are stored, and the same command without --overwrite goes on from them." if out else ""
        print(f"Stopped.{kept}", file=sys.stderr)
        raise typer.Exit(options.INTERRUPTED) from None
    _report(found, model, steps, out, was_finished)


def _free(items: list[str] | None) -> dict[str, list[str] | None]:
    parts = [item.partition("=") for each in items or () for item in each.split(",")]
    return {name.strip(): ends.split(":") if equals else None for name, equals, ends in parts}


def _rival(given: str) -> dict[str, str]:
    """
    >>> _rival("budding=0"), _rival("mine.py,radius=5")
    ({'budding': '0'}, {'model': 'mine.py', 'radius': '5'})
    """
    parts = _BETWEEN_SETTINGS.split(given)
    return options.pairs("--against", [each if "=" in each else f"model={each}" for each in parts])


def _report(found: "Fit", model: str, steps: int | None, out: Path | None, was_finished: bool) -> None:
    from spatialeco.experiments.fitting.folder import PAGE, write_forecast

    print(found, flush=True)
    if reused := found.spatialeco_parts.runs[1]:
        print(f"Runs reused from before: {reused:,}")
    if out:
        misfits = found.checks.misfits()
        print("\nThe checks object:" if misfits else "\nThe checks find nothing amiss.")
        for line in misfits:
            print(f"  {line}")
    if steps:
        ahead = found.forecast(steps)
        print(f"\n{ahead}")
        if out:
            write_forecast(found, ahead, out)
    if out:
        done = "The folder holds" if was_finished else "Wrote"
        print(f"\n{done} estimates.csv, {'forecast.csv, ' if steps else ''}run.json and the checks, {out / PAGE}")
        print(f"To go on from the last census: {shlex.join(['spatialeco', 'run', model, '--fit', str(out)])}")
    else:
        print("\nAdd --out DIR for the page of checks, and to be able to go on from the fit.")
