"""The few machine operations that numba cannot spell. All but the two `pick_from` suit any processor."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64
PACKED_BYTES = 1024
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, LANES)


def _repeated(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    single = builder.insert_element(ir.Constant(_BYTES, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _address(
    context: Any, builder: ir.IRBuilder, kind: Any, array: ir.Value, start: ir.Value, vector: ir.Type
) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@cache
def shuffles_whole_vectors() -> bool:
    """Whether this processor looks 64 bytes up at once. The two `pick_from` need that."""
    from numba.core.registry import cpu_target

    return "+avx512vbmi" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


@intrinsic
def pick_from_pair(typing_context: Any, pairs: Any, keys: Any, tops: Any, start: Any, decided: Any) -> Any:
    """Decide 64 sites in registers. `pairs` is four rows of 64 bytes, each indexed by key: a top byte, and
    the outcomes below, at and above it."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        if not shuffles_whole_vectors():
            return  # it is never called

        def address(number: int, start: ir.Value, vector: ir.Type = _BYTES) -> ir.Value:
            return _address(context, builder, signature.args[number], arguments[number], start, vector)

        start, key_type = arguments[3], context.get_value_type(signature.args[1].dtype)
        wide = builder.load(address(1, start, ir.VectorType(key_type, LANES)), align=1)
        keys, tops = builder.trunc(wide, _BYTES), builder.load(address(2, start), align=1)
        shuffle = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BYTES, [_BYTES, _BYTES]), "llvm.x86.avx512.permvar.qi.512"
        )
        edge, below, at, above = (
            builder.call(shuffle, [builder.load(address(0, _WORD(row * LANES)), align=1), keys]) for row in range(4)
        )
        not_below = builder.select(builder.icmp_unsigned("==", tops, edge), at, above)
        builder.store(
            builder.select(builder.icmp_unsigned("<", tops, edge), below, not_below),
            address(4, start),
            align=1,
        )

    return types.none(pairs, keys, tops, types.int64, decided), generate


@intrinsic
def pick_from_packed(typing_context: Any, packed: Any, keys: Any, own: Any, start: Any, decided: Any) -> Any:
    """Decide 64 sites of a rule without chance. `packed` holds four two-bit outcomes in each byte."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        if not shuffles_whole_vectors():
            return  # it is never called

        def address(number: int, start: ir.Value, vector: ir.Type = _BYTES) -> ir.Value:
            return _address(context, builder, signature.args[number], arguments[number], start, vector)

        def every(value: int, vector: ir.VectorType = _BYTES) -> ir.Constant:
            return ir.Constant(vector, [value] * LANES)

        start, wide = arguments[3], ir.VectorType(context.get_value_type(signature.args[1].dtype), LANES)
        keys = builder.load(address(1, start, wide), align=1)
        slot, place, page = (builder.trunc(builder.lshr(keys, every(bits, wide)), _BYTES) for bits in (0, 2, 9))
        shuffle = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BYTES, [_BYTES] * 3), "llvm.x86.avx512.vpermi2var.qi.512"
        )
        found = every(0)
        for number in range(PACKED_BYTES // (2 * LANES)):
            one, other = (builder.load(address(0, _WORD((2 * number + half) * LANES)), align=1) for half in (0, 1))
            here = builder.icmp_unsigned("==", page, every(number))
            found = builder.select(here, builder.call(shuffle, [one, place, other]), found)
        for bit in (2, 1):
            upper = builder.icmp_unsigned("!=", builder.and_(slot, every(bit)), every(0))
            found = builder.select(upper, builder.lshr(found, every(2 * bit)), found)
        outside = builder.icmp_signed("<", builder.load(address(2, start), align=1), every(0))
        outcome = builder.select(outside, every(-1), builder.and_(found, every(3)))
        builder.store(outcome, address(4, start), align=1)

    return types.none(packed, keys, own, types.int64, decided), generate


@intrinsic
def matches(typing_context: Any, array: Any, start: Any, count: Any, low: Any, span: Any) -> Any:
    """A bit for each of the first `count` (at most 64) bytes from `start`, set if it is in low..low+span.

    It always reads 64 bytes, so the array needs padding.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        bytes_, start, count, low, span = arguments
        block = builder.load(_address(context, builder, signature.args[0], bytes_, start, _BYTES), align=1)
        inside = builder.icmp_unsigned("<=", builder.sub(block, _repeated(builder, low)), _repeated(builder, span))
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
