"""The few machine operations that numba cannot spell. They suit any processor.

An intrinsic is given the types of its arguments, and returns its signature with a function that writes it.
"""

from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic
from numba.types import Type

from spatialeco.engine.kernel.tools.bits import HALF_BITS, LOWER_HALF
from spatialeco.engine.kernel.tools.vectors import BYTES, LANES, WORD, Call, every, lanes_within, repeated

_COPIED_AT_ONCE = 16

Intrinsic = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value | None]]


def written_by(write: Callable[..., ir.Value | None], signature: Signature) -> Intrinsic:
    """`write` is given the Call and then the values of the arguments."""
    return signature, lambda context, builder, signature, arguments: write(
        Call(context, builder, signature, arguments), *arguments
    )


@intrinsic
def keep_apart(typing: Context) -> Intrinsic:
    """The function that calls this is not copied into its callers, so that its loops have all the registers."""

    def write(call: Call) -> None:
        call.builder.function.attributes.add("noinline")

    return written_by(write, types.none())


@intrinsic
def keep_scalar(typing: Context) -> Intrinsic:
    """The loop that calls this is not turned into vector instructions, which are slow at fetching scattered bytes."""

    return written_by(lambda call: _keep_as_written(call.builder), types.none())


def _keep_as_written(builder: ir.IRBuilder) -> None:
    """An empty instruction, which the compiler may neither move nor look into."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


@intrinsic
def add_halves(typing: Context, own: Type, sums: Type, lower: Type, upper: Type, start: Type, keys: Type) -> Intrinsic:
    """For 64 sites and each half of their byte in `sums`, with its (low, span, stride): where the site's own code is
    in low..low+span, add stride times that half to its key. The compiler finds no good lanes for this as a loop."""

    def write(
        call: Call, own: ir.Value, sums: ir.Value, lower: ir.Value, upper: ir.Value, start: ir.Value, keys: ir.Value
    ) -> None:
        builder = call.builder
        codes, both, total = call.load(own, start), call.load(sums, start), call.load(keys, start)
        halves = builder.and_(both, every(LOWER_HALF)), builder.lshr(both, every(HALF_BITS))
        for term, half in zip((lower, upper), halves, strict=True):
            low, span, stride = cgutils.unpack_tuple(builder, term)
            counted = builder.zext(builder.select(lanes_within(builder, codes, low, span), half, every(0)), total.type)
            total = builder.add(total, builder.mul(counted, repeated(builder, stride, total.type)))
        call.store(total, keys, start)

    return written_by(write, types.none(own, sums, lower, upper, types.int64, keys))


@intrinsic
def matches(typing: Context, array: Type, start: Type, count: Type, low: Type, span: Type) -> Intrinsic:
    """A bit for each of the first `count` (at most 64) bytes from `start`, set if it is in low..low+span.

    It always reads 64 bytes, so the array needs padding.
    """

    def write(call: Call, array: ir.Value, start: ir.Value, count: ir.Value, low: ir.Value, span: ir.Value) -> ir.Value:
        builder = call.builder
        inside = lanes_within(builder, call.load(array, start), low, span)
        first_bits, all_bits = builder.sub(builder.shl(WORD(1), count), WORD(1)), WORD(-1)
        wanted = builder.select(builder.icmp_signed("<", count, WORD(LANES)), first_bits, all_bits)
        return builder.and_(builder.bitcast(inside, WORD), wanted)

    return written_by(write, types.uint64(array, types.int64, types.int64, types.uint8, types.uint8))


@intrinsic
def count_in_blocks(typing: Context, array: Type, count: Type, code: Type) -> Intrinsic:
    """How many of the first `count` bytes are `code`. They must be whole blocks, and at most 255 of them."""

    def write(call: Call, array: ir.Value, count: ir.Value, code: ir.Value) -> ir.Value:
        builder = call.builder
        by_lane, wanted = cgutils.alloca_once_value(builder, every(0)), repeated(builder, code)
        with call.each_block(count) as start:
            is_code = builder.icmp_unsigned("==", call.load(array, start), wanted)
            builder.store(builder.add(builder.load(by_lane), builder.zext(is_code, BYTES)), by_lane)
        wide = builder.zext(builder.load(by_lane), ir.VectorType(ir.IntType(32), LANES))
        add_up = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(wide.type.element, [wide.type]), f"llvm.vector.reduce.add.v{LANES}i32"
        )
        return builder.zext(builder.call(add_up, [wide]), WORD)

    return written_by(write, types.int64(array, types.int64, types.uint8))


@intrinsic
def copy_in_blocks(typing: Context, source: Type, first: Type, count: Type, target: Type, start: Type) -> Intrinsic:
    """target[start:] = source[first : first + count], and up to a block more, so both arrays need padding."""

    def write(
        call: Call, source: ir.Value, first: ir.Value, count: ir.Value, target: ir.Value, start: ir.Value
    ) -> None:
        builder = call.builder
        with cgutils.for_range_slice(builder, WORD(0), count, WORD(_COPIED_AT_ONCE)) as (done, _):
            _keep_as_written(builder)
            block = call.load(source, builder.add(first, done), _COPIED_AT_ONCE)
            call.store(block, target, builder.add(start, done))

    return written_by(write, types.none(source, types.int64, types.int64, target, types.int64))


@intrinsic
def store_word(typing: Context, array: Type, start: Type, word: Type) -> Intrinsic:
    """Write eight bytes at once, the lowest first."""

    def write(call: Call, array: ir.Value, start: ir.Value, word: ir.Value) -> None:
        call.store(word, array, start)

    return written_by(write, types.none(array, types.int64, types.uint64))


@intrinsic
def bit_count(typing: Context, bits: Type) -> Intrinsic:
    def write(call: Call, bits: ir.Value) -> ir.Value:
        return call.builder.ctpop(bits)

    return written_by(write, types.int64(types.uint64))


@intrinsic
def lowest_bit(typing: Context, bits: Type) -> Intrinsic:
    """The place of the lowest bit that is set."""

    def write(call: Call, bits: ir.Value) -> ir.Value:
        return call.builder.cttz(bits, cgutils.false_bit)

    return written_by(write, types.int64(types.uint64))


@intrinsic
def multiply_high(typing: Context, one: Type, other: Type) -> Intrinsic:
    """The upper half of a 128-bit product."""

    def write(call: Call, one: ir.Value, other: ir.Value) -> ir.Value:
        builder, wide = call.builder, ir.IntType(2 * WORD.width)
        product = builder.mul(builder.zext(one, wide), builder.zext(other, wide))
        return builder.trunc(builder.lshr(product, wide(WORD.width)), WORD)

    return written_by(write, types.uint64(types.uint64, types.uint64))
