"""The files that the page offers of a run."""

import io
import time
from typing import NotRequired, TypedDict

import numpy as np

from spatialeco.errors import unknown
from spatialeco.plots.animation import still, write_gif
from spatialeco.plots.picture import Painter
from spatialeco.simulation.simulation import Simulation, fork, workings_of
from spatialeco.view.past.trace import Trace

_SUFFIXES = {"series": "csv", "state": "npy", "picture": "png", "animation": "gif"}
_PICTURE_PIXELS = 900
_FILM_FRAMES, _FILM_SECONDS = 100, 10


class Download(TypedDict):
    name: str
    data: bytes
    note: NotRequired[str]


def download_of_run(run: Simulation, trace: Trace, kind: str, every: int) -> Download:
    """`every` is the number of steps between the frames of an animation."""
    if kind not in _SUFFIXES:
        raise unknown("download", kind, _SUFFIXES)
    file, note = io.BytesIO(), ""
    if kind == "series":
        rows = trace.rows()
        np.savetxt(
            file, rows[rows[:, 0] <= run.steps], "%d", ",", header=",".join(["step", *run.rule.states]), comments=""
        )
        if trace.every > 1:
            note = f"The page keeps one step in {trace.every} of a run this long. For all, run its command."
    elif kind == "state":
        np.save(file, workings_of(run).state)
    elif kind == "picture":
        _write_picture(run, file)
    else:
        _write_film(run, every, file)
        if workings_of(run).has_own_step:
            note = "The animation follows the rule alone. To include your step(), use animate."
    return {"name": f"{run.rule.name}-{kind}-{run.steps}.{_SUFFIXES[kind]}", "data": file.getvalue(), "note": note}


def _write_picture(run: Simulation, file: io.BytesIO) -> None:
    pixels = _PICTURE_PIXELS
    if len(run.habitat.shape) == 2:  # at least one for each cell of a grid
        pixels = max(pixels, *run.habitat.shape)
    still(run, Painter(run.habitat, pixels)).save(file, "PNG")


def _write_film(run: Simulation, every: int, file: io.BytesIO) -> None:
    """Of the steps that come next, which the run itself has yet to take."""
    ahead, painter = fork(run), Painter(run.habitat)
    frames = [still(ahead, painter)]
    deadline = time.monotonic() + _FILM_SECONDS
    while len(frames) < _FILM_FRAMES and time.monotonic() < deadline:
        ahead.advance(every)
        frames.append(still(ahead, painter))
    write_gif(frames, file)
