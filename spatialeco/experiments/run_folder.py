"""The folder that holds one run."""

import csv
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import can_be_named, equations_command, run_command
from spatialeco.habitats.build import build
from spatialeco.habitats.files.read import files_of
from spatialeco.habitats.habitat import Habitat
from spatialeco.habitats.settings import resolve
from spatialeco.models.catalog import is_model_file
from spatialeco.rules.model_file import files_read_by
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.setup import Setup, checksum
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.storage import check_output, check_stamp, replacing, stamp, to_json

if TYPE_CHECKING:
    import pandas as pd

    from spatialeco.equations.equations import Equations


def write_series(path: Path, header: Sequence[str], rows: np.ndarray, number: str) -> None:
    with replacing(path) as scratch:
        np.savetxt(scratch, rows, number, ",", header=",".join(header), comments="", encoding="utf-8")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in chain([header], rows))


def write_frame(path: Path, frame: "pd.DataFrame") -> None:
    write_table(path, list(frame.columns), frame.itertuples(index=False))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value  # or a spreadsheet would take it for a formula
    return str(value).lower() if isinstance(value, bool) else value


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    with replacing(folder / "run.json") as scratch:
        scratch.write_text(to_json(record, indent=2) + "\n", encoding="utf-8")


def save_run(model: Simulation, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write series.csv, final.npy, run.json and summary.png, as `spatialeco run` does.

    Courses are written to followed.csv, and a map that was an array to map_NAME.npy.

    >>> from spatialeco import Model
    >>> save_run(Model("predator-prey", size=10), "start")
    >>> sorted(path.name for path in Path("start").iterdir())
    ['final.npy', 'run.json', 'series.csv', 'summary.png']
    """
    folder = Path(folder)
    check_output(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "patterns.csv").unlink(missing_ok=True)  # of the run that this one replaces
    workings = workings_of(model)
    counts, setup = workings.history.rows, _with_arrays_stored(workings.setup, model.habitat, folder)
    _write_courses(model, folder / "followed.csv")
    steps = np.arange(model.steps + 1 - len(counts), model.steps + 1)
    write_series(folder / "series.csv", ["step", *model.rule.states], np.column_stack([steps, counts]), "%d")
    with replacing(folder / "final.npy") as scratch:
        np.save(scratch, workings.state)
    record: dict[str, Any] = stamp("run") | setup.record() | {"species": model.rule.species}
    record |= {"steps": model.steps, "extinctions": model.extinctions}
    if setup.continuous:
        record["extinction_times"] = model.extinction_times
    if is_model_file(setup.model):
        record["sha256"] |= files_read_by(setup.model)
    is_repeatable = workings.repeatable and can_be_named(setup)
    write_record(folder, record | {"command": run_command(setup, model.steps) if is_repeatable else None})

    from spatialeco.plots.run import plot_run
    from spatialeco.plots.style import save

    save(plot_run(model), folder / "summary.png")


def _with_arrays_stored(setup: Setup, habitat: Habitat, folder: Path) -> Setup:
    """A map that was an array becomes a file in the folder, so that a command can name it."""
    values = dict(setup.values)
    for name, value in values.items():
        if isinstance(value, Map) and isinstance(value.source, np.ndarray):
            path = folder / f"map_{name}.npy"
            with replacing(path) as scratch:
                np.save(scratch, value.source.reshape(habitat.shape))
            values[name] = replace(value, source=str(path))
    return replace(setup, values=values)


def _write_courses(model: Simulation, path: Path) -> None:
    """The value on each step, of the courses that the run has followed from its start."""
    workings = workings_of(model)
    steps = range(workings.history.first_step, model.steps + 1)
    first, courses = workings.setup.values, workings.world.courses(steps)
    courses = {name: values for name, values in courses.items() if model.parameters[name] == first[name]}
    path.unlink(missing_ok=True)  # of the run that this one replaces
    if courses:
        write_table(path, ["step", *courses], zip(steps, *courses.values(), strict=True))


def save_solution(equations: "Equations", series: "pd.DataFrame", tolerance: float, folder: Path) -> None:
    """Write series.csv, run.json and summary.png, as `spatialeco ode` does."""
    from spatialeco.plots.equations import plot_solution
    from spatialeco.plots.style import save

    folder.mkdir(parents=True, exist_ok=True)
    write_series(folder / "series.csv", ["time", *series.columns], series.reset_index().to_numpy(), "%.15g")
    until, every = series.index[-1], series.index[1]
    record: dict[str, Any] = {
        "model": equations.form.given.name,
        "preset": equations.preset,
        "approximation": equations.approximation,
    }
    record |= {"parameters": equations.parameters, "start": equations.start, "seed": equations.seed}
    command = f"{equations_command(equations.form, until)} --every {every:.15g} --tolerance {tolerance:g}"
    write_record(
        folder,
        stamp("solution") | record | {"until": until, "every": every, "tolerance": tolerance, "command": command},
    )
    save(plot_solution(equations, series), folder / "summary.png")


def read_final_state(folder: Path) -> tuple[Habitat, np.ndarray, list[str], list[str]]:
    """A saved run's habitat, last state, states and species. Its model file is not run."""
    try:
        record = json.loads((folder / "run.json").read_bytes())
        codes = np.load(folder / "final.npy", allow_pickle=False)
    except (OSError, ValueError, EOFError):
        raise InputError(f"{folder} lacks a whole run.json and final.npy. Give the --out folder of a run.") from None
    check_stamp(record, "run", folder / "run.json")
    source = record["habitat"]["habitat"]
    if source.startswith("<"):
        raise InputError("That run's habitat was a Python object, which is not stored. Use Pattern(model) in Python.")
    habitat = build(resolve(record["habitat"], {}), record["seed"]).habitat
    stored = record["sha256"]
    has_changed = source in stored and any(checksum(each) != stored.get(each) for each in files_of(source))
    if habitat.shape != codes.shape or has_changed:
        raise InputError(f"The habitat {source} or final.npy has changed since the run. Restore it, or run again.")
    return habitat, codes, record["states"], record["species"]
