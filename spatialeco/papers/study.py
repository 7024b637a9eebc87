"""What a figure's function is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialeco.experiments.sweeps.pools import local_pool
from spatialeco.experiments.sweeps.runner import sweep
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation

SEED = 1  # of every figure
NEARLY_ALL = 0.9
Size = TypeVar("Size")
Result = TypeVar("Result")


class Check(NamedTuple):
    """A claim of the paper in our words, what we measured, and whether that bears it out."""

    claim: str
    measured: str
    holds: bool | np.bool_


class Finding(NamedTuple):
    """`explore` is a command that opens the same set-up."""

    title: str
    figure: Figure
    checks: Sequence[Check]
    explore: str
    note: str = ""


def verdict(holds: Sequence[bool]) -> str:
    if all(holds):
        return "reproduced"
    return "in part" if any(holds) else "not reproduced"


@dataclass(frozen=True)
class Study:
    folder: Path
    full: bool
    workers: int

    def size(self, quick: Size, full: Size) -> Size:
        return full if self.full else quick

    def sweep(self, name: str, **keys: Any) -> pd.DataFrame:
        """Its runs are stored, so a longer study goes on from a shorter or an interrupted one."""
        return sweep({"seed": SEED, **keys}, self.folder / "sweeps" / name, workers=self.workers)

    def map(self, function: Callable[..., Result], items: Iterable[Sequence[object]]) -> list[Result]:
        with closing(local_pool(self.workers)) as pool:
            futures = [pool.submit(function, *each) for each in items]
            return [future.result() for future in futures]


def run(model: str, preset: str, steps: int, start: Mapping[str, float] | None = None, **settings: Any) -> Simulation:
    simulation = Simulation(Setup.resolve(model, preset, start, SEED, settings))
    simulation.advance(steps)
    return simulation


def count(flags: pd.Series) -> str:
    return f"{sum(flags)} of {len(flags)}"
