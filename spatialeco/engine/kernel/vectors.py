"""Writing LLVM's vector instructions: what `simd` and `registers` share."""

from collections.abc import Sequence
from typing import NamedTuple

from llvmlite import ir
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature

LANES = 64  # sites in one vector
BYTE, WORD = ir.IntType(8), ir.IntType(64)
BYTES = ir.VectorType(BYTE, LANES)
_LANE_NUMBER = ir.IntType(32)


class Call(NamedTuple):
    """One use of an intrinsic, as numba hands it to the function that writes its instructions."""

    context: BaseContext
    builder: ir.IRBuilder
    signature: Signature
    arguments: Sequence[ir.Value]

    def load(self, array: ir.Value, start: ir.Value) -> ir.Value:
        """64 items from `start` of an array among the arguments."""
        return self.builder.load(self._address(array, start, None), align=1)

    def store(self, value: ir.Value, array: ir.Value, start: ir.Value) -> None:
        self.builder.store(value, self._address(array, start, value.type), align=1)

    def _address(self, array: ir.Value, start: ir.Value, kind: ir.Type | None) -> ir.Value:
        array_type = self.signature.args[self.arguments.index(array)]
        kind = kind or ir.VectorType(self.context.get_value_type(array_type.dtype), LANES)
        data = self.context.make_array(array_type)(self.context, self.builder, array).data
        return self.builder.bitcast(self.builder.gep(data, [start]), kind.as_pointer())


def every(value: int, vector: ir.VectorType = BYTES) -> ir.Constant:
    """A constant in every lane."""
    return ir.Constant(vector, [value] * vector.count)


def repeated(builder: ir.IRBuilder, value: ir.Value, vector: ir.VectorType = BYTES) -> ir.Value:
    """A variable in every lane."""
    single = builder.insert_element(ir.Constant(vector, None), builder.trunc(value, vector.element), _LANE_NUMBER(0))
    return lanes(builder, single, single, [0] * LANES)


def lanes(builder: ir.IRBuilder, one: ir.Value, other: ir.Value, numbers: Sequence[int]) -> ir.Value:
    """Some lanes of two vectors that are laid end to end."""
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(_LANE_NUMBER, len(numbers)), list(numbers)))


def lanes_within(builder: ir.IRBuilder, codes: ir.Value, low: ir.Value, span: ir.Value) -> ir.Value:
    """`bits.within` for each lane."""
    return builder.icmp_unsigned("<=", builder.sub(codes, repeated(builder, low)), repeated(builder, span))


def has_top_bit(builder: ir.IRBuilder, codes: ir.Value) -> ir.Value:
    return builder.icmp_signed("<", codes, every(0))


def instruction(builder: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    """One that only some processors have."""
    kind = ir.FunctionType(vectors[0].type, [each.type for each in vectors])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), vectors)
