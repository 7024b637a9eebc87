"""GIF animations."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from PIL import Image

from spatialeco.errors import InputError
from spatialeco.plots.picture import Painter, captioned
from spatialeco.rules.parameters import STEPS, Parameter
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.storage import check_output, replacing

FRAMES = Parameter("frames", 200, "the most frames in an animation", low=1, high=2000, whole=True)
FRAME_MILLISECONDS = 70


def write_gif(frames: Sequence[Image.Image], target: Path | IO[bytes]) -> None:
    frames[0].save(target, "GIF", save_all=True, append_images=frames[1:], duration=FRAME_MILLISECONDS, loop=0)


def still(run: Simulation, painter: Painter) -> Image.Image:
    return captioned(painter.image(run.rule, workings_of(run).state), run.rule, run.steps)


class Film:
    """Collects evenly spaced frames of a run that is to take `steps` more steps."""

    def __init__(
        self, run: Simulation, steps: int, path: Path, frames: int, overwrite: bool, pixels: int = 600
    ) -> None:
        if path.suffix.lower() != ".gif":
            raise InputError(f"An animation is a GIF. Name it {path.stem or 'run'}.gif.")
        check_output(path, overwrite, folder=False)
        self.every = max(1, math.ceil(steps / FRAMES.read(frames)))
        self._run, self._path, self._painter = run, path, Painter(run.habitat, pixels)
        self._frames: dict[int, Image.Image] = {}

    def shoot(self) -> None:
        self._frames[self._run.steps] = still(self._run, self._painter)

    def write(self) -> None:
        self.shoot()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(self._path) as scratch:
            write_gif(list(self._frames.values()), scratch)


def animate(
    model: Simulation,
    steps: int,
    path: str | os.PathLike[str],
    *,
    frames: int = 200,
    pixels: int = 600,
    overwrite: bool = False,
) -> None:
    """Advance the model by `steps`, and write what happened as a GIF.

    >>> from spatialeco import Model
    >>> model = Model("predator-prey", size=10, rng=1)
    >>> animate(model, 4, "run.gif", overwrite=True)
    >>> model.steps, Path("run.gif").exists()
    (4, True)
    """
    end = model.steps + STEPS.read(steps)
    film = Film(model, end - model.steps, Path(path), frames, overwrite, pixels)
    with workings_of(model).ending_at(end):  # so that a frame never cuts a subclass's step() in two
        while model.steps < end and model.running:
            film.shoot()
            model.advance(min(film.every, end - model.steps))
    film.write()
