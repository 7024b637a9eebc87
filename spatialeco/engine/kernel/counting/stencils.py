"""Counting neighbors on a lattice with a radius, a kernel or hexagons.

A window holds a band of the lattice and a margin as wide as the stencil's reach, as one long row in which the cell
below is a `pitch` further on. Each cell is marked, and the marks are added up down the columns. A run of cells down
a column is then counted by one subtraction, however long it is, so the cost grows with the radius and not its square.

The sums are bytes, which overflow and still have the right differences. Runs are added up in groups that have one
weight. Where a group has more than 255 cells, the stencil is large, and its sums take two bytes.

Hexagons are sheared: each row starts half a cell later than the one above, which makes the same steps serve all rows.
"""

import numpy as np
from numpy import int32, uint8, uint16

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import FIRST_STENCIL, RUNS_AT_ONCE, VECTOR, Chunk, Space
from spatialeco.engine.kernel.counting.lattices import NO_ROW, row_at
from spatialeco.engine.kernel.tools.bits import within
from spatialeco.engine.kernel.tools.simd import keep_apart
from spatialeco.rules.rule import OUTSIDE


@inlined
def has_stencil(tally: np.void) -> bool:
    return tally["graph"] <= FIRST_STENCIL


@inlined
def _stencil_of(space: Space, tally: np.void) -> np.void:
    return space.stencils[FIRST_STENCIL - tally["graph"], np.int64(tally["flies"])]


@helper
def _start_of(row: int, first_row: int, stencil: np.void) -> int:
    """Where a row's margin starts in the window of the band from `first_row`. A spare row comes first."""
    top = first_row - stencil["reach_rows"]
    shear = (row + 1) // 2 - (top + 1) // 2
    return (1 + row - top) * stencil["pitch"] + stencil["is_hexagonal"] * shear


@inlined
def mark_wide_window(
    space: Space, tally: np.void, codes: np.ndarray, low: uint8, first_row: int, end_row: int, window: np.ndarray
) -> None:
    """For the cells whose code is from `low` up by the tally's span."""
    stencil = _stencil_of(space, tally)
    if stencil["is_large"]:
        _mark(space, stencil, codes, low, tally["span"], first_row, end_row, window.view(uint16))
    else:
        _mark(space, stencil, codes, low, tally["span"], first_row, end_row, window)


@inlined
def count_in_window(
    space: Space, tally: np.void, window: np.ndarray, chunk: Chunk, sums: np.ndarray, counts: np.ndarray
) -> None:
    stencil = _stencil_of(space, tally)
    if stencil["is_large"]:
        _count(space, stencil, window.view(uint16), chunk, sums.view(uint16), counts)
    else:
        _count(space, stencil, window, chunk, sums, counts)


@helper
def _mark(
    space: Space,
    stencil: np.void,
    codes: np.ndarray,
    low: uint8,
    span: uint8,
    first_row: int,
    end_row: int,
    window: np.ndarray,
) -> None:
    keep_apart()
    width, margin, pitch = space.columns, stencil["reach_columns"], stencil["pitch"]
    last = end_row + stencil["reach_rows"]
    for beyond in range(first_row - stencil["reach_rows"], last):
        row, out = row_at(space, beyond), window[_start_of(beyond, first_row, stencil) :]
        if row == NO_ROW:
            for index in range(width + 2 * margin):
                out[index] = OUTSIDE
            continue
        cells, middle, after = codes[row * width :], out[margin:], out[margin + width :]
        for index in range(width):
            middle[index] = cells[index]
        for index in range(margin):
            out[index] = cells[width - margin + index] if space.wrap_columns else OUTSIDE
            after[index] = cells[index] if space.wrap_columns else OUTSIDE
    for start in range(pitch, _start_of(last, first_row, stencil), pitch):
        above, level = window[start - pitch :], window[start:]
        for index in range(pitch):
            level[index] = above[index] + within(uint8(level[index]), low, span)


@helper
def _count(
    space: Space, stencil: np.void, window: np.ndarray, chunk: Chunk, sums: np.ndarray, counts: np.ndarray
) -> None:
    keep_apart()
    width, first_row = space.columns, (chunk.first - chunk.in_band) // space.columns
    row, column = divmod(chunk.first, width)
    last_row, last_column = divmod(chunk.first + chunk.sites - 1, width)
    start = _start_of(row, first_row, stencil) + column
    length = _start_of(last_row, first_row, stencil) + last_column + 1 - start
    for number in range(stencil["first_group"], stencil["end_group"]):
        group = space.groups[number]
        for run in range(group["first_run"], group["end_run"], RUNS_AT_ONCE):
            is_first = run == group["first_run"]
            _add_runs(window, start + stencil["reach_columns"], space.runs[run:], length, is_first, sums)
        done = 0
        for each in range(row, last_row + 1):  # leaving out the margins
            skipped = column if each == row else 0
            cells = min(width - skipped, chunk.sites - done)
            summed = sums[_start_of(each, first_row, stencil) + skipped - start :]
            _add_weighted(summed, int32(group["weight"]), cells, number == stencil["first_group"], counts[done:])
            done += cells


@helper
def _add_runs(window: np.ndarray, start: int, runs: np.ndarray, length: int, is_first: bool, sums: np.ndarray) -> None:
    keep_apart()
    kept = sums.dtype.type(0 if is_first else -1)  # no bits of what was there, or all
    above_1, last_1 = window[start + runs[0, 0] :], window[start + runs[0, 1] :]
    above_2, last_2 = window[start + runs[1, 0] :], window[start + runs[1, 1] :]
    above_3, last_3 = window[start + runs[2, 0] :], window[start + runs[2, 1] :]
    above_4, last_4 = window[start + runs[3, 0] :], window[start + runs[3, 1] :]
    for i in range((length + VECTOR - 1) // VECTOR * VECTOR):
        lasts, aboves = last_1[i] + last_2[i] + last_3[i] + last_4[i], above_1[i] + above_2[i] + above_3[i] + above_4[i]
        sums[i] = (sums[i] & kept) + lasts - aboves


@helper
def _add_weighted(sums: np.ndarray, weight: int32, cells: int, is_first: bool, counts: np.ndarray) -> None:
    if is_first:
        for index in range(cells):
            counts[index] = int32(sums[index] * weight)
    else:
        for index in range(cells):
            counts[index] += int32(sums[index] * weight)
