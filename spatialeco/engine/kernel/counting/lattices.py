"""Counting neighbors on a lattice.

Cells are marked with 1 where a tally counts them, and then the marks around each cell are added up. No count
passes 9, so two tallies are counted at once, one in each half of a byte.

The lattice is one long row, in which the cells above and below are a row's length away. Every loop is
simple and free of branches, so that it compiles to vector instructions; the ends of the rows are mended
afterwards.

A window holds the marks of one band: a spare byte, the row above the band, the band, and the row below.
"""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import Chunk, Space
from spatialeco.engine.kernel.tools.bits import both_halves, lower_half, upper_half, within

NO_ROW = -1


@helper
def row_at(space: Space, row: int) -> int:
    """The row that stands at `row`, which may be past either edge."""
    if 0 <= row < space.rows:
        return row
    return row % space.rows if space.wrap_rows else NO_ROW


@inlined
def place_in_window(row_in_band: int, width: int) -> int:
    """Where a row's marks start. The row above the band is -1."""
    return 1 + (row_in_band + 1) * width


@helper
def mark_window(
    space: Space, state: np.ndarray, first_row: int, end_row: int, lower: np.void, upper: np.void, window: np.ndarray
) -> None:
    """Mark a band, with the row above and below it, for a pair of tallies."""
    width = space.columns
    _mark(state[first_row * width :], (end_row - first_row) * width, lower, upper, window[place_in_window(0, width) :])
    for beyond in (first_row - 1, end_row):
        row, marks = row_at(space, beyond), window[place_in_window(beyond - first_row, width) :]
        if row == NO_ROW:
            for index in range(width):
                marks[index] = 0
        else:
            _mark(state[row * width :], width, lower, upper, marks)


@helper
def _mark(state: np.ndarray, count: int, lower: np.void, upper: np.void, marks: np.ndarray) -> None:
    low, span, upper_low, upper_span = lower["low"], lower["span"], upper["low"], upper["span"]
    for index in range(count):
        marks[index] = both_halves(within(state[index], low, span), within(state[index], upper_low, upper_span))


@helper
def sum_neighbors(
    space: Space, window: np.ndarray, chunk: Chunk, with_self: uint8, columns: np.ndarray, sums: np.ndarray
) -> None:
    """Add up the marks around each cell of the chunk, and the bits `with_self` of its own."""
    width, start, length = space.columns, chunk.in_band, chunk.padded
    # Because of the spare byte, these start one cell to the left of the chunk.
    above, level, below = window[start:], window[start + width :], window[start + 2 * width :]
    corners, here = uint8(space.neighbors == 8), level[1:]
    if corners:
        for index in range(length):
            columns[index] = above[index] + level[index] + below[index]
        for index in range(length, length + 2):  # apart, so that the loop above has no tail
            columns[index] = _beside(window, start + index, width, corners)
        middle, right, unwanted = columns[1:], columns[2:], uint8(~with_self)
        for index in range(length):
            sums[index] = columns[index] + middle[index] + right[index] - (here[index] & unwanted)
    else:
        up, down, right = above[1:], below[1:], level[2:]
        for index in range(length):
            sums[index] = up[index] + down[index] + level[index] + right[index] + (here[index] & with_self)
    _mend_row_ends(space, window, start, chunk.sites, corners, sums)


@inlined
def _mend_row_ends(space: Space, window: np.ndarray, start: int, length: int, corners: uint8, sums: np.ndarray) -> None:
    """A row's first cell has counted the end of the row above, and its last the start of the row below."""
    width, wraps = space.columns, uint8(space.wrap_columns)
    for first in range(-start % width, length, width):
        to_left = start + first
        wrong, across = _beside(window, to_left, width, corners), _beside(window, to_left + width, width, corners)
        sums[uint64(first)] += wraps * across - wrong
    for last in range((-start - 1) % width, length, width):
        to_right = start + last + 2
        wrong, across = _beside(window, to_right, width, corners), _beside(window, to_right - width, width, corners)
        sums[uint64(last)] += wraps * across - wrong


@helper
def _beside(window: np.ndarray, top: int, width: int, corners: uint8) -> int:
    """What the column of three cells from `top` adds to the sum of a cell beside its middle."""
    ends = window[uint64(top)] + window[uint64(top + 2 * width)]
    return int(np.int64(window[uint64(top + width)] + corners * ends))


@helper
def unpack(sums: np.ndarray, length: int, is_upper: bool, counts: np.ndarray) -> None:
    """The counts of one tally of a pair."""
    for index in range(length):
        counts[index] = upper_half(sums[index]) if is_upper else lower_half(sums[index])
