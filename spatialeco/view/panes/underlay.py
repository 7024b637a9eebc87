"""The map of a parameter, which the browser draws under the species and paints on."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.habitat import check_limit
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices.variations import MOST_PAINTED_CELLS, middle_of
from spatialeco.view.panes.downloads import Download

_HIGHEST_LEVEL = 255


def levels(runs: Sequence[Simulation], name: str) -> list[dict[str, Any] | None]:
    """For each run in which that parameter is a map. Two runs share one scale."""
    return levels_of([workings_of(run).world.maps.get(name) for run in runs], name)


def levels_of(maps: Sequence[np.ndarray | None], name: str) -> list[dict[str, Any] | None]:
    finite = np.concatenate([each[np.isfinite(each)] for each in maps if each is not None] or [np.empty(0)])
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0, 0)

    def of(values: np.ndarray) -> dict[str, Any]:
        shares = np.clip((values - low) / (high - low or 1), 0, 1)
        return {"name": name, "low": low, "high": high, "levels": np.rint(_HIGHEST_LEVEL * shares).astype(np.uint8)}

    return [None if each is None else of(each) for each in maps]


def blank_canvas(run: Simulation, name: str) -> Map:
    """To paint on: the same everywhere, at the parameter's present value."""
    check_limit(run.habitat.cells, MOST_PAINTED_CELLS, "cells to paint a parameter on", "Use a smaller size.")
    parameter = next(each for each in run.rule.parameters if each.name == name)
    return Map(np.full(run.habitat.shape, middle_of(parameter, run.parameters[name])))


def download_of_map(run: Simulation, name: object) -> Download:
    values = workings_of(run).world.maps.get(str(name))
    if values is None:
        raise InputError("Show one of this run's maps under the species, and then download it.")
    np.save(file := io.BytesIO(), values.reshape(run.habitat.shape))
    return {"name": f"{name}.npy", "data": file.getvalue()}
