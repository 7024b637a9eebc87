"""The commands that follow up a sweep: the replay of a row, and the search for a threshold."""

import shlex
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.analysis.survival.critical import number
from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.fingerprint import CODE, of_code
from spatialeco.experiments.sweeps.store import Store
from spatialeco.habitats.settings import is_generated
from spatialeco.rules.model_file import checksum_now
from spatialeco.rules.variation.reading import kind_in
from spatialeco.simulation.setup import START

_MINUTES = 10


def replay_command(store: Store, row: int) -> str:
    """With a warning if it may not give that row. Checksums tell, since reading results runs no code."""
    command = store.command(row)
    if not command:
        raise InputError(f"The results have {store.count():,} rows. Give one of those.")
    for name in store.layout.get("python_objects", ()):
        warnings.warn(
            f"The {name} was a Python object, which a command cannot name. Use the seed in Python.", stacklevel=2
        )
    for path in _changed_inputs(store, command):
        warnings.warn(f"{path} has changed or moved since the sweep, so this may not repeat the row.", stacklevel=2)
    return command


def _changed_inputs(store: Store, command: str) -> list[str]:
    if "inputs" in store.layout:
        return [path for path, checksum in store.layout["inputs"].items() if checksum_now(Path(path)) != checksum]
    # Version 1 kept only a digest of the model's own code.
    _, _, model, *_ = shlex.split(command)
    code = store.meta()["identity"][CODE]
    is_same = code is None or (Path(model).is_file() and of_code(Path(model).read_bytes()) == code)
    return [] if is_same else [model]


def critical_command(store: Store, group: Mapping[str, Any], runs: pd.DataFrame, x: str) -> str | None:
    """For the `finished` runs that have the values of `group`, along `x`. None if no command could search them."""
    values = runs[x][np.isfinite(runs[x])]
    if values.nunique() < 2 or store.layout.get("python_objects"):
        return None
    command = next(command for varied, command in store.commands() if group.items() <= varied.items())
    _, _, model, *words = shlex.split(command)
    options = _paired(words)
    name = next((START + each for each in store.layout["species"] if x == f"start_{each}"), x)
    dropped = {"--stop-when-extinct", "--" + name.replace("_", "-")}
    flags = dict(each for each in options if len(each) == 2)
    maps = [each[-1].partition("=")[2] for each in options if each[0] == "--map"]
    has_own_size = "--start-file" in flags or any(kind_in(each) in (None, "map") for each in maps)
    if is_generated(flags.get("--habitat", "lattice")) and not has_own_size and name != "size":
        dropped |= {"--size", "--steps"}  # the search chooses its own
    kept = [each for each in options if each[0] not in dropped and not each[-1].startswith(f"{name}=")]
    along = f"{name}={number(values.min())}:{number(values.max())}"
    search = ["--species", _commonest_victim(store, runs), "--along", along, "--minutes", str(_MINUTES)]
    return shlex.join(["spatialeco", "critical", model, *(word for each in kept for word in each), *search])


def _paired(words: list[str]) -> list[list[str]]:
    """Each flag, with its value if it has one."""
    options: list[list[str]] = []
    for word in words:
        if word.startswith("--"):
            options.append([word])
        else:
            options[-1].append(word)
    return options


def _commonest_victim(store: Store, runs: pd.DataFrame) -> str:
    lost = [name for victim in runs.victim for name in victim.split("+")]
    return max(store.layout["watched"], key=lost.count)
