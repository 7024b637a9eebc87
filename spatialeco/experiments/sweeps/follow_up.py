"""The search for a threshold that would follow up a part of a sweep."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.analysis.survival.critical import number
from spatialeco.experiments.sweeps.store import Store
from spatialeco.habitats.settings import is_generated
from spatialeco.simulation.setup import START

_MINUTES = 10


def critical_command(store: Store, group: Mapping[str, Any], runs: pd.DataFrame, x: str) -> str | None:
    """For the `finished` runs that have the values of `group`, along `x`. None if they span no range."""
    values = runs[x][np.isfinite(runs[x])]
    if values.nunique() < 2:
        return None
    command = next(command for varied, command in store.commands() if group.items() <= varied.items())
    _, _, model, *words = shlex.split(command)
    options = _paired(words)
    name = next((START + each for each in store.layout["species"] if x == f"start_{each}"), x)
    dropped = {"--stop-when-extinct", "--" + name.replace("_", "-")}
    flags = dict(each for each in options if len(each) == 2)
    if is_generated(flags.get("--habitat", "lattice")) and "--start-file" not in flags and name != "size":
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
