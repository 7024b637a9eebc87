"""Looking outcomes up for 64 sites at once, in tables so small that they fit the processor's registers.

This is only a shortcut, for processors with AVX2 or AVX-512. There are two kinds of compact table:

pairs    For a rule with chance, whose keys are few and have at most two outcomes each. Two rows of 64 bytes are
         indexed by key. The first has the top byte at which the outcome changes. The second has the outcome below
         that in bits 0 to 2, the outcome from it up in bits 4 to 6, and in bit 7 whether it is itself undecided.
packed   For a rule without chance and with at most four states. Each byte holds the outcomes of four keys.
"""

from functools import cache

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.core.typing import Context
from numba.extending import intrinsic
from numba.types import Type

from spatialeco.engine.kernel.arrays import UNDECIDED
from spatialeco.engine.kernel.bits import HALF_BITS
from spatialeco.engine.kernel.simd import Intrinsic, written_by
from spatialeco.engine.kernel.vectors import BYTES, LANES, WORD, Call, every, has_top_bit, instruction, lanes
from spatialeco.rules.rule import OUTSIDE

_AVX2_TABLE, _AVX2_LANES = 16, 32  # how many bytes its shuffle chooses among, and for how many sites

_PAIR_OUTCOME = 0b111  # the bits of one outcome. All are set for the outside, which leaves seven states.
_PAIR_UNDECIDED = 0b1000_0000

_PACKED_BITS, _PACKED_OUTCOME, _PACKED_PER_BYTE = 2, 0b11, 4
_PACKED_BYTES = 1024
_PAGE_BYTES = 2 * LANES  # how many bytes one shuffle of two registers chooses among

_NO_TABLE = np.empty(0, np.uint8)


@cache
def shuffle_width() -> int:
    """How long a table this processor looks bytes up in at once."""
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    if "+avx512vbmi" in features.split(","):
        return LANES
    if "+avx2" in features.split(","):
        return _AVX2_TABLE
    return 0


def as_pairs(outcomes: np.ndarray, states: int) -> np.ndarray:
    """The table for `pick_from_pair`, from a row of outcomes for each key; empty if it does not fit."""
    keys, top_bytes = outcomes.shape
    if not shuffle_width() or states > _PAIR_OUTCOME or keys > LANES:
        return _NO_TABLE
    below, above, undecided = outcomes[:, 0], outcomes[:, -1], outcomes == UNDECIDED
    edge = np.argmax((outcomes != below[:, None]) | undecided, axis=1)
    edge_is_undecided = undecided[np.arange(keys), edge]
    past_edge = np.arange(top_bytes) >= (edge + edge_is_undecided)[:, None]
    changes_again = past_edge & ((outcomes != above[:, None]) | undecided)
    if changes_again.any():
        return _NO_TABLE
    both = (below & _PAIR_OUTCOME) | ((above & _PAIR_OUTCOME) << HALF_BITS)
    both[edge_is_undecided] |= _PAIR_UNDECIDED
    pairs = np.zeros((2, LANES), np.uint8)
    pairs[:, :keys] = edge, both
    return _as_shuffled(pairs).ravel()


@intrinsic
def pick_from_pair(typing: Context, pairs: Type, keys: Type, tops: Type, start: Type, decided: Type) -> Intrinsic:
    """Decide 64 sites by their keys and top bytes."""

    def write(call: Call, pairs: ir.Value, keys: ir.Value, tops: ir.Value, start: ir.Value, decided: ir.Value) -> None:
        if not shuffle_width():
            return  # it is never called
        builder = call.builder
        key, top = builder.trunc(call.load(keys, start), BYTES), call.load(tops, start)
        edge = _look_up(builder, call.load(pairs, WORD(0)), key)
        both = _look_up(builder, call.load(pairs, WORD(LANES)), key)
        chosen = builder.select(builder.icmp_unsigned("<", top, edge), both, builder.lshr(both, every(HALF_BITS)))
        outcome = builder.and_(chosen, every(_PAIR_OUTCOME))
        outcome = builder.select(builder.icmp_unsigned("==", outcome, every(_PAIR_OUTCOME)), every(OUTSIDE), outcome)
        undecided = builder.and_(builder.icmp_unsigned("==", top, edge), has_top_bit(builder, both))
        call.store(builder.select(undecided, every(UNDECIDED), outcome), decided, start)

    return written_by(write, types.none(pairs, keys, tops, types.int64, decided))


