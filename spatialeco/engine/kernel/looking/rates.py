"""What a look at one site, or at a pair, brings about."""

import numpy as np
from numpy import uint64

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.arrays import BATCH, TOP_BYTES
from spatialeco.engine.kernel.deciding.formulas import work_out
from spatialeco.engine.kernel.looking.arrays import IN_NETWORK, NO_ROUTINE, Ground, Notes, Pacing, Routines
from spatialeco.engine.kernel.looking.neighbors import NO_CELL, neighbor, row_and_column, slots_of, stream_of
from spatialeco.engine.kernel.random import pick, word
from spatialeco.engine.kernel.tools.bits import whole, within
from spatialeco.engine.kernel.tools.simd import keep_apart, keep_scalar
from spatialeco.engine.random import ORIGIN, STREAMS_PER_STATE, TAKE_OFF
from spatialeco.rules.table import TOLERANCE

NO_KEY, NO_PAIR, FAULT = -1, -1, -2


@kernel
def work_out_rows(
    instructions: np.ndarray,
    starts: np.ndarray,
    results: np.ndarray,
    inputs: np.ndarray,
    maps: np.ndarray,
    counts: np.ndarray,
    states: np.ndarray,
    registers: np.ndarray,
    rates: np.ndarray,
) -> None:
    """The rates in each listed situation. Those of one own state follow each other."""
    start = whole(0)
    while start < len(states):
        own, batch = states[start], whole(1)
        while batch < BATCH and start + batch < len(states) and states[start + batch] == own:
            batch += 1
        routine = instructions[starts[own] : starts[own + 1]]
        work_out(routine, inputs, maps, whole(0), counts, states, start, batch, registers)
        for row in range(batch):
            for target in range(rates.shape[1]):
                rates[start + row, target] = registers[results[own, target], row]
        start += batch


@inlined
def quick_key(ground: Ground, additions: np.ndarray, state: np.ndarray, site: int, own: int) -> int:
    """For the usual case, in one walk around the site. NO_KEY if it is too near a lattice's edge."""
    links, key, first = ground.graphs[0], own, uint64(own * TOP_BYTES)
    if links["kind"] == IN_NETWORK:
        for edge in range(ground.offsets[0, uint64(site)], ground.offsets[0, uint64(site + 1)]):
            keep_scalar()
            key += additions[first + state[ground.targets[uint64(edge)]]]
    else:
        row, column = row_and_column(site, ground.columns)
        rows, columns = links["reach_rows"], links["reach_columns"]
        if (rows <= row) & (row < ground.rows - rows) & (columns <= column) & (column < ground.columns - columns):
            jumps = ground.jumps[uint64(row & 1)]
            for slot in range(0, links["slots"], 2):  # each neighbor has its opposite
                keep_scalar()
                one, other = uint64(site + jumps[uint64(slot)]), uint64(site + jumps[uint64(slot + 1)])
                key += additions[first + state[one]] + additions[first + state[other]]
        else:
            key = NO_KEY
    return key


@inlined
def next_by_key(thresholds: np.ndarray, key: int, own: int, draw: int) -> int:
    states, passed = thresholds.shape[1], 0
    for target in range(states):
        keep_scalar()
        passed += draw >= thresholds[uint64(key), uint64(target)]
    return own if passed == states else passed


@helper
def next_in_any_case(
    ground: Ground, pacing: Pacing, notes: Notes, state: np.ndarray, site: int, draw: int, root: uint64, look: int
) -> int:
    """The site's code after the look, or FAULT."""
    keep_apart()
    own = key = whole(state[site])
    for number in range(len(pacing.tallies)):
        if pacing.strides[own, number]:
            counted = _count(ground, pacing.tallies[number], state, site, root, look)
            notes.situation[number, 0] = counted
            key += counted * pacing.strides[own, number]
    if len(pacing.thresholds):
        return next_by_key(pacing.thresholds, key, own, draw)
    _follow(pacing.routines, own, notes, state, site)
    total, chosen = 0.0, own
    for target in range(len(pacing.strides)):
        total += notes.registers[pacing.routines.results[own, target], 0]
        if chosen == own and draw < np.rint(total * pacing.draws_per_rate):
            chosen = target
    return chosen if total <= pacing.site_pace * (1 + TOLERANCE) else FAULT


@inlined
def pair_that_happens(pacing: Pacing, notes: Notes, state: np.ndarray, site: int, other: int, draw: int) -> int:
    """Its place in `pacing.pairs`; or NO_PAIR, or FAULT."""
    both, total, found = whole(state[site]) * TOP_BYTES + state[other], 0.0, whole(NO_PAIR)
    for number in range(pacing.first_pairs[both], pacing.first_pairs[both + 1]):
        routine, rate = pacing.pairs[number]["routine"], pacing.pairs[number]["rate"]
        if routine != NO_ROUTINE:
            _follow(pacing.routines, routine, notes, state, site)
            rate = notes.registers[pacing.routines.results[routine, 0], 0]
        total += rate
        if total != total or draw < np.rint(total * pacing.draws_per_pair_rate):
            found = number if total == total else FAULT
            break
    return found


@inlined
def _follow(routines: Routines, routine: int, notes: Notes, state: np.ndarray, site: int) -> None:
    instructions = routines.instructions[routines.starts[routine] : routines.starts[routine + 1]]
    first, batch = whole(0), whole(1)
    work_out(instructions, routines.inputs, routines.maps, site, notes.situation, state, first, batch, notes.registers)


@inlined
def _count(ground: Ground, tally: np.void, state: np.ndarray, site: int, root: uint64, look: int) -> int:
    links, cells, total = ground.graphs[tally["graph"]], ground.rows * ground.columns, 0
    flies, streams = tally["flight"] >= 0, STREAMS_PER_STATE * whole(tally["low"])
    take_offs = origins = uint64(0)
    if flies:
        take_offs, origins = stream_of(root, look, TAKE_OFF + streams), stream_of(root, look, ORIGIN + streams)
    slots = slots_of(ground, links, site)
    for slot in range(slots + flies):
        cell, weight = site, links["own_weight"]  # a flight may land on the site itself
        if slot < slots:
            cell, weight = neighbor(ground, links, site, slot, root, look)
        if cell == NO_CELL:
            continue
        if flies and whole(word(take_offs, cell) >> uint64(32)) < tally["flight"]:
            cell = whole(pick(origins, cell, cells))
        total += weight * within(state[cell], tally["low"], tally["span"])
    return total
