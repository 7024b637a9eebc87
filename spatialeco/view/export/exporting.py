"""Exporting runs: from Python and the command, which take the steps, and from the page, which has taken them."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from spatialeco.errors import InputError
from spatialeco.habitats.habitat import check_limit
from spatialeco.rules.parameters import STEPS, Parameter
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.storage import check_output, replacing
from spatialeco.view.choices.limits import MAX_CELLS
from spatialeco.view.choices.menu import Menu
from spatialeco.view.export.captions import what_differs
from spatialeco.view.export.document import document
from spatialeco.view.export.recording import MOST_BYTES, frame_steps, record, scale_maps
from spatialeco.view.panes.downloads import Download
from spatialeco.view.panes.run_pane import RunPane

FRAMES = Parameter("frames", 500, low=1, high=10_000, whole=True)
MOST_RUNS = 30
_CELL_STEPS_AT_ONCE = 50_000_000
_CELLS_FROM_THE_PAGE = 60_000_000  # in all frames together: about 10 MB
_SECONDS_FOR_THE_PAGE = 30


def export_html(
    model: Simulation | Sequence[Simulation],
    steps: int,
    path: str | os.PathLike[str],
    *,
    beside: Simulation | None = None,
    frames: int = 500,
    title: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Advance the model by `steps`, and write what happened as one HTML file that plays with no server.

    A list of models goes behind a slider, and `beside` stands next to them. If there are more steps than `frames`,
    the map is kept at even gaps. `progress(done, total)` is called as the steps are taken.

    >>> from spatialeco import Model
    >>> models = [Model("predator-prey", size=10, death=death, rng=1) for death in (0.1, 0.2, 0.4)]
    >>> export_html(models, 20, "death.html")
    >>> models[0].steps, Path("death.html").exists()
    (20, True)
    """
    path, steps, most_frames = Path(path), STEPS.read(steps), FRAMES.read(frames)
    check_path(path, overwrite)
    runs = list(model) if isinstance(model, list | tuple) else [model]
    everyone = _checked(runs, beside)
    first = everyone[0].steps
    wanted = frame_steps(first, first + steps, most_frames)
    setups = [_as_it_stands(run) for run in everyone]
    recordings = []
    for number, (run, setup) in enumerate(zip(everyone, setups, strict=True)):

        def show(step: int, before: int = number * steps) -> None:
            if progress:
                progress(before + min(steps, step - first), steps * len(everyone))

        menu = Menu(setup)
        pane = RunPane(menu, menu.opening, run)
        with workings_of(run).ending_at(wanted[-1]):  # so that a frame never cuts a subclass's step() in two
            recordings.append(record(pane, setup, _advancing(pane, wanted, show), MOST_BYTES // len(everyone)))
    text = _document(title, setups, recordings, has_beside=beside is not None)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def check_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"An export is one HTML file. Name it {path.stem or 'run'}.html.")
    check_output(path, overwrite, folder=False)


def check_count(runs: int) -> None:
    check_limit(runs, MOST_RUNS, "runs behind a slider", "Use fewer values.")


def _checked(runs: list[Any], beside: Any) -> list[Simulation]:
    everyone = runs if beside is None else [*runs, beside]
    if not runs or not all(isinstance(each, Simulation) for each in everyone):
        raise InputError("export_html records a Model, or a list of them. For Equations, save the figure of plot().")
    check_count(len(runs))
    if len(set(map(id, everyone))) < len(everyone):
        raise InputError("The same Model is given twice. Make one for each run.")
    if len({(run.rule.states, run.steps) for run in everyone}) > 1:
        raise InputError("The runs share one legend and one clock. Give Models with the same states, at the same step.")
    for run in everyone:
        check_limit(run.habitat.cells, MAX_CELLS, "cells in an exported map", "Use a smaller size, or an animation.")
    return everyone


def _as_it_stands(run: Simulation) -> Setup:
    return replace(workings_of(run).setup, values=dict(run.parameters))


def _advancing(pane: RunPane, steps: Sequence[int], show: Callable[[int], None]) -> Iterator[Simulation]:
    """The run at each of these steps, or until it stops."""
    run = pane.run
    stride = max(1, _CELL_STEPS_AT_ONCE // run.habitat.cells)
    for step in steps:
        while run.steps < step and run.running:
            before = run.steps
            pane.advance(min(stride, step - run.steps))
            show(run.steps)
            if run.steps == before:  # a subclass's step() that takes none
                return
        yield run
        if not run.running:
            return


def _document(title: str | None, setups: Sequence[Setup], recordings: list[dict[str, Any]], has_beside: bool) -> str:
    scale_maps(recordings)
    for recording, caption in zip(recordings, what_differs(setups), strict=True):
        recording["caption"] = caption
    runs, beside = (recordings[:-1], recordings[-1]) if has_beside else (recordings, None)
    for recording, choice in zip(runs, what_differs(setups[: len(runs)]), strict=True):
        recording["choice"] = choice
    return document(setups[0].rule.name if title is None else str(title), runs, beside)


def download_of_panes(panes: Sequence[RunPane]) -> Download:
    """The one or two runs on the page, from their start to the step that is shown, with all that was done to them."""
    first, last = max(pane.tape.earliest for pane in panes), panes[0].run.steps
    setups = [_as_it_stands(next(pane.replay([first]))) for pane in panes]  # one that cannot repeat is refused
    if first == last:
        raise InputError("The file holds the run so far, and there is none yet. Play it first.")
    most_frames = min(int(FRAMES.default), _CELLS_FROM_THE_PAGE // sum(pane.run.habitat.cells for pane in panes))
    wanted, deadline = frame_steps(first, last, most_frames), time.monotonic() + _SECONDS_FOR_THE_PAGE
    recordings = [
        record(pane, setup, _in_time(pane.replay(wanted), deadline), MOST_BYTES)
        for pane, setup in zip(panes, setups, strict=True)
    ]
    text, every = _document(None, setups, recordings, has_beside=len(panes) > 1), wanted[1] - wanted[0]
    note = f"The file holds the map at one step in {every}. For more, use `spatialeco export`." if every > 1 else ""
    return {"name": f"{panes[0].run.rule.name}-{last}.html", "data": text.encode(), "note": note}


def _in_time(moments: Iterator[Simulation], deadline: float) -> Iterator[Simulation]:
    for run in moments:
        if time.monotonic() > deadline:
            raise InputError("This run is too long to record here. Rewind it, or use `spatialeco export`.")
        yield run
