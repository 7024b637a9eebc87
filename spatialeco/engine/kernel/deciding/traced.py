"""The two uses of a traced rule: filling its table, or deciding site by site where the table would be too large."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.arrays import BATCH, SMALLEST_BATCH, TABLE, Chunk, Plan, Program, Scratch
from spatialeco.engine.kernel.deciding.formulas import (
    CHOSEN,
    DRAW,
    THRESHOLD,
    begin_thresholds,
    next_threshold,
    work_out,
)
from spatialeco.engine.kernel.deciding.rows import finish_table
from spatialeco.engine.kernel.random import fill_draws, whole_draw, word
from spatialeco.engine.kernel.tools.simd import keep_scalar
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
    if not _twins_agree(plan):
        plan.shortcut[0]["is_open"] = False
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
    chosen = registers[CHOSEN]
    _work_out_shared(program, np.int64(BATCH), registers)
    for start in range(0, chunk.sites, BATCH):
        sites, states, out = min(BATCH, chunk.sites - start), own[start:], decided[start:]
        work_out(
            program.instructions, program.inputs, program.maps, chunk.first, situations, own, start, sites, registers
        )
        fill_draws(tops[start:], word(root, TRANSITION + 1), chunk.first + start, sites, registers[DRAW])
        if not _choose(program.first, program.others, states, sites, registers):
            return False
        for i in range(sites):
            out[i] = uint8(OUTSIDE) if states[i] == OUTSIDE else uint8(np.int32(chosen[i]))
    return True


@helper
def decide_the_rest(
    program: Program,
    scratch: Scratch,
    places: np.ndarray,
    own: np.ndarray,
    tops: np.ndarray,
    root: uint64,
    chunk: Chunk,
    decided: np.ndarray,
) -> bool:
    """Those at the `places` that a screen has left. False at a fault."""
    registers, states, counts, low_stream = (
        scratch.registers,
        scratch.counts,
        scratch.situations,
        word(root, TRANSITION + 1),
    )
    draws, chosen, first = registers[DRAW], registers[CHOSEN], np.int64(0)
    _work_out_shared(program, np.int64(BATCH), registers)
    for start in range(0, len(places), BATCH):
        some = places[start : start + BATCH]
        for number in range(len(program.maps)):  # apart, so that many fetches from far off are under way at once
            values, gathered = program.maps[number][chunk.first :], scratch.gathered[number]
            for i in range(len(some)):
                keep_scalar()
                gathered[i] = values[some[i]]
        for i in range(len(some)):
            keep_scalar()
            states[i], draws[i] = own[some[i]], whole_draw(tops[some[i]], low_stream, chunk.first + some[i])
        for tally in range(len(program.row_counts)):
            for i in range(len(some)):
                keep_scalar()
                counts[tally, i] = program.row_counts[tally, uint64(program.key_rows[scratch.keys[some[i]]])]
        work_out(
            program.instructions, program.inputs, scratch.gathered, first, counts, states, first, len(some), registers
        )
        if not _choose(program.first, program.others, states, len(some), registers):
            return False
        for i in range(len(some)):
            decided[some[i]] = np.int32(chosen[i])
    return True


@helper
def _choose(first: np.ndarray, others: np.ndarray, own: np.ndarray, sites: int, registers: np.ndarray) -> bool:
    """Once the chances and the draws are in their registers, put the next states in theirs. False at a fault."""
    draws, threshold, chosen = registers[DRAW], registers[THRESHOLD], registers[CHOSEN]
    if not begin_thresholds(first, others, own, sites, registers):
        return False
    for i in range(sites):
        chosen[i] = 0.0
    for state in range(len(others) - 1):
        next_threshold(first, others, state, own, sites, registers)
        for i in range(sites):
            chosen[i] += draws[i] >= threshold[i]
    return True


@inlined
def _twins_agree(plan: Plan) -> bool:
    agree = True
    for row in range(len(plan.program.twins)):
        for state in range(plan.states):
            agree &= (
                plan.thresholds[plan.program.row_keys[row], state] == plan.thresholds[plan.program.twins[row], state]
            )
    return agree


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
