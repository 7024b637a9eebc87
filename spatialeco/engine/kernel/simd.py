"""The few machine operations that numba cannot spell. All but the two `pick_from` suit any processor."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from spatialeco.engine.kernel.arrays import UNDECIDED
from spatialeco.rules.rule import OUTSIDE

LANES = 64
PACKED_BYTES = 1024
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, LANES)


def _every(value: int, vector: ir.VectorType = _BYTES) -> ir.Constant:
    return ir.Constant(vector, [value] * LANES)


def _within(builder: ir.IRBuilder, codes: ir.Value, low: ir.Value, span: ir.Value) -> ir.Value:
    return builder.icmp_unsigned("<=", builder.sub(codes, _repeated(builder, low)), _repeated(builder, span))


def _repeated(builder: ir.IRBuilder, value: ir.Value, vector: ir.VectorType = _BYTES) -> ir.Value:
    single = builder.insert_element(ir.Constant(vector, None), builder.trunc(value, vector.element), ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _address(
    context: Any, builder: ir.IRBuilder, kind: Any, array: ir.Value, start: ir.Value, vector: ir.Type
) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@cache
def shuffle_width() -> int:
    """How long a table this processor looks bytes up in at once: 64 with AVX-512 VBMI, 16 with AVX2, else 0."""
    from numba.core.registry import cpu_target

    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return 64 if "+avx512vbmi" in features else 16 if "+avx2" in features else 0


def _lanes(builder: ir.IRBuilder, one: ir.Value, other: ir.Value, lanes: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes)))


def _look_up(builder: ir.IRBuilder, table: ir.Value, keys: ir.Value) -> ir.Value:
    """table[keys], for a table that `as_shuffled` has prepared."""

    def shuffle(name: str, *vectors: ir.Value) -> ir.Value:
        kind = ir.FunctionType(vectors[0].type, [each.type for each in vectors])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), vectors)

    if shuffle_width() == LANES:
        return shuffle("llvm.x86.avx512.permvar.qi.512", table, keys)
    halves = []
    for half in (range(32), range(32, 64)):
        places = _lanes(builder, keys, keys, half)
        found = ir.Constant(places.type, None)
        for first in range(0, LANES, 16):
            quarter = _lanes(builder, table, table, [*range(first, first + 16)] * 2)
            within = builder.sub(places, ir.Constant(places.type, [first] * 32))
            found = builder.xor(found, shuffle("llvm.x86.avx2.pshuf.b", quarter, within))
        halves.append(found)
    return _lanes(builder, halves[0], halves[1], range(LANES))


def as_shuffled(tables: np.ndarray) -> np.ndarray:
    """Rows of 64 bytes. A narrow shuffle gives 0 for a negative place, so each quarter holds its change from the
    last, and the changes up to a key's own quarter combine to its entry."""
    if shuffle_width() == LANES:
        return tables
    return tables ^ np.pad(tables, [(0, 0), (16, 0)])[:, :LANES]


