"""Counting neighbors on a lattice.

The lattice is one long row, in which the cells above and below are a row's length away. Every loop is
simple and free of branches, so that it compiles to vector instructions; the ends of the rows are mended
afterwards. No count passes 9, so two tallies are counted at once, one in each half of a byte.
"""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper
from spatialeco.engine.kernel.arrays import LOW, SPAN, Space


@helper
def within(code: uint8, low: uint8, span: uint8) -> uint8:
    return uint8(uint8(code - low) <= span)


@helper
def row_at(space: Space, row: int) -> int:
    """The row that stands at `row`, which may be one past either edge; -1 if there is none."""
    if 0 <= row < space.rows:
        return row
    return row % space.rows if space.wrap_rows else -1


@helper
def mark(state: np.ndarray, count: int, one: np.ndarray, other: np.ndarray, marks: np.ndarray) -> None:
    """1 for a cell that the tally `one` counts, plus 16 if `other` does."""
    low, span, other_low, other_span = (
        uint8(one[LOW]),
        uint8(one[SPAN]),
        uint8(other[LOW]),
        uint8(other[SPAN]),
    )
    for index in range(count):
        marks[index] = within(state[index], low, span) | within(state[index], other_low, other_span) << uint8(4)


@helper
def mark_window(
    space: Space,
    state: np.ndarray,
    first_row: int,
    end_row: int,
    one: np.ndarray,
    other: np.ndarray,
    window: np.ndarray,
) -> None:
    """Mark a band with the row above and below it. The window starts with one spare byte."""
    width = space.columns
    mark(state[first_row * width :], (end_row - first_row) * width, one, other, window[1 + width :])
    for row in (first_row - 1, end_row):
        target = window[1 + (row - first_row + 1) * width :]
        if row_at(space, row) >= 0:
            mark(state[row_at(space, row) * width :], width, one, other, target)
        else:
            for index in range(width):
                target[index] = 0


@helper
def sum_neighbors(
    space: Space,
    window: np.ndarray,
    start: int,
    length: int,
    with_self: uint8,
    columns: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add up the marks around `length` cells from `start` in the band, and the bits `with_self` of their own."""
    width = space.columns
    above, level, below = window[start:], window[start + width :], window[start + 2 * width :]
    corners, here = uint8(space.neighbors == 8), level[1:]
    if corners:
        for index in range(length):
            columns[index] = above[index] + level[index] + below[index]
        for index in range(length, length + 2):
            columns[index] = _beside(window, start + index, width, corners)
        middle, next_, unwanted = columns[1:], columns[2:], uint8(~with_self)
        for index in range(length):
            sums[index] = columns[index] + middle[index] + next_[index] - (here[index] & unwanted)
    else:
        up, down, right = above[1:], below[1:], level[2:]
        for index in range(length):
            sums[index] = up[index] + down[index] + level[index] + right[index] + (here[index] & with_self)
    # A row's first cell has counted the end of the row above, and its last the start of the row below.
    wraps = uint8(space.wrap_columns)
    for index in range(-start % width, length, width):
        wrong = _beside(window, start + index, width, corners)
        sums[uint64(index)] += wraps * _beside(window, start + index + width, width, corners) - wrong
    for index in range((-start - 1) % width, length, width):
        wrong = _beside(window, start + index + 2, width, corners)
        sums[uint64(index)] += wraps * _beside(window, start + index + 2 - width, width, corners) - wrong


@helper
def unpack(sums: np.ndarray, length: int, upper: bool, counts: np.ndarray) -> None:
    for index in range(length):
        counts[index] = sums[index] >> uint8(4) if upper else sums[index] & uint8(15)


@helper
def _beside(window: np.ndarray, top: int, width: int, corners: uint8) -> int:
    """What the column of three cells from `top` adds to the sum of a cell beside its middle."""
    ends = window[uint64(top)] + window[uint64(top + 2 * width)]
    return int(np.int64(window[uint64(top + width)] + corners * ends))
