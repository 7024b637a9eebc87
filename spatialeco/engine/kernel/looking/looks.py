"""The looks of one unit of time."""

import math

import numpy as np
from numpy import uint32, uint64

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.looking.arrays import Ground, Notes, Pacing
from spatialeco.engine.kernel.looking.neighbors import NO_CELL, neighbor, partner_of, slots_of
from spatialeco.engine.kernel.looking.rates import (
    FAULT,
    NO_KEY,
    NO_PAIR,
    next_by_key,
    next_in_any_case,
    pair_that_happens,
    quick_key,
)
from spatialeco.engine.kernel.random import pick, step_root, word
from spatialeco.engine.kernel.tools.bits import whole
from spatialeco.engine.kernel.tools.simd import keep_apart
from spatialeco.engine.random import LONGEST_STRETCH, LOOKED_AT, WAIT_AND_DRAW
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE


@kernel
def take_looks(
    ground: Ground,
    pacing: Pacing,
    notes: Notes,
    state: np.ndarray,
    counts: np.ndarray,
    is_restless: np.ndarray,
    restless: np.ndarray,
    all_awake: bool,
    seed: int,
    step: int,
) -> int:
    """Change `state` and `counts` until the step ends or a formula fails. It returns how many sites were awake."""
    root, awake, sites = step_root(seed, step), whole(0), 0
    looked_at, waits_and_draws = word(root, LOOKED_AT), word(root, WAIT_AND_DRAW)
    for site in restless:
        awake = _wake(ground, notes, state, site, awake)
    if all_awake:
        awake = ground.rows * ground.columns
    for count in counts:
        sites += count
    _note_cover(pacing, counts, sites)
    is_quick, follows_cover = len(pacing.additions) > 0, len(pacing.thresholds) == 0
    looks_per_time = pacing.pace * awake
    left, product, floor = _new_stretch(looks_per_time)
    look = -1
    while left > 0:
        look += 1
        bits = word(waits_and_draws, look)
        product *= (whole(bits >> uint64(32)) + 0.5) / DRAW_RANGE
        if product < floor:
            left, product, floor = _new_stretch(left + math.log(product))
            if left <= 0:
                break
        site, draw = whole(pick(looked_at, look, awake)), whole(uint32(bits))
        if not all_awake:
            site = whole(notes.awake[uint64(site)])
        own = whole(state[uint64(site)])
        if own == OUTSIDE:
            continue
        if draw < pacing.first_pair_draw:
            key = quick_key(ground, pacing.additions, state, site, own) if is_quick else NO_KEY
            if key == NO_KEY:
                after = next_in_any_case(ground, pacing, notes, state, site, draw, root, look)
            else:
                after = next_by_key(pacing.thresholds, key, own, draw)
            other, others_own, others_after = site, own, after  # a single site stands for both
        else:
            other = partner_of(ground, site, pacing.link_slots, root, look)
            if other == NO_CELL or other == site:  # noqa: SIM109 (numba makes a loop of `in`)
                continue
            pair = pair_that_happens(pacing, notes, state, site, other, draw - pacing.first_pair_draw)
            if pair == NO_PAIR:
                continue
            others_own, after, others_after = whole(state[other]), whole(FAULT), whole(FAULT)
            if pair != FAULT:
                after, others_after = pacing.pairs[pair]["one"], pacing.pairs[pair]["other"]
                _change(state, counts, other, others_own, others_after)
        if after == FAULT:
            notes.fault[0], notes.fault[1] = site, look
            break
        _change(state, counts, site, own, after)  # also to the same code, since a branch would be guessed wrong
        if follows_cover and (after != own or other != site):
            _note_cover(pacing, counts, sites)
        if counts[uint64(own)] == 0 or counts[uint64(others_own)] == 0:
            for code in (own, others_own):
                if counts[code] == 0:
                    notes.losses[code] = 1 - (left + math.log(product)) / looks_per_time
        if all_awake:
            continue
        before = awake
        if is_restless[after] > is_restless[own]:
            awake = _wake(ground, notes, state, site, awake)
        if other != site and is_restless[others_after] > is_restless[others_own]:
            awake = _wake(ground, notes, state, other, awake)
        if awake > before:
            quicker = pacing.pace * awake
            left, product, floor = _new_stretch((left + math.log(product)) * quicker / looks_per_time)
            looks_per_time = quicker
    if not all_awake:
        for site in notes.awake[:awake]:
            notes.is_awake[site] = False
    return awake


@inlined
def _new_stretch(left: float) -> tuple[float, float, float]:
    """As a Clock does: the looks to expect, the product of the uniform numbers, and how low that may fall."""
    return left, 1.0, math.exp(-min(left, LONGEST_STRETCH))


@inlined
def _change(state: np.ndarray, counts: np.ndarray, site: int, before: int, after: int) -> None:
    state[uint64(site)] = after
    counts[uint64(before)] -= 1
    counts[uint64(after)] += 1


@inlined
def _note_cover(pacing: Pacing, counts: np.ndarray, sites: int) -> None:
    for code in range(len(counts)):
        pacing.routines.inputs[code] = counts[code] / max(1, sites)


@helper
def _wake(ground: Ground, notes: Notes, state: np.ndarray, site: int, awake: int) -> int:
    """The site and its neighbors in every graph. It returns how many are then awake."""
    keep_apart()
    awake = _wake_one(notes, state, site, awake)
    for number in range(len(ground.graphs)):
        links = ground.graphs[number]
        for slot in range(slots_of(ground, links, site)):
            cell, _ = neighbor(ground, links, site, slot, uint64(0), whole(0))
            if cell != NO_CELL and state[cell] != OUTSIDE:
                awake = _wake_one(notes, state, cell, awake)
    return awake


@inlined
def _wake_one(notes: Notes, state: np.ndarray, cell: int, awake: int) -> int:
    """It is written down in any case, and counted only if it is new."""
    notes.awake[uint64(awake)], notes.before[uint64(awake)] = cell, state[uint64(cell)]
    is_new = not notes.is_awake[uint64(cell)]
    notes.is_awake[uint64(cell)] = True
    return awake + is_new
