"""From each site's key, and its draw, to its next state."""

import numpy as np
from numpy import uint32, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import CHUNK, UNDECIDED, Chunk, Plan, Scratch
from spatialeco.engine.kernel.deciding.packed import pick_from_packed
from spatialeco.engine.kernel.deciding.shortcut import FEW_KEYS, pick_among_all, pick_among_few
from spatialeco.engine.kernel.random import choose, whole_draw, word
from spatialeco.engine.kernel.tools.bits import BYTE_BITS
from spatialeco.engine.kernel.tools.bulk import gather, list_bits
from spatialeco.engine.kernel.tools.simd import matches
from spatialeco.engine.kernel.tools.vectors import LANES
from spatialeco.engine.random import TRANSITION

_USUAL_UNDECIDED = 2  # in a block that has any


@inlined
def decide(
    plan: Plan, scratch: Scratch, own: np.ndarray, tops: np.ndarray, root: uint64, chunk: Chunk, decided: np.ndarray
) -> None:
    """Write the next states of the chunk to the start of `decided`."""
    if plan.shortcut[0]["is_open"]:
        _take_shortcut(plan.shortcut[0], scratch.short_keys, tops, own, chunk, scratch.sums, decided)
    elif plan.random:
        _look_up_with_top_bytes(plan.outcomes, scratch.keys, tops, chunk, scratch.entries, decided)
    else:
        _look_up(plan.packed, plan.outcomes, scratch.keys, own, chunk, decided)
    if plan.random:
        count = _list_the_undecided(decided, chunk, scratch.entries)
        places, keys = scratch.entries[:count], (scratch.keys, scratch.short_keys)
        _settle(plan.thresholds, plan.shortcut[0], keys, places, tops, root, chunk, decided)


@inlined
def screen(plan: Plan, scratch: Scratch, tops: np.ndarray, chunk: Chunk, decided: np.ndarray) -> np.ndarray:
    """Decide the sites that the table can, and return the places of the others."""
    _find_entries_by_class(
        scratch.keys, plan.program.classes[chunk.first :], len(plan.program.key_rows), tops, chunk, scratch.entries
    )
    gather(plan.outcomes, scratch.entries, chunk.sites, decided)
    return scratch.entries[: _list_the_undecided(decided, chunk, scratch.entries)]


@helper
def _find_entries_by_class(
    keys: np.ndarray, classes: np.ndarray, key_count: int, tops: np.ndarray, chunk: Chunk, entries: np.ndarray
) -> None:
    """Each class has a table of its own."""
    for index in range(chunk.sites):
        entries[index] = _entry(keys[index] + classes[index] * uint32(key_count), tops[index])


@helper
def _take_shortcut(
    shortcut: np.void,
    keys: np.ndarray,
    tops: np.ndarray,
    own: np.ndarray,
    chunk: Chunk,
    spare: np.ndarray,
    decided: np.ndarray,
) -> None:
    """It decides whole blocks. The last few sites go by way of `spare`, since those after them are another thread's."""
    whole = chunk.sites // LANES * LANES
    for start, count, out in ((0, whole, decided), (whole, chunk.sites - whole, spare)):
        arguments = shortcut["edges"], shortcut["outcomes"], keys[start:], tops[start:], own[start:], count, out
        if shortcut["key_count"] <= FEW_KEYS:
            pick_among_few(*arguments)
        else:
            pick_among_all(*arguments)
    last = decided[whole:]
    for index in range(chunk.sites - whole):
        last[index] = spare[index]


@helper
def _look_up(
    packed: np.ndarray, outcomes: np.ndarray, keys: np.ndarray, own: np.ndarray, chunk: Chunk, decided: np.ndarray
) -> None:
    done = chunk.sites // LANES * LANES if len(packed) else 0
    for block in range(0, done, LANES):
        pick_from_packed(packed, keys, own, block, decided)
    gather(outcomes, keys[done:], chunk.sites - done, decided[done:])


@helper
def _look_up_with_top_bytes(
    outcomes: np.ndarray, keys: np.ndarray, tops: np.ndarray, chunk: Chunk, entries: np.ndarray, decided: np.ndarray
) -> None:
    for index in range(chunk.padded):
        entries[index] = _entry(keys[index], tops[index])
    gather(outcomes, entries, chunk.sites, decided)


@helper
def _list_the_undecided(decided: np.ndarray, chunk: Chunk, places: np.ndarray) -> int:
    """They are few, so the blocks that have any are listed first, at the far end of `places` and with no branch."""
    blocks, block_count, count = places[CHUNK + LANES :], 0, 0
    for block in range(0, chunk.sites, LANES):
        blocks[uint64(block_count)] = block
        block_count += matches(decided, block, LANES, UNDECIDED, 0) != 0
    for number in range(block_count):
        block = int(np.int64(blocks[number]))
        undecided = matches(decided, block, chunk.sites - block, UNDECIDED, 0)
        count = list_bits(undecided, block, places, count, _USUAL_UNDECIDED)
    return count


@helper
def _settle(
    thresholds: np.ndarray,
    shortcut: np.void,
    keys: tuple[np.ndarray, np.ndarray],
    places: np.ndarray,
    tops: np.ndarray,
    root: uint64,
    chunk: Chunk,
    decided: np.ndarray,
) -> None:
    """Draw the other 24 bits for the few sites that need them."""
    low_stream, (long_keys, short_keys) = word(root, TRANSITION + 1), keys
    for index in places:
        key = shortcut["long_keys"][short_keys[index]] if shortcut["is_open"] else long_keys[index]
        decided[index] = choose(thresholds[key], whole_draw(tops[index], low_stream, chunk.first + index))


@inlined
def _entry(key: int, top: int) -> uint32:
    """The place in the table of outcomes: 256 times the key, plus the top byte."""
    return uint32(key) << uint32(BYTE_BITS) | top
