"""The compiled entry points. Rules and parameters arrive as arrays, so nothing is ever compiled for a model."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import inlined, kernel
from spatialeco.engine.kernel.arrays import (
    CHUNK,
    COUNTS_ONLY,
    KEYS_ONLY,
    SCREENED,
    TABLE,
    VECTOR,
    Chunk,
    Plan,
    Scratch,
    Space,
)
from spatialeco.engine.kernel.counting.flights import show_flights_in_graphs
from spatialeco.engine.kernel.counting.keys import find_keys, mark_band, write_counts, write_large_keys
from spatialeco.engine.kernel.deciding.outcomes import decide, screen
from spatialeco.engine.kernel.deciding.traced import decide_by_site, decide_the_rest, refresh
from spatialeco.engine.kernel.random import choose, draw, draw_top_bytes, step_root, word
from spatialeco.engine.kernel.tools.bulk import count_bytes
from spatialeco.engine.random import TRANSITION
from spatialeco.rules.rule import OUTSIDE


@kernel
def advance(
    space: Space,
    plans: tuple[Plan, Plan],
    schedule: np.ndarray,
    amounts: np.ndarray,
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
    """Take a step for each plan in `schedule`, until a watched state dies out or a formula fails; return how many.

    `amounts` has a row of all parameters for each step, or no rows if they stay as the plans have them.
    `totals` has the counts before the first step, and gets those after each. The two state arrays swap roles every
    step. A thread given only some rows must take a single step, with a plan that has been refreshed.
    """
    has_all_rows = first_row == 0 and end_row == space.rows
    for taken in range(len(schedule)):
        plan, root = plans[schedule[taken]], step_root(seed, step + taken)
        is_stale = plan.program.reads_cover and has_all_rows
        if len(amounts):
            is_stale |= _copy_changes(amounts[taken], plan.program.inputs[plan.states :])
        if is_stale and not refresh(plan, totals[taken], scratch.registers):
            return taken
        show_flights_in_graphs(space, plan, scratch, state, root)
        for top in range(first_row, end_row, space.band_rows):
            bottom = min(top + space.band_rows, end_row)
            mark_band(space, plan, scratch, state, root, top, bottom)
            for first in range(top * space.columns, bottom * space.columns, CHUNK):
                chunk, decided = _chunk_from(first, space, top, bottom), spare[first:]
                scratch.first_site[0] = first
                if not _step_chunk(space, plan, scratch, state, root, chunk, decided):
                    return taken
                _count(decided, chunk.sites, totals[taken + 1])
        state, spare = spare, state
        for code in watched:
            if totals[taken + 1, code] == 0:
                return taken + 1
    return len(schedule)


@inlined
def _copy_changes(amounts: np.ndarray, inputs: np.ndarray) -> bool:
    """Whether there were any."""
    has_changed = False
    for number in range(len(amounts)):
        has_changed |= inputs[number] != amounts[number]
        inputs[number] = amounts[number]
    return has_changed


@inlined
def _step_chunk(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, chunk: Chunk, decided: np.ndarray
) -> bool:
    """False if a formula fails."""
    own, draws_needed = state[chunk.first :], chunk.sites if plan.random else 0
    tops = draw_top_bytes(word(root, TRANSITION), chunk.first, draws_needed, scratch.words)
    find_keys(space, plan, scratch, state, tops, root, chunk)
    if plan.way == TABLE:
        decide(plan, scratch, own, tops, root, chunk, decided)
    elif plan.way == SCREENED:
        places = screen(plan, scratch, tops, chunk, decided)
        return decide_the_rest(plan.program, scratch, places, own, tops, root, chunk, decided)
    elif plan.way == KEYS_ONLY:
        write_large_keys(plan, scratch.situations, own, chunk)
    elif plan.way == COUNTS_ONLY:
        write_counts(plan, scratch.situations, space.rows * space.columns, chunk)
    else:
        return decide_by_site(plan.program, scratch.situations, scratch.registers, own, tops, root, chunk, decided)
    return True


@kernel
def decide_all(
    thresholds: np.ndarray, rows: np.ndarray, state: np.ndarray, seed: int, step: int, decided: np.ndarray
) -> None:
    """The rest of a step with KEYS_ONLY, once Python has found each site's row of thresholds."""
    root = step_root(seed, step)
    for site in range(len(rows)):
        outcome = choose(thresholds[rows[site]], draw(root, site, TRANSITION))
        decided[site] = OUTSIDE if state[site] == OUTSIDE else outcome


@kernel
def count_states(state: np.ndarray, cells: int, totals: np.ndarray) -> None:
    """Add the number of cells in each state to `totals`."""
    for first in range(0, cells, CHUNK):
        _count(state[first:], min(CHUNK, cells - first), totals)


@inlined
def _count(state: np.ndarray, cells: int, totals: np.ndarray) -> None:
    for code in range(len(totals)):
        totals[code] += count_bytes(state, cells, uint8(code))


@inlined
def _chunk_from(first: int, space: Space, top: int, bottom: int) -> Chunk:
    """In the band of the rows from `top` up to `bottom`."""
    sites = min(CHUNK, bottom * space.columns - first)
    vectors = (sites + VECTOR - 1) // VECTOR
    return Chunk(first, sites, vectors * VECTOR, first - top * space.columns)
