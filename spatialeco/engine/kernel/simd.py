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

from spatialeco.engine.kernel.bits import HALF_BITS, LOWER_HALF
from spatialeco.engine.kernel.vectors import LANES, WORD, Call, every, lanes_within, repeated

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
