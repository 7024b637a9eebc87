"""Each site's key: its own state and the counts that its transitions read, as one number."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper
from spatialeco.engine.kernel.arrays import (
    CHUNK,
    FLIGHT,
    GRAPH,
    LATTICE,
    LOW,
    SLOT,
    SPAN,
    STRIDE,
    TALLY,
    TERM,
    VECTOR,
    Plan,
    Scratch,
    Space,
)
from spatialeco.engine.kernel.graphs import (
    correct_for_rewiring,
    count_in_graph,
    follows_lattice,
    look_along_edges,
    look_along_edits,
)
from spatialeco.engine.kernel.lattices import mark_window, row_at, sum_neighbors, unpack, within
from spatialeco.engine.kernel.random import fill_top_bytes, pick, whole_draw, word
from spatialeco.engine.kernel.simd import LANES, add_halves, lowest_bit, matches
from spatialeco.engine.random import ORIGIN, STREAMS_PER_STATE, TAKE_OFF


@helper
def find_keys(
    space: Space,
    plan: Plan,
    scratch: Scratch,
    state: np.ndarray,
    root: uint64,
    band: int,
    first: int,
    count: int,
) -> None:
    length = (count + VECTOR - 1) // VECTOR * VECTOR
    own, keys, counts, tallies = state[first:], scratch.keys, scratch.counts, plan.tallies
    outside = uint8(plan.states)
    for index in range(length):
        keys[index] = min(own[index], outside)
    looked_along, summed = LATTICE, -1
    for number in range(len(tallies)):
        tally = tallies[number]
        low, span, graph, flies = uint8(tally[LOW]), uint8(tally[SPAN]), tally[GRAPH], tally[SLOT] >= 0
        if follows_lattice(space, tally):
            if summed != number >> 1:
                summed = number >> 1
                one, other = _pair(tallies, number)
                with_self = uint8((one[SLOT] >= 0) + 16 * (other[SLOT] >= 0))
                window = scratch.windows[summed]
                sum_neighbors(space, window, first - band, length, with_self, scratch.columns, scratch.sums)
            if tally[TERM] >= 0:
                if number & 1 == 0:
                    _add_pair(plan, number, own, scratch.sums, length, keys)
                continue
            unpack(scratch.sums, length, number & 1 == 1, counts)
            if graph != LATTICE:
                if graph != looked_along:
                    look_along_edits(space, graph, state, first, count, scratch.seen)
                    looked_along = graph
                correct_for_rewiring(space, graph, scratch.seen, first, count, low, span, counts)
        elif flies:
            shown, looked_along = scratch.shown[tally[SLOT]], LATTICE
            look_along_edges(space, graph, shown, root, first, count, scratch.seen)
            count_in_graph(space, graph, scratch.seen, first, count, uint8(1), uint8(0), counts)
            for index in range(count):
                counts[index] += shown[first + index]
        else:
            if graph != looked_along:
                look_along_edges(space, graph, state, root, first, count, scratch.seen)
                looked_along = graph
            count_in_graph(space, graph, scratch.seen, first, count, low, span, counts)
        for term in plan.terms:
            if term[TALLY] == number:
                _add_term(own, counts, uint8(term[LOW]), uint8(term[SPAN]), term[STRIDE], length, keys)


@helper
def _pair(tallies: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """The two tallies that share a window. The last may share it with itself."""
    return tallies[number & ~1], tallies[min(number | 1, len(tallies) - 1)]


@helper
def _add_term(
    own: np.ndarray, counts: np.ndarray, low: uint8, span: uint8, stride: int, length: int, keys: np.ndarray
) -> None:
    for index in range(length):
        keys[index] += np.int64(counts[index]) * (stride * np.int64(within(own[index], low, span)))


@helper
def _add_pair(plan: Plan, number: int, own: np.ndarray, sums: np.ndarray, length: int, keys: np.ndarray) -> None:
    """The terms of both tallies in one pass."""
    lower, upper = _pair(plan.tallies, number)
    one, other, alone = plan.terms[lower[TERM]], plan.terms[upper[TERM]], lower[TERM] == upper[TERM]
    first, second = (one[LOW], one[SPAN], one[STRIDE]), (other[LOW], other[SPAN], 0 if alone else other[STRIDE])
    for block in range(0, length, LANES):
        add_halves(own, sums, first, second, block, keys)


@helper
def load_band(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, row: int, end_row: int
) -> tuple[int, int]:
    """Prepare the windows of the band that starts at `row`, and return its range of cells."""
    end_row, width = min(end_row, row + space.band_rows), space.columns
    band, end, marked = row * width, end_row * width, -1
    for number in range(len(plan.tallies)):
        tally, window = plan.tallies[number], scratch.windows[number >> 1]
        if not follows_lattice(space, tally):
            continue
        if marked != number >> 1:
            marked = number >> 1
            one, other = _pair(plan.tallies, number)
            mark_window(space, state, row, end_row, one, other, window)
        if tally[SLOT] >= 0:
            bit = 16 if number & 1 else 1
            _fly(space, tally, state, root, band, end - band, scratch.words, bit, window[1 + width :])
            for beyond in (row - 1, end_row):
                if row_at(space, beyond) >= 0:
                    target = window[1 + (beyond - row + 1) * width :]
                    _fly(
                        space,
                        tally,
                        state,
                        root,
                        row_at(space, beyond) * width,
                        width,
                        scratch.words,
                        bit,
                        target,
                    )
    return band, end


@helper
def show_flights_in_graphs(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64) -> None:
    cells = space.rows * space.columns
    for tally in plan.tallies:
        if tally[GRAPH] != LATTICE and tally[SLOT] >= 0:
            shown, code = scratch.shown[tally[SLOT]], uint8(tally[LOW])
            for index in range(cells):
                shown[index] = state[index] == code
            _fly(space, tally, state, root, np.int64(0), cells, scratch.words, np.int64(1), shown)


@helper
def _fly(
    space: Space,
    tally: np.ndarray,
    state: np.ndarray,
    root: uint64,
    first: int,
    count: int,
    words: np.ndarray,
    bit: int,
    marks: np.ndarray,
) -> None:
    """Where a flight lands among `count` cells from `first`, make `bit` of the mark say what its origin holds."""
    code, threshold = tally[LOW], tally[FLIGHT]
    streams = STREAMS_PER_STATE * code
    top_stream, low_stream = word(root, TAKE_OFF + streams), word(root, TAKE_OFF + streams + 1)
    origins, cells = word(root, ORIGIN + streams), space.rows * space.columns
    for start in range(0, count, CHUNK):
        length = min(CHUNK, count - start)
        fill_top_bytes(top_stream, first + start, length, words)
        tops, here = words.view(uint8)[(first + start) & 7 :], marks[start:]
        for block in range(0, length, LANES):
            likely = matches(tops, block, length - block, 0, min(threshold >> 24, 255))
            while likely:
                index = block + lowest_bit(likely)
                site, at = first + start + index, uint64(index)
                if tops[at] < threshold >> 24 or whole_draw(tops[at], low_stream, site) < threshold:
                    here[at] = here[at] & ~bit | bit * (state[pick(origins, site, cells)] == code)
                likely &= likely - uint64(1)
