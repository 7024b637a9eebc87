"""From each site's key, and its draw, to its next state."""

import numpy as np
from numpy import uint32, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import UNDECIDED, Chunk, Plan, Scratch
from spatialeco.engine.kernel.bits import BYTE_BITS, without_lowest_bit
from spatialeco.engine.kernel.bulk import gather
from spatialeco.engine.kernel.random import choose, draw_top_bytes, whole_draw, word
from spatialeco.engine.kernel.registers import pick_from_packed, pick_from_pair
from spatialeco.engine.kernel.simd import lowest_bit, matches
from spatialeco.engine.kernel.vectors import LANES
from spatialeco.engine.random import TRANSITION


@inlined
def decide(plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, chunk: Chunk, decided: np.ndarray) -> None:
    """Write the next states of the chunk to the start of `decided`."""
    if plan.random:
        tops = draw_top_bytes(word(root, TRANSITION), chunk.first, chunk.sites, scratch.words)
        _look_up_with_top_bytes(plan, scratch.keys, tops, chunk, scratch.entries, decided)
        _settle_the_undecided(plan, scratch.keys, tops, root, chunk, scratch.entries, decided)
    else:
        _look_up(plan, scratch.keys, state[chunk.first :], chunk, decided)


@helper
def _look_up(plan: Plan, keys: np.ndarray, own: np.ndarray, chunk: Chunk, decided: np.ndarray) -> None:
    done = _sites_in_registers(plan, chunk)
    for block in range(0, done, LANES):
        pick_from_packed(plan.compact, keys, own, block, decided)
    gather(plan.outcomes, keys[done:], chunk.sites - done, decided[done:])


@helper
def _look_up_with_top_bytes(
    plan: Plan, keys: np.ndarray, tops: np.ndarray, chunk: Chunk, entries: np.ndarray, decided: np.ndarray
) -> None:
    done = _sites_in_registers(plan, chunk)
    for block in range(0, done, LANES):
        pick_from_pair(plan.compact, keys, tops, block, decided)
    other_keys, other_tops = keys[done:], tops[done:]
    for index in range(chunk.sites - done):
        entries[index] = _entry(other_keys[index], other_tops[index])
    gather(plan.outcomes, entries, chunk.sites - done, decided[done:])


@helper
def _settle_the_undecided(
    plan: Plan, keys: np.ndarray, tops: np.ndarray, root: uint64, chunk: Chunk, blocks: np.ndarray, decided: np.ndarray
) -> None:
    """Draw the other 24 bits for the few sites that need them."""
    # Listing the blocks that have any, with no branch, spares the processor a wrong guess at each.
    low_stream, listed = word(root, TRANSITION + 1), 0
    for block in range(0, chunk.sites, LANES):
        blocks[uint64(listed)] = block
        listed += matches(decided, block, LANES, UNDECIDED, 0) != 0
    for number in range(listed):
        block = int(np.int64(blocks[number]))
        undecided = matches(decided, block, chunk.sites - block, UNDECIDED, 0)
        while undecided:
            index = block + lowest_bit(undecided)
            value = whole_draw(tops[index], low_stream, chunk.first + index)
            decided[index] = choose(plan.thresholds[keys[index]], value)
            undecided = without_lowest_bit(undecided)


@inlined
def _sites_in_registers(plan: Plan, chunk: Chunk) -> int:
    """A compact table serves whole blocks of sites."""
    return chunk.sites // LANES * LANES if len(plan.compact) else 0


@inlined
def _entry(key: int, top: int) -> uint32:
    """The place in the table of outcomes: 256 times the key, plus the top byte."""
    return uint32(key) << uint32(BYTE_BITS) | top
