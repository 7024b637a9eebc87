"""The compiled entry points. Rules and parameters arrive as arrays, so nothing is ever compiled for a model."""

import numpy as np
from numpy import uint8

from spatialeco.engine.jit import inlined, kernel
from spatialeco.engine.kernel.arrays import CHUNK, VECTOR, Chunk, Plan, Scratch, Space
from spatialeco.engine.kernel.bulk import count_bytes
from spatialeco.engine.kernel.flights import show_flights_in_graphs
from spatialeco.engine.kernel.keys import find_keys, mark_band
from spatialeco.engine.kernel.outcomes import decide
from spatialeco.engine.kernel.random import choose, draw, step_root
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
        for top in range(first_row, end_row, space.band_rows):
            bottom = min(top + space.band_rows, end_row)
            mark_band(space, plan, scratch, state, root, top, bottom)
            for first in range(top * space.columns, bottom * space.columns, CHUNK):
                chunk, decided = _chunk_from(first, space, top, bottom), spare[first:]
                find_keys(space, plan, scratch, state, root, chunk)
                decide(plan, scratch, state, root, chunk, decided)
                _count(decided, chunk.sites, totals[taken])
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
    for top in range(0, space.rows, space.band_rows):
        bottom = min(top + space.band_rows, space.rows)
        mark_band(space, plan, scratch, state, root, top, bottom)
        for first in range(top * space.columns, bottom * space.columns, CHUNK):
            chunk = _chunk_from(first, space, top, bottom)
            find_keys(space, plan, scratch, state, root, chunk)
            for index in range(chunk.sites):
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
    """Add the number of cells in each state to `totals`."""
    _count(state, cells, totals)


@inlined
def _count(state: np.ndarray, cells: int, totals: np.ndarray) -> None:
    for code in range(len(totals)):
        totals[code] += count_bytes(state, np.int64(0), cells, uint8(code), uint8(0))


@inlined
def _chunk_from(first: int, space: Space, top: int, bottom: int) -> Chunk:
    """In the band of the rows from `top` up to `bottom`."""
    sites = min(CHUNK, bottom * space.columns - first)
    vectors = (sites + VECTOR - 1) // VECTOR
    return Chunk(first, sites, vectors * VECTOR, first - top * space.columns)
