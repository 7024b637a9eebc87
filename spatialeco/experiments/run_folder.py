"""The folder that holds one run."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.models.simulation import Simulation
from spatialeco.storage import check_output, replacing, stamp, to_json


def write_series(path: Path, header: Sequence[str], rows: np.ndarray, number: str) -> None:
    with replacing(path) as scratch:
        np.savetxt(scratch, rows, number, ",", header=",".join(header), comments="", encoding="utf-8")


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    with replacing(folder / "run.json") as scratch:
        scratch.write_text(to_json(record, indent=2) + "\n", encoding="utf-8")


def save_run(model: Simulation, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write series.csv, final.npy, run.json and summary.png, as `spatialeco run` does."""
    folder = Path(folder)
    check_output(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    counts, setup = model._recorded(), model._setup
    steps = np.arange(model.steps + 1 - len(counts), model.steps + 1)
    write_series(folder / "series.csv", ["step", *model.rule.states], np.column_stack([steps, counts]), "%d")
    with replacing(folder / "final.npy") as scratch:
        np.save(scratch, model._state_view())
    record = stamp("run") | setup.record() | {"steps": model.steps, "extinctions": model.extinctions}
    write_record(folder, record | {"command": None if model._edited else setup.command(model.steps)})

    from spatialeco.plots.run import plot
    from spatialeco.plots.style import save

    save(plot(model), folder / "summary.png")
