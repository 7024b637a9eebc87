"""One step of any rule on any habitat.

For each chunk of sites: count neighbors, add the counts up to a key, look the key and one random byte up
in a table of outcomes, and draw further bits for the few sites where that byte does not decide. Rules and
parameters arrive as arrays, so nothing is ever compiled for a model.
"""

import numpy as np
from numpy import uint8, uint32, uint64

from spatialeco.engine.arrays import (
    CHUNK,
    FLIGHT,
    GRAPH,
    LATTICE,
    LOW,
    SLOT,
    SPAN,
    STRIDE,
    TALLY,
    UNDECIDED,
    VECTOR,
    Plan,
    Scratch,
    Space,
)
from spatialeco.engine.graph_kernel import count_bytes, count_in_graph, look_along_edges
from spatialeco.engine.jit import helper, kernel
from spatialeco.engine.lattice_kernel import copy, count_on_lattice, load_window, row_at, within
from spatialeco.engine.random import ORIGIN, STREAMS_PER_STATE, TAKE_OFF, TRANSITION
from spatialeco.engine.random_kernel import choose, draw, fill_top_bytes, pick, step_root, whole_draw, word
from spatialeco.engine.simd import LANES, lowest_bit, matches
from spatialeco.rules.rule import OUTSIDE


@kernel
def advance(
    space: Space,
    plans: tuple[Plan, Plan],
    schedule: np.ndarray,
    scratch: Scratch,
    state: np.ndarray,
    spare: np.ndarray,
    seed: int,
    step: int,
    first_row: int,
    end_row: int,
    watched: np.ndarray,
    totals: np.ndarray,
) -> int:
    """Take a step for each plan in `schedule`, until a watched state dies out; return how many.

    The two state arrays swap roles every step. A thread given only some rows must take a single step.
    """
    for taken in range(len(schedule)):
        plan, root = plans[schedule[taken]], step_root(seed, step + taken)
        _show_flights_in_graphs(space, plan, scratch, state, root)
        for row in range(first_row, end_row, space.band_rows):
            band, end = _load_band(space, plan, scratch, state, root, row, end_row)
            for first in range(band, end, CHUNK):
                count = min(CHUNK, end - first)
                _find_keys(space, plan, scratch, state, root, band, first, count)
                decided = spare[first:]
                _decide(plan, scratch, root, first, count, decided)
                for code in range(plan.states):
                    totals[taken, code] += count_bytes(decided, 0, count, uint8(code), uint8(0))
        state, spare = spare, state
        for code in watched:
            if totals[taken, code] == 0:
                return taken + 1
    return len(schedule)


@kernel
def find_all_keys(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, seed: int, step: int, keys: np.ndarray
) -> None:
    """The first half of a step, for a table too large to fill beforehand."""
    root = step_root(seed, step)
    _show_flights_in_graphs(space, plan, scratch, state, root)
    for row in range(0, space.rows, space.band_rows):
        band, end = _load_band(space, plan, scratch, state, root, row, space.rows)
        for first in range(band, end, CHUNK):
            count = min(CHUNK, end - first)
            _find_keys(space, plan, scratch, state, root, band, first, count)
            copy(scratch.keys, keys[first:], count)


@kernel
def decide_all(
    thresholds: np.ndarray, rows: np.ndarray, state: np.ndarray, seed: int, step: int, decided: np.ndarray
) -> None:
    """The second half, once each site's row of thresholds is known."""
    root = step_root(seed, step)
    for site in range(len(rows)):
        outcome = choose(thresholds[rows[site]], draw(root, site, TRANSITION))
        decided[site] = OUTSIDE if state[site] == OUTSIDE else outcome


@kernel
def count_states(state: np.ndarray, cells: int, totals: np.ndarray) -> None:
    for code in range(len(totals)):
        totals[code] = count_bytes(state, 0, cells, uint8(code), uint8(0))


