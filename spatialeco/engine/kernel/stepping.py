"""One step of any rule on any habitat.

For each chunk of sites: count neighbors, add the counts up to a key, look the key and one random byte up
in a table of outcomes, and draw further bits for the few sites where that byte does not decide. Rules and
parameters arrive as arrays, so nothing is ever compiled for a model.
"""

import numpy as np
from numpy import uint8, uint32, uint64

from spatialeco.engine.jit import helper, kernel
from spatialeco.engine.kernel.arrays import CHUNK, UNDECIDED, Plan, Scratch, Space
from spatialeco.engine.kernel.graphs import count_bytes, gather
from spatialeco.engine.kernel.keys import find_keys, load_band, show_flights_in_graphs
from spatialeco.engine.kernel.random import choose, draw, fill_top_bytes, step_root, whole_draw, word
from spatialeco.engine.kernel.simd import LANES, lowest_bit, matches, pick_from_packed, pick_from_pair
from spatialeco.engine.random import TRANSITION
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
        show_flights_in_graphs(space, plan, scratch, state, root)
        for row in range(first_row, end_row, space.band_rows):
            band, end = load_band(space, plan, scratch, state, root, row, end_row)
            for first in range(band, end, CHUNK):
                count = min(CHUNK, end - first)
                find_keys(space, plan, scratch, state, root, band, first, count)
                decided = spare[first:]
                _decide(plan, scratch, state[first:], root, first, count, decided)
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
    show_flights_in_graphs(space, plan, scratch, state, root)
    for row in range(0, space.rows, space.band_rows):
        band, end = load_band(space, plan, scratch, state, root, row, space.rows)
        for first in range(band, end, CHUNK):
            count = min(CHUNK, end - first)
            find_keys(space, plan, scratch, state, root, band, first, count)
            for index in range(count):
                keys[first + index] = scratch.keys[index]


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
def _decide(
    plan: Plan, scratch: Scratch, own: np.ndarray, root: uint64, first: int, count: int, decided: np.ndarray
) -> None:
    keys, outcomes = scratch.keys, plan.outcomes
    in_registers = count // LANES * LANES if len(plan.compact) else 0
    if not plan.random:
        for block in range(0, in_registers, LANES):
            pick_from_packed(plan.compact, keys, own, block, decided)
        gather(outcomes, keys[in_registers:], count - in_registers, decided[in_registers:])
        return
    fill_top_bytes(word(root, TRANSITION), first, count, scratch.words)
    tops = scratch.words.view(uint8)[first & 7 :]
    for block in range(0, in_registers, LANES):
        pick_from_pair(plan.compact, keys, tops, block, decided)
    other_keys, other_tops, entries = keys[in_registers:], tops[in_registers:], scratch.entries
    for index in range(count - in_registers):
        entries[index] = uint32(other_keys[index]) << uint32(8) | other_tops[index]
    gather(outcomes, entries, count - in_registers, decided[in_registers:])
    # Listing the blocks first, with no branch, spares the processor a wrong guess at each.
    low_stream, listed = word(root, TRANSITION + 1), 0
    for block in range(0, count, LANES):
        entries[uint64(listed)] = block
        listed += matches(decided, block, LANES, UNDECIDED, 0) != 0
    for number in range(listed):
        block = int(np.int64(entries[number]))
        undecided = matches(decided, block, count - block, UNDECIDED, 0)
        while undecided:
            index = block + lowest_bit(undecided)
            value = whole_draw(tops[index], low_stream, first + index)
            decided[index] = choose(plan.thresholds[keys[index]], value)
            undecided &= undecided - uint64(1)
