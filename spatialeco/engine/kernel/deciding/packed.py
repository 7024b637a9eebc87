"""A shortcut for rules without chance and with at most four states, on processors with AVX-512 VBMI.

Each byte of a packed table holds the outcomes of four keys, so that the table fits the processor's registers.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import Context
from numba.extending import intrinsic
from numba.types import Type

from spatialeco.engine.kernel.tools.simd import Intrinsic, written_by
from spatialeco.engine.kernel.tools.vectors import (
    BYTES,
    LANES,
    WORD,
    Call,
    every,
    has_feature,
    has_top_bit,
    instruction,
)
from spatialeco.rules.rule import OUTSIDE

_PACKED_BITS, _PACKED_OUTCOME, _PACKED_PER_BYTE = 2, 0b11, 4
_PACKED_BYTES = 1024
_FEATURE = "avx512vbmi"
_PAGE_BYTES = 2 * LANES  # how many bytes one shuffle of two registers chooses among

NO_TABLE = np.empty(0, np.uint8)


def as_packed(outcomes: np.ndarray, states: int) -> np.ndarray:
    """The table for `pick_from_packed`, from one outcome for each key; empty if it does not fit."""
    if not has_feature(_FEATURE) or states > 2**_PACKED_BITS or len(outcomes) > _PACKED_PER_BYTE * _PACKED_BYTES:
        return NO_TABLE
    fours = np.resize(outcomes & _PACKED_OUTCOME, (_PACKED_BYTES, _PACKED_PER_BYTE))
    return (fours << _PACKED_BITS * np.arange(_PACKED_PER_BYTE)).sum(axis=1).astype(np.uint8)


@intrinsic
def pick_from_packed(typing: Context, packed: Type, keys: Type, own: Type, start: Type, decided: Type) -> Intrinsic:
    """Decide 64 sites by their keys alone."""

    def write(call: Call, packed: ir.Value, keys: ir.Value, own: ir.Value, start: ir.Value, decided: ir.Value) -> None:
        if not has_feature(_FEATURE):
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
