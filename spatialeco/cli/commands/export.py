"""spatialeco export"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from spatialeco.cli import options
from spatialeco.cli.commands.run import simulation_of
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.errors import InputError
from spatialeco.rules.parameters import STEPS

if TYPE_CHECKING:
    from spatialeco.simulation.setup import Setup

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def export(
    model: options.ModelArgument,
    settings: dict[str, Any],
    out: Annotated[Path, text("FILE.html", "The file to write.")],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    start_file: options.StartFileOption = None,
    steps: Annotated[str, text("N", "How many steps to record. [default: 300]")] = "300",
    stop_when_extinct: options.StopOption = None,
    seed: options.SeedOption = None,
    vary: Annotated[list[str] | None, text("NAME=A,B,...", "Record a run at each value, behind a slider.")] = None,
    beside: Annotated[
        list[str] | None, text("NAME=VALUE", "Set a second run beside it, with this changed. Repeatable.")
    ] = None,
    frames: Annotated[str, text("N", "The most maps to keep of a run. [default: 500]")] = "500",
    title: Annotated[str | None, text("TEXT", "The heading. [default: the model's name]")] = None,
    engine: options.EngineOption = "kernel",
    threads: options.ThreadsOption = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Record a run as one HTML file, which plays offline with its plots."""
    total = STEPS.read(steps)
    starting, given = options.starting_of(start, start_file, settings), options.given(set_, settings)
    from spatialeco.simulation.setup import Setup
    from spatialeco.view.export.exporting import FRAMES, check_count, check_path, export_html

    check_path(out, overwrite)
    most_frames, varied = FRAMES.read(frames), _varied(vary)
    check_count(len(varied))
    first = Setup.resolve(model, preset, starting, seed, given)
    changes = [*varied, options.pairs("--beside", beside)] if beside else varied
    setups = [_changed(first, starting, given, each) for each in changes]
    runs = [simulation_of(each, engine, threads=threads, stop_when_extinct=stop_when_extinct or ()) for each in setups]
    second = runs.pop() if beside else None
    with progress_bar("steps") as show:
        export_html(
            runs, total, out, beside=second, frames=most_frames, title=title, overwrite=overwrite, progress=show
        )
    print(f"Wrote {out} ({out.stat().st_size / 1e6:.2f} MB). It opens in any browser, offline.")


def _varied(vary: list[str] | None) -> list[dict[str, str]]:
    """What is changed in each run behind the slider.

    >>> _varied(["death=0.1, cycle(low=0, high=1, period=12)"])
    [{'death': '0.1'}, {'death': 'cycle(low=0, high=1, period=12)'}]
    """
    if not vary:
        return [{}]
    if len(vary) > 1:
        raise InputError("There is one slider, so give --vary once. For a grid of settings, use `spatialeco sweep`.")
    ((name, listed),) = options.pairs("--vary", vary).items()
    values = [each.strip() for each in _COMMA_OUTSIDE_BRACKETS.split(listed)]
    if len(set(values)) < max(2, len(values)):
        raise InputError(f"--vary needs two or more different values, with commas between, as in {name}=1,5,25.")
    return [{name: value} for value in values]


def _changed(first: "Setup", start: Any, given: Mapping[str, Any], changes: Mapping[str, str]) -> "Setup":
    """As a sweep varies a setting. All runs have one seed, unless that is what changes."""
    from spatialeco.experiments.sweeps.job import Job
    from spatialeco.habitats.settings import READERS
    from spatialeco.simulation.setup import START

    if not changes:
        return first
    varied = {name: value for name, value in changes.items() if name != "seed"}
    if not first.starts_by_shares and any(name.startswith(START) for name in varied):
        raise InputError("The start is a map, so it has no shares to change. Use --start in its place.")
    if first.rule.empty and "preset" not in varied and any(name.startswith(START) for name in varied):
        start = first.start  # so that the other species keep their shares
    setup = Job(first.model, None, first.preset, given, start).setup(varied, changes.get("seed", first.seed))  # type: ignore[arg-type]
    for name in varied:
        if name in READERS and name not in {*setup.habitat, *setup.values}:
            raise InputError(f"{name} does not apply to that habitat. Leave it out.")
    return setup
