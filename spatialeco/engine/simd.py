"""The few machine operations that numba cannot spell. They are portable LLVM, tied to no processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, LANES)


def _repeated(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    single = builder.insert_element(ir.Constant(_BYTES, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@intrinsic
def matches(typing_context: Any, array: Any, start: Any, count: Any, low: Any, span: Any) -> Any:
    """A bit for each of the first `count` (at most 64) bytes from `start`, set if it is in low..low+span.

    It always reads 64 bytes, so the array needs padding.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        bytes_, start, count, low, span = arguments
        data = context.make_array(signature.args[0])(context, builder, bytes_).data
        block = builder.load(builder.bitcast(builder.gep(data, [start]), _BYTES.as_pointer()), align=1)
        inside = builder.icmp_unsigned("<=", builder.sub(block, _repeated(builder, low)), _repeated(builder, span))
        partial = builder.sub(builder.shl(_WORD(1), count), _WORD(1))
        wanted = builder.select(builder.icmp_signed("<", count, _WORD(LANES)), partial, _WORD(-1))
        return builder.and_(builder.bitcast(inside, _WORD), wanted)

    return types.uint64(array, types.int64, types.int64, types.uint8, types.uint8), generate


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
