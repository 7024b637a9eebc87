"""The state at step 0: scattered by shares, or read from a map or a column of a file."""

import os
import shlex
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from spatialeco.engine.kernel.random import scatter
from spatialeco.engine.planning.geometry import new_state
from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.build import Built
from spatialeco.habitats.files.contents import Options, Points, Raster, Upload
from spatialeco.habitats.files.points.labels import is_unobserved, state_named
from spatialeco.rules.rule import OUTSIDE, Rule
from spatialeco.rules.table import thresholds

Map = str | os.PathLike[str] | Upload | ArrayLike


def starting_state(rule: Rule, start: Mapping[str, float] | Map, built: Built, seed: int) -> np.ndarray:
    habitat = built.habitat
    padded = new_state(habitat.cells)
    state = padded[: habitat.cells]
    if isinstance(built.contents, Points) and built.contents.states is not None:
        state[:] = _from_column(rule, built.contents, built.labels)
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


def read_map(rule: Rule, source: Map) -> np.ndarray:
    """State codes from an array or raster of codes or names. 255 and missing cells are outside."""
    values = _from_file(rule, source) if isinstance(source, str | os.PathLike | Upload) else _from_array(rule, source)
    wrong = values[~np.isin(values, [*range(len(rule.states)), OUTSIDE])]
    if wrong.size or not values.ndim:
        codes = ", ".join(f"{code} {state}" for code, state in enumerate(rule.states))
        held = wrong[0] if wrong.size else values
        raise InputError(f"The start holds {brief(held)}. Use state names or their codes: {codes}, {OUTSIDE} outside.")
    return values.astype(np.uint8)


def _from_array(rule: Rule, source: ArrayLike) -> np.ndarray:
    array: np.ndarray = np.ma.asarray(source)
    values, missing = np.asarray(array), np.ma.getmaskarray(array)
    if values.dtype.kind == "U":
        values = np.vectorize(lambda state: rule.code(str(state)))(np.where(missing, rule.states[0], values))
    elif values.dtype.kind == "f" and values.ndim:
        missing = missing | np.isnan(values)
    return np.where(missing, np.uint8(OUTSIDE), values) if missing.any() else values


def _from_file(rule: Rule, source: str | os.PathLike[str] | Upload) -> np.ndarray:
    from spatialeco.habitats.files.read import read_file

    raster, report = read_file(source, Options(read_as="raster"), states=rule.states)
    if not isinstance(raster, Raster):
        raise InputError("A start file must be a raster of states. For points, use --state-column.")
    report.tell()
    if raster.missing is None:
        return raster.values
    return np.where(raster.missing, np.uint8(OUTSIDE), raster.values)


def _from_column(rule: Rule, points: Points, labels: Mapping[str, str]) -> list[int]:
    assert points.states is not None and points.lines is not None
    for state in labels.values():
        rule.code(state)  # refuses an unknown one, even if its label never occurs
    codes = {}
    for text in dict.fromkeys(points.states):
        code = _code_of(text, rule, labels)
        if code is None:
            line = points.lines[points.states.index(text)]
            raise InputError(
                f"{points.unit} {line}: {unknown(f'{rule.name} state', text, rule.states)} Say what it stands for "
                f"with --label {shlex.quote(text + '=STATE')}; the label * takes all others."
            )
        codes[text] = code
    return [codes[text] for text in points.states]


def _code_of(text: str, rule: Rule, labels: Mapping[str, str]) -> int | None:
    """A cell holds one of the user's labels, or a state's name, or its code, or nothing."""
    state = state_named(text, rule.states, rule.empty, labels)
    if state is not None:
        return rule.code(state)
    if rule.empty and is_unobserved(text):
        return rule.code(rule.empty)
    return None
