"""A course: a table with the columns step and value."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading, Upload
from spatialeco.habitats.files.formats import parse_sheet
from spatialeco.habitats.files.read import Source, identify, opened
from spatialeco.habitats.files.sheets.named_columns import named_columns
from spatialeco.habitats.files.sheets.numbers import TRUTH
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.files.wording import without_flags

_LAST_STEP = 2**53


def read_course(source: Source) -> tuple[np.ndarray, np.ndarray]:
    """The steps, rising from 0, and the value that holds from each.

    >>> steps, values = read_course(Upload("rain.csv", b"step,value\\n0,0.1\\n50,0.3\\n"))
    >>> steps.tolist(), values.tolist()
    ([0, 50], [0.1, 0.3])
    """
    try:
        steps, values = _read(*identify(source))
    except InputError as error:
        raise InputError(without_flags(str(error))) from None
    return steps.copy(), values.copy()


@lru_cache(maxsize=8)  # a sweep asks for the same file thousands of times
def _read(source: Path | Upload, version: object) -> tuple[np.ndarray, np.ndarray]:
    reading = Reading()
    with opened(source, reading) as file:
        table = named_columns(parse_sheet(file, reading), ("step", "value"))
        if table is None:
            raise InputError("A course is a table with the columns step and value. Name them in its first row.")
        steps, values = (_numbers(table, column) for column in range(2))
        return _in_order(table, steps, values)


def _numbers(table: Table, column: int) -> np.ndarray:
    numbers = table.sheet.numbers(table.cells(column)[:, None], table.rows, TRUTH).ravel().astype(float)
    missing = np.flatnonzero(np.isnan(numbers))
    if missing.size:
        where = table.sheet.where(table.rows[missing[0]])
        raise InputError(f"{where} has no {table.label(column)}. Fill it in, or remove the row.")
    return numbers


def _in_order(table: Table, steps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wrong = np.flatnonzero((steps < 0) | (steps > _LAST_STEP) | (steps % 1 != 0))
    if wrong.size:
        where = table.sheet.where(table.rows[wrong[0]])
        raise InputError(f"{where} has the step {steps[wrong[0]]:g}. Steps are whole numbers from 0 up.")
    order = np.argsort(steps, kind="stable")
    steps, values = steps[order].astype(np.int64), values[order]
    repeats = np.flatnonzero(np.diff(steps) == 0) + 1
    if repeats.size:
        where = table.sheet.where(table.rows[order[repeats[0]]])
        raise InputError(f"{where} gives step {steps[repeats[0]]} a second value. Keep one.")
    if steps[0] != 0:
        raise InputError(f"It begins at step {steps[0]}, and steps are counted from 0. Add a row for step 0.")
    return steps, values