@intrinsic
def pick_from_pair(typing_context: Any, pairs: Any, keys: Any, tops: Any, start: Any, decided: Any) -> Any:
    """Decide 64 sites in registers. `pairs` is two rows of 64 bytes, each indexed by key. The first has a top byte.
    The second has the outcome below it in bits 0 to 2, that from it up in bits 4 to 6, and in bit 7 whether the
    byte itself is undecided."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        if not shuffle_width():
            return  # it is never called

        def address(number: int, start: ir.Value, vector: ir.Type = _BYTES) -> ir.Value:
            return _address(context, builder, signature.args[number], arguments[number], start, vector)

        start, key_type = arguments[3], context.get_value_type(signature.args[1].dtype)
        wide = builder.load(address(1, start, ir.VectorType(key_type, LANES)), align=1)
        keys, tops = builder.trunc(wide, _BYTES), builder.load(address(2, start), align=1)
        edge, both = (_look_up(builder, builder.load(address(0, _WORD(row)), align=1), keys) for row in (0, LANES))
        chosen = builder.select(builder.icmp_unsigned("<", tops, edge), both, builder.lshr(both, _every(4)))
        outcome = builder.and_(chosen, _every(7))
        outcome = builder.select(builder.icmp_unsigned("==", outcome, _every(7)), _every(OUTSIDE - 256), outcome)
        unsure = builder.and_(builder.icmp_unsigned("==", tops, edge), builder.icmp_signed("<", both, _every(0)))
        builder.store(builder.select(unsure, _every(UNDECIDED - 256), outcome), address(4, start), align=1)

    return types.none(pairs, keys, tops, types.int64, decided), generate


@intrinsic
def pick_from_packed(typing_context: Any, packed: Any, keys: Any, own: Any, start: Any, decided: Any) -> Any:
    """Decide 64 sites of a rule without chance. `packed` holds four two-bit outcomes in each byte."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        if shuffle_width() < LANES:
            return  # it is never called

        def address(number: int, start: ir.Value, vector: ir.Type = _BYTES) -> ir.Value:
            return _address(context, builder, signature.args[number], arguments[number], start, vector)

        start, wide = arguments[3], ir.VectorType(context.get_value_type(signature.args[1].dtype), LANES)
        keys = builder.load(address(1, start, wide), align=1)
        slot, place, page = (builder.trunc(builder.lshr(keys, _every(bits, wide)), _BYTES) for bits in (0, 2, 9))
        shuffle = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BYTES, [_BYTES] * 3), "llvm.x86.avx512.vpermi2var.qi.512"
        )
        found = _every(0)
        for number in range(PACKED_BYTES // (2 * LANES)):
            one, other = (builder.load(address(0, _WORD((2 * number + half) * LANES)), align=1) for half in (0, 1))
            here = builder.icmp_unsigned("==", page, _every(number))
            found = builder.select(here, builder.call(shuffle, [one, place, other]), found)
        for bit in (2, 1):
            upper = builder.icmp_unsigned("!=", builder.and_(slot, _every(bit)), _every(0))
            found = builder.select(upper, builder.lshr(found, _every(2 * bit)), found)
        outside = builder.icmp_signed("<", builder.load(address(2, start), align=1), _every(0))
        outcome = builder.select(outside, _every(-1), builder.and_(found, _every(3)))
        builder.store(outcome, address(4, start), align=1)

    return types.none(packed, keys, own, types.int64, decided), generate


@intrinsic
def add_halves(typing_context: Any, own: Any, sums: Any, lower: Any, upper: Any, start: Any, keys: Any) -> Any:
    """For 64 sites and each half of their byte in `sums`, with its (low, span, stride): where the site's own code is
    in low..low+span, add stride times that half to its key. The compiler finds no good lanes for this as a loop."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        def address(number: int, vector: ir.Type = _BYTES) -> ir.Value:
            return _address(context, builder, signature.args[number], arguments[number], arguments[4], vector)

        wide = ir.VectorType(context.get_value_type(signature.args[5].dtype), LANES)
        codes, both = (builder.load(address(number), align=1) for number in (0, 1))
        total = builder.load(address(5, wide), align=1)
        for term, half in (
            (arguments[2], builder.and_(both, _every(15))),
            (arguments[3], builder.lshr(both, _every(4))),
        ):
            low, span, stride = cgutils.unpack_tuple(builder, term)
            counted = builder.zext(builder.select(_within(builder, codes, low, span), half, _every(0)), wide)
            total = builder.add(total, builder.mul(counted, _repeated(builder, stride, wide)))
        builder.store(total, address(5, wide), align=1)

    return types.none(own, sums, lower, upper, types.int64, keys), generate


@intrinsic
def matches(typing_context: Any, array: Any, start: Any, count: Any, low: Any, span: Any) -> Any:
    """A bit for each of the first `count` (at most 64) bytes from `start`, set if it is in low..low+span.

    It always reads 64 bytes, so the array needs padding.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        bytes_, start, count, low, span = arguments
        block = builder.load(_address(context, builder, signature.args[0], bytes_, start, _BYTES), align=1)
        inside = _within(builder, block, low, span)
        partial = builder.sub(builder.shl(_WORD(1), count), _WORD(1))
        wanted = builder.select(builder.icmp_signed("<", count, _WORD(LANES)), partial, _WORD(-1))
        return builder.and_(builder.bitcast(inside, _WORD), wanted)

    return types.uint64(array, types.int64, types.int64, types.uint8, types.uint8), generate


@intrinsic
def store_word(typing_context: Any, array: Any, start: Any, word: Any) -> Any:
    """Write eight bytes at once, the lowest first."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        target, offset, value = arguments
        builder.store(value, _address(context, builder, signature.args[0], target, offset, _WORD), align=1)

    return types.none(array, types.int64, types.uint64), generate


@intrinsic
def bit_count(typing_context: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def multiply_high(typing_context: Any, one: Any, other: Any) -> Any:
    """The upper half of a 128-bit product."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), _WORD)

    return types.uint64(types.uint64, types.uint64), generate
