"""The state at step 0: scattered by shares, or read from a map or a column of a file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from spatialeco.engine.kernel.geometry import new_state
from spatialeco.engine.kernel.random import scatter
from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.build import Built
from spatialeco.habitats.files.contents import Options, Points, Raster, Upload
from spatialeco.habitats.files.read import read_file
from spatialeco.rules.rule import OUTSIDE, Rule
from spatialeco.rules.table import thresholds


def starting_state(rule: Rule, start: Any, built: Built, seed: int) -> np.ndarray:
    habitat = built.habitat
    padded = new_state(habitat.cells)
    state = padded[: habitat.cells]
    if isinstance(built.contents, Points) and built.contents.states is not None:
        state[:] = _from_column(rule, built.contents)
    elif isinstance(start, Mapping):
        scatter(state, np.array(thresholds(list(start.values())), np.int64), seed)
    else:
        codes = read_map(rule, start)
        if codes.squeeze().shape != tuple(side for side in habitat.shape if side != 1):
            raise InputError(f"The start has shape {codes.shape} and the habitat {habitat.shape}. Make them match.")
        state[:] = codes.ravel()
    if habitat.mask is not None:
        state[~habitat.mask.ravel()] = OUTSIDE
    if state.min() == OUTSIDE:
        raise InputError("The start leaves no site in the habitat. Check its values.")
    return padded


def read_map(rule: Rule, source: Any) -> np.ndarray:
    """State codes from an array or raster of codes or names. 255 and missing cells are outside."""
    if isinstance(source, str | os.PathLike | Upload):
        raster, _ = read_file(source, Options(read_as="raster"), states=rule.states)
        if not isinstance(raster, Raster):
            raise InputError("A start file must be a raster of states. For points, use --state-column.")
        values = raster.values if raster.missing is None else np.where(raster.missing, OUTSIDE, raster.values)
    else:
        values = np.asarray(source)
    if values.dtype.kind == "U":
        values = np.vectorize(lambda state: rule.code(str(state)))(values)
    wrong = ~np.isin(values, [*range(len(rule.states)), OUTSIDE])
    if wrong.any() or not values.ndim:
        codes = ", ".join(f"{code} {state}" for code, state in enumerate(rule.states))
        held = brief(values[wrong].ravel()[0] if wrong.any() else values)
        raise InputError(f"The start holds {held}. Use state names or their codes: {codes}, {OUTSIDE} outside.")
    return values.astype(np.uint8)


def _from_column(rule: Rule, points: Points) -> list[int]:
    codes = {state.casefold(): code for code, state in enumerate(rule.states)}
    codes |= {str(code): code for code in range(len(rule.states))}
    codes |= {"": rule.code(rule.empty)} if rule.empty else {}
    assert points.states is not None and points.lines is not None
    for line, state in zip(points.lines, points.states, strict=True):
        if state.casefold() not in codes:
            raise InputError(f"Line {line}: {unknown(f'{rule.name} state', state, rule.states)} Rename it in the file.")
    return [codes[state.casefold()] for state in points.states]
