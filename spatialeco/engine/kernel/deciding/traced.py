"""The two uses of a traced rule: filling its table, or deciding site by site where the table would be too large."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.arrays import BATCH, SMALLEST_BATCH, TABLE, Chunk, Plan, Program
from spatialeco.engine.kernel.deciding.formulas import (
    CHOSEN,
    DRAW,
    THRESHOLD,
    begin_thresholds,
    next_threshold,
    work_out,
)
from spatialeco.engine.kernel.deciding.rows import finish_table
from spatialeco.engine.kernel.random import fill_draws, word
from spatialeco.engine.random import TRANSITION
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE


@kernel
def refresh(plan: Plan, counts: np.ndarray, registers: np.ndarray) -> bool:
    """Bring a plan up to date with its parameters and with the cover that `counts` give. False at a fault."""
    program, sites = plan.program, 0
    for count in counts:
        sites += count
    for state in range(plan.states):
        program.inputs[state] = counts[state] / max(1, sites)
    for number in range(len(plan.tallies)):
        tally = plan.tallies[number]
        if tally["flies"]:
            tally["flight_threshold"] = np.rint(program.inputs[tally["flight_input"]] * DRAW_RANGE)
    if plan.way != TABLE:
        return True
    rows, threshold = len(program.row_keys), registers[THRESHOLD]
    _work_out_shared(program, _batch_for(rows), registers)
    for start in range(0, rows, BATCH):
        own, batch, keys = program.row_states[start:], _batch_for(rows - start), program.row_keys[start : start + BATCH]
        _work_out_rows(program.instructions, program, start, batch, registers)
        if not begin_thresholds(program.first, program.others, own, batch, registers):
            return False
        for state in range(plan.states):
            next_threshold(program.first, program.others, state, own, batch, registers)
            for row in range(len(keys)):
                plan.thresholds[keys[row], state] = threshold[row] if state < plan.states - 1 else DRAW_RANGE
    finish_table(plan, program.row_keys)
    return True


@helper
def decide_by_site(
    program: Program,
    situations: np.ndarray,
    registers: np.ndarray,
    own: np.ndarray,
    tops: np.ndarray,
    root: uint64,
    chunk: Chunk,
    decided: np.ndarray,
) -> bool:
    """From each tally's counts in `situations`. False at a fault."""
    draws, threshold, chosen = registers[DRAW], registers[THRESHOLD], registers[CHOSEN]
    _work_out_shared(program, np.int64(BATCH), registers)
    for start in range(0, chunk.sites, BATCH):
        sites, states, out = min(BATCH, chunk.sites - start), own[start:], decided[start:]
        work_out(
            program.instructions, program.inputs, program.maps, chunk.first, situations, own, start, sites, registers
        )
        if not begin_thresholds(program.first, program.others, states, sites, registers):
            return False
        fill_draws(tops[start:], word(root, TRANSITION + 1), chunk.first + start, sites, draws)
        for i in range(sites):
            chosen[i] = 0.0
        for state in range(len(program.others) - 1):
            next_threshold(program.first, program.others, state, states, sites, registers)
            for i in range(sites):
                chosen[i] += draws[i] >= threshold[i]
        for i in range(sites):
            out[i] = uint8(OUTSIDE) if states[i] == OUTSIDE else uint8(np.int32(chosen[i]))
    return True


@inlined
def _work_out_shared(program: Program, batch: int, registers: np.ndarray) -> None:
    """What is the same in every situation."""
    _work_out_rows(program.shared, program, np.int64(0), batch, registers)


@inlined
def _work_out_rows(instructions: np.ndarray, program: Program, start: int, batch: int, registers: np.ndarray) -> None:
    counts, own = program.row_counts, program.row_states
    work_out(instructions, program.inputs, program.maps, np.int64(0), counts, own, start, batch, registers)


@helper
def _batch_for(rows: int) -> int:
    """Rounded up, so that no loop has a slow scalar tail."""
    return min(BATCH, (rows + SMALLEST_BATCH - 1) // SMALLEST_BATCH * SMALLEST_BATCH)
