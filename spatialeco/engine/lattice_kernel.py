"""Counting neighbors on a lattice.

The lattice is one long row, in which the cells above and below are a row's length away. Every loop is
simple and free of branches, so that it compiles to vector instructions; the ends of the rows are mended
afterwards.
"""

import numpy as np
from numpy import uint8

from spatialeco.engine.arrays import Space
from spatialeco.engine.jit import helper
from spatialeco.rules.rule import OUTSIDE


@helper
def within(code: uint8, low: uint8, span: uint8) -> uint8:
    return uint8(uint8(code - low) <= span)


@helper
def copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@helper
def row_at(space: Space, row: int) -> int:
    """The row that stands at `row`, which may be one past either edge; -1 if there is none."""
    if 0 <= row < space.rows:
        return row
    return row % space.rows if space.wrap_rows else -1


@helper
def load_window(space: Space, state: np.ndarray, first_row: int, end_row: int, window: np.ndarray) -> None:
    """Copy a band with the row above and below it. The window starts with one spare byte."""
    width = space.columns
    copy(state[first_row * width :], window[1 + width :], (end_row - first_row) * width)
    for row in (first_row - 1, end_row):
        target = window[1 + (row - first_row + 1) * width :]
        if row_at(space, row) >= 0:
            copy(state[row_at(space, row) * width :], target, width)
        else:
            for index in range(width):
                target[index] = OUTSIDE


@helper
def count_on_lattice(
    space: Space,
    window: np.ndarray,
    start: int,
    length: int,
    low: uint8,
    span: uint8,
    with_self: bool,
    columns: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Count, for `length` cells from `start` in the band, the neighbors in low .. low + span."""
    width = space.columns
    above, level, below = window[start:], window[start + width :], window[start + 2 * width :]
    corners, itself = uint8(space.neighbors == 8), uint8(not with_self)
    here, right = level[1:], level[2:]
    if corners:
        for index in range(length):
            columns[index] = (
                within(above[index], low, span) + within(level[index], low, span) + within(below[index], low, span)
            )
        for index in range(length, length + 2):
            columns[index] = _beside(window, start + index, width, low, span, corners)
        middle, next_ = columns[1:], columns[2:]
        for index in range(length):
            own = within(here[index], low, span) & itself
            counts[index] = uint8(columns[index] + middle[index] + next_[index] - own)
    else:
        up, down = above[1:], below[1:]
        for index in range(length):
            counts[index] = uint8(
                within(up[index], low, span)
                + within(down[index], low, span)
                + within(level[index], low, span)
                + within(right[index], low, span)
                + (within(here[index], low, span) & ~itself)
            )
    # A row's first cell has counted the end of the row above, and its last the start of the row below.
    wraps = uint8(space.wrap_columns)
    for index in range(-start % width, length, width):
        wrong = _beside(window, start + index, width, low, span, corners)
        counts[index] += wraps * _beside(window, start + index + width, width, low, span, corners) - wrong
    for index in range((-start - 1) % width, length, width):
        wrong = _beside(window, start + index + 2, width, low, span, corners)
        counts[index] += wraps * _beside(window, start + index + 2 - width, width, low, span, corners) - wrong


@helper
def _beside(window: np.ndarray, top: int, width: int, low: uint8, span: uint8, corners: uint8) -> int:
    """What the column of three cells from `top` adds to the count of a cell beside its middle."""
    ends = within(window[np.uint64(top)], low, span) + within(window[np.uint64(top + 2 * width)], low, span)
    return int(np.int64(within(window[np.uint64(top + width)], low, span) + corners * ends))