def as_packed(outcomes: np.ndarray, states: int) -> np.ndarray:
    """The table for `pick_from_packed`, from one outcome for each key; empty if it does not fit."""
    if shuffle_width() < LANES or states > 2**_PACKED_BITS or len(outcomes) > _PACKED_PER_BYTE * _PACKED_BYTES:
        return _NO_TABLE
    fours = np.resize(outcomes & _PACKED_OUTCOME, (_PACKED_BYTES, _PACKED_PER_BYTE))
    return (fours << _PACKED_BITS * np.arange(_PACKED_PER_BYTE)).sum(axis=1).astype(np.uint8)


@intrinsic
def pick_from_packed(typing: Context, packed: Type, keys: Type, own: Type, start: Type, decided: Type) -> Intrinsic:
    """Decide 64 sites by their keys alone."""

    def write(call: Call, packed: ir.Value, keys: ir.Value, own: ir.Value, start: ir.Value, decided: ir.Value) -> None:
        if shuffle_width() < LANES:
            return  # it is never called
        builder, key = call.builder, call.load(keys, start)
        slot = builder.trunc(key, BYTES)  # of this and of `place`, only the low bits are read
        place = builder.trunc(builder.udiv(key, every(_PACKED_PER_BYTE, key.type)), BYTES)
        page = builder.trunc(builder.udiv(key, every(_PACKED_PER_BYTE * _PAGE_BYTES, key.type)), BYTES)
        found = every(0)
        for number, first in enumerate(range(0, _PACKED_BYTES, _PAGE_BYTES)):
            one, other = call.load(packed, WORD(first)), call.load(packed, WORD(first + LANES))
            on_this_page = builder.icmp_unsigned("==", page, every(number))
            byte = instruction(builder, "llvm.x86.avx512.vpermi2var.qi.512", one, place, other)
            found = builder.select(on_this_page, byte, found)
        for slots in (2, 1):  # shift the key's own slot down to the lowest bits
            is_higher = builder.icmp_unsigned("!=", builder.and_(slot, every(slots)), every(0))
            found = builder.select(is_higher, builder.lshr(found, every(_PACKED_BITS * slots)), found)
        is_outside = has_top_bit(builder, call.load(own, start))
        outcome = builder.select(is_outside, every(OUTSIDE), builder.and_(found, every(_PACKED_OUTCOME)))
        call.store(outcome, decided, start)

    return written_by(write, types.none(packed, keys, own, types.int64, decided))


def _as_shuffled(tables: np.ndarray) -> np.ndarray:
    """Rows of 64 bytes. A narrow shuffle gives 0 for a negative place, so each quarter holds its change from the
    last, and the changes up to a key's own quarter combine to its entry."""
    if shuffle_width() == LANES:
        return tables
    changes = tables.copy()
    changes[:, _AVX2_TABLE:] ^= tables[:, :-_AVX2_TABLE]
    return changes


def _look_up(builder: ir.IRBuilder, table: ir.Value, keys: ir.Value) -> ir.Value:
    """table[keys], for a table that `_as_shuffled` has prepared."""
    if shuffle_width() == LANES:
        return instruction(builder, "llvm.x86.avx512.permvar.qi.512", table, keys)
    halves = []
    for first_lane in (0, _AVX2_LANES):
        places = lanes(builder, keys, keys, range(first_lane, first_lane + _AVX2_LANES))
        found = every(0, places.type)
        for first in range(0, LANES, _AVX2_TABLE):
            quarter = range(first, first + _AVX2_TABLE)
            changes = lanes(builder, table, table, [*quarter, *quarter])  # each half of a register needs a copy
            in_quarter = builder.sub(places, every(first, places.type))
            found = builder.xor(found, instruction(builder, "llvm.x86.avx2.pshuf.b", changes, in_quarter))
        halves.append(found)
    return lanes(builder, halves[0], halves[1], range(LANES))
