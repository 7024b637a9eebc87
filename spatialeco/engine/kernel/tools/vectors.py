"""Writing LLVM's vector instructions: what `simd`, `shortcut` and `packed` share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from llvmlite import ir
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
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

    def load(self, array: ir.Value, start: ir.Value, items: int = LANES) -> ir.Value:
        """So many items from `start` of an array among the arguments."""
        item = self.context.get_value_type(self.signature.args[self.arguments.index(array)].dtype)
        return self.builder.load(self._address(array, start, ir.VectorType(item, items)), align=1)

    def store(self, value: ir.Value, array: ir.Value, start: ir.Value) -> None:
        self.builder.store(value, self._address(array, start, value.type), align=1)

    @contextmanager
    def each_block(self, count: ir.Value) -> Iterator[ir.Value]:
        """A loop over the start of each 64 among `count` items."""
        with cgutils.for_range_slice(self.builder, WORD(0), count, WORD(LANES)) as (start, _):
            yield start

    def _address(self, array: ir.Value, start: ir.Value, kind: ir.Type) -> ir.Value:
        array_type = self.signature.args[self.arguments.index(array)]
        data = self.context.make_array(array_type)(self.context, self.builder, array).data
        return self.builder.bitcast(self.builder.gep(data, [start]), kind.as_pointer())


def every(value: int, vector: ir.VectorType = BYTES) -> ir.Constant:
    """A constant in every lane."""
    return ir.Constant(vector, [value] * vector.count)


def repeated(builder: ir.IRBuilder, value: ir.Value, vector: ir.VectorType = BYTES) -> ir.Value:
    """A variable in every lane."""
    single = builder.insert_element(ir.Constant(vector, None), builder.trunc(value, vector.element), _LANE_NUMBER(0))
    return lanes(builder, single, single, [0] * vector.count)


def lanes(builder: ir.IRBuilder, one: ir.Value, other: ir.Value, numbers: Sequence[int]) -> ir.Value:
    """Some lanes of two vectors that are laid end to end."""
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(_LANE_NUMBER, len(numbers)), list(numbers)))


def lanes_within(builder: ir.IRBuilder, codes: ir.Value, low: ir.Value, span: ir.Value) -> ir.Value:
    """`bits.within` for each lane."""
    return builder.icmp_unsigned("<=", builder.sub(codes, repeated(builder, low)), repeated(builder, span))


def has_top_bit(builder: ir.IRBuilder, codes: ir.Value) -> ir.Value:
    return builder.icmp_signed("<", codes, every(0))


@cache
def has_feature(name: str) -> bool:
    """Whether the processor that numba compiles for has it."""
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    return f"+{name}" in features.split(",")


def instruction(builder: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    """One that only some processors have."""
    kind = ir.FunctionType(vectors[0].type, [each.type for each in vectors])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), vectors)
