"""A shortcut for small rules with few neighbors, on processors with AVX2: 32 sites are looked up by one instruction.

That instruction, a shuffle, reads a table of only 16 bytes. So the situations are numbered again, without gaps, by
short keys: a first key for each own state, plus a step for each count that it reads. A short key then gives

edge       the top byte at which its outcome changes, and
outcomes   in bits 0 to 2 the outcome below the edge, in bits 4 to 6 that from the edge up, and in bit 7 whether the
           edge itself is undecided.

A row with more than two outcomes is undecided on one whole side of its edge, so there can be only few of them.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import Context
from numba.extending import intrinsic
from numba.types import Type

from spatialeco.engine.jit import Function, helper
from spatialeco.engine.kernel.arrays import SHORT_KEYS, SHUFFLE, UNDECIDED
from spatialeco.engine.kernel.random import choose, top_byte
from spatialeco.engine.kernel.tools.bits import HALF_BITS, LOWER_HALF
from spatialeco.engine.kernel.tools.simd import Intrinsic, written_by
from spatialeco.engine.kernel.tools.vectors import (
    LANES,
    WORD,
    Call,
    every,
    has_feature,
    has_top_bit,
    instruction,
    lanes,
    repeated,
)
from spatialeco.engine.random import LOW_BITS
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE

MOST_STATES = 7
_NO_OUTCOME = 0b111  # the three bits of an outcome that is undecided
_EDGE_IS_UNDECIDED = 0b1000_0000
_MOST_UNDECIDED = 0.3 * DRAW_RANGE  # the draws of all rows together; beyond that, the long way is quicker
_SHUFFLED_LANES = 32


@helper
def write_shortcut(thresholds: np.ndarray, shortcut: np.void) -> None:
    """Its edges and outcomes, from a row of thresholds for each long key."""
    edges, outcomes, undecided = shortcut["edges"], shortcut["outcomes"], 0
    for key in range(shortcut["key_count"]):
        row = thresholds[shortcut["long_keys"][key]]
        below, above = choose(row, np.int64(0)), choose(row, np.int64(DRAW_RANGE - 1))
        lowest, highest = (row[below], row[above - 1]) if below != above else (0, 0)
        if top_byte(lowest) != top_byte(highest):
            undecided += min(highest, DRAW_RANGE - lowest)
            if highest < DRAW_RANGE - lowest:
                below, lowest = _NO_OUTCOME, highest
            else:
                above, highest = _NO_OUTCOME, lowest
        edges[key], outcomes[key] = top_byte(lowest), below | above << HALF_BITS
        if highest > top_byte(lowest) << LOW_BITS:
            outcomes[key] |= _EDGE_IS_UNDECIDED
    # A shuffle gives 0 for a negative place. So each part of 16 bytes holds its change from the part before, and
    # the changes up to a key's own part combine to its entry.
    for key in range(shortcut["key_count"] - 1, SHUFFLE - 1, -1):
        edges[key] ^= edges[key - SHUFFLE]
        outcomes[key] ^= outcomes[key - SHUFFLE]
    shortcut["is_open"] = undecided <= _MOST_UNDECIDED


@intrinsic
def start_short_keys(typing: Context, first_keys: Type, own: Type, count: Type, keys: Type) -> Intrinsic:
    """keys = first_keys[own]"""

    def write(call: Call, first_keys: ir.Value, own: ir.Value, count: ir.Value, keys: ir.Value) -> None:
        table = call.load(first_keys, WORD(0), SHUFFLE)
        with call.each_block(count) as start:
            call.store(_shuffle(call, table, call.load(own, start)), keys, start)

    return written_by(write, types.none(first_keys, own, types.int64, keys))


@intrinsic
def add_short_steps(
    typing: Context, steps: Type, readers: Type, shift: Type, own: Type, sums: Type, count: Type, keys: Type
) -> Intrinsic:
    """keys += steps[counts] & readers[own], for the counts in the half of `sums` that `shift` brings down."""

    def write(call: Call, *arguments: ir.Value) -> None:
        steps, readers, shift, own, sums, count, keys = arguments
        builder = call.builder
        by_count, by_state = call.load(steps, WORD(0), SHUFFLE), call.load(readers, WORD(0), SHUFFLE)
        pairs_of_bytes = ir.VectorType(ir.IntType(16), LANES // 2)  # no processor shifts single bytes
        with call.each_block(count) as start:
            both = call.load(sums, start)
            shifted = builder.lshr(builder.bitcast(both, pairs_of_bytes), repeated(builder, shift, pairs_of_bytes))
            counts = builder.and_(builder.bitcast(shifted, both.type), every(LOWER_HALF))
            step = builder.and_(_shuffle(call, by_count, counts), _shuffle(call, by_state, call.load(own, start)))
            call.store(builder.add(call.load(keys, start), step), keys, start)

    return written_by(write, types.none(steps, readers, types.int64, own, sums, types.int64, keys))


def _picker(most_keys: int) -> Function:
    @intrinsic
    def pick(
        typing: Context, edges: Type, outcomes: Type, keys: Type, tops: Type, own: Type, count: Type, decided: Type
    ) -> Intrinsic:
        """Decide `count` sites, rounded up to whole blocks, by their short keys and top bytes."""

        def write(call: Call, *arguments: ir.Value) -> None:
            edges, outcomes, keys, tops, own, count, decided = arguments
            builder, parts = call.builder, range(0, most_keys, SHUFFLE)
            tables = [[call.load(each, WORD(first), SHUFFLE) for first in parts] for each in (edges, outcomes)]
            with call.each_block(count) as start:
                key, top = call.load(keys, start), call.load(tops, start)
                edge, both = (_look_up(call, table, key) for table in tables)
                is_below = builder.icmp_unsigned("<", top, edge)
                outcome = builder.select(is_below, both, builder.lshr(both, every(HALF_BITS)))
                outcome = builder.and_(outcome, every(_NO_OUTCOME))
                at_undecided_edge = builder.and_(builder.icmp_unsigned("==", top, edge), has_top_bit(builder, both))
                is_undecided = builder.or_(at_undecided_edge, builder.icmp_unsigned("==", outcome, every(_NO_OUTCOME)))
                outcome = builder.select(is_undecided, every(UNDECIDED), outcome)
                is_outside = has_top_bit(builder, call.load(own, start))
                call.store(builder.select(is_outside, every(OUTSIDE), outcome), decided, start)

        return written_by(write, types.none(edges, outcomes, keys, tops, own, types.int64, decided))

    return pick


FEW_KEYS = SHORT_KEYS // 2
pick_among_few, pick_among_all = _picker(FEW_KEYS), _picker(SHORT_KEYS)


def _look_up(call: Call, parts: list[ir.Value], keys: ir.Value) -> ir.Value:
    """table[keys], for the parts of a table that `write_shortcut` has prepared."""
    found = every(0)
    for number, part in enumerate(parts):
        found = call.builder.xor(found, _shuffle(call, part, call.builder.sub(keys, every(number * SHUFFLE))))
    return found


def _shuffle(call: Call, table: ir.Value, places: ir.Value) -> ir.Value:
    """table[places % 16] for a table of 16 bytes, and 0 where a place is negative."""
    if not has_feature("avx2"):
        return places  # no shortcut is ever taken
    builder = call.builder
    twice = lanes(builder, table, table, [*range(SHUFFLE)] * 2)  # each half of a register needs a copy
    halves = [lanes(builder, places, places, range(first, first + _SHUFFLED_LANES)) for first in (0, _SHUFFLED_LANES)]
    lower, upper = (instruction(builder, "llvm.x86.avx2.pshuf.b", twice, half) for half in halves)
    return lanes(builder, lower, upper, range(LANES))