@helper
def _find_keys(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, band: int, first: int, count: int
) -> None:
    length = (count + VECTOR - 1) // VECTOR * VECTOR
    own, keys, counts = state[first:], scratch.keys, scratch.counts
    outside = uint8(plan.states)
    for index in range(length):
        keys[index] = min(own[index], outside)
    looked_along = LATTICE
    for number in range(len(plan.tallies)):
        tally = plan.tallies[number]
        low, span, graph, flies = uint8(tally[LOW]), uint8(tally[SPAN]), tally[GRAPH], tally[SLOT] >= 0
        if graph == LATTICE:
            window = scratch.shown[tally[SLOT]] if flies else scratch.window
            count_on_lattice(space, window, first - band, length, low, span, flies, scratch.columns, counts)
        else:
            visible = scratch.shown[tally[SLOT]] if flies else state
            if flies or graph != looked_along:
                look_along_edges(space, graph, visible, root, first, count, scratch.seen)
                looked_along = LATTICE if flies else graph
            count_in_graph(space, graph, scratch.seen, first, count, low, span, counts)
            for index in range(count if flies else 0):
                counts[index] += within(visible[first + index], low, span)
        for term in plan.terms:
            if term[TALLY] == number:
                _add_term(own, counts, uint8(term[LOW]), uint8(term[SPAN]), term[STRIDE], length, keys)


@helper
def _add_term(
    own: np.ndarray, counts: np.ndarray, low: uint8, span: uint8, stride: int, length: int, keys: np.ndarray
) -> None:
    for index in range(length):
        keys[index] += np.int64(counts[index]) * (stride * np.int64(within(own[index], low, span)))


@helper
def _decide(plan: Plan, scratch: Scratch, root: uint64, first: int, count: int, decided: np.ndarray) -> None:
    keys, outcomes = scratch.keys, plan.outcomes
    if not plan.random:
        for index in range(count):
            decided[index] = outcomes[keys[index]]
        return
    fill_top_bytes(word(root, TRANSITION), first, count, scratch.words)
    tops = scratch.words.view(uint8)[first & 7 :]
    for index in range(count):
        decided[index] = outcomes[uint32(keys[index]) << uint32(8) | tops[index]]
    low_stream = word(root, TRANSITION + 1)
    for block in range(0, count, LANES):
        undecided = matches(decided, block, count - block, UNDECIDED, 0)
        while undecided:
            index = block + lowest_bit(undecided)
            value = whole_draw(tops[index], low_stream, first + index)
            decided[index] = choose(plan.thresholds[keys[index]], value)
            undecided &= undecided - uint64(1)


@helper
def _load_band(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, row: int, end_row: int
) -> tuple[int, int]:
    """Prepare the windows of the band that starts at `row`, and return its range of cells."""
    end_row, width = min(end_row, row + space.band_rows), space.columns
    band, end = row * width, end_row * width
    loaded = False
    for tally in plan.tallies:
        if tally[GRAPH] != LATTICE:
            continue
        if not loaded:
            load_window(space, state, row, end_row, scratch.window)
            loaded = True
        if tally[SLOT] >= 0:
            shown = scratch.shown[tally[SLOT]][1:]
            copy(scratch.window[1:], shown, end - band + 2 * width)
            _fly(space, tally, state, root, band, end - band, scratch.words, shown[width:])
            for beyond in (row - 1, end_row):
                if row_at(space, beyond) >= 0:
                    target = shown[(beyond - row + 1) * width :]
                    _fly(space, tally, state, root, row_at(space, beyond) * width, width, scratch.words, target)
    return band, end


@helper
def _show_flights_in_graphs(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64) -> None:
    cells = space.rows * space.columns
    for tally in plan.tallies:
        if tally[GRAPH] != LATTICE and tally[SLOT] >= 0:
            copy(state, scratch.shown[tally[SLOT]], cells)
            _fly(space, tally, state, root, np.int64(0), cells, scratch.words, scratch.shown[tally[SLOT]])


@helper
def _fly(
    space: Space,
    tally: np.ndarray,
    state: np.ndarray,
    root: uint64,
    first: int,
    count: int,
    words: np.ndarray,
    shown: np.ndarray,
) -> None:
    """Where a flight lands among `count` cells from `first`, show the state of its origin."""
    streams, threshold = STREAMS_PER_STATE * tally[LOW], tally[FLIGHT]
    top_stream, low_stream = word(root, TAKE_OFF + streams), word(root, TAKE_OFF + streams + 1)
    origins, cells = word(root, ORIGIN + streams), space.rows * space.columns
    for start in range(0, count, CHUNK):
        length = min(CHUNK, count - start)
        fill_top_bytes(top_stream, first + start, length, words)
        tops = words.view(uint8)[(first + start) & 7 :]
        for block in range(0, length, LANES):
            likely = matches(tops, block, length - block, 0, min(threshold >> 24, 255))
            while likely:
                index = block + lowest_bit(likely)
                site = first + start + index
                origin = state[pick(origins, site, cells)]
                lands = whole_draw(tops[index], low_stream, site) < threshold
                shown[start + index] = origin if lands else shown[start + index]
                likely &= likely - uint64(1)
