"""Tricks with bits, by name.

One more is spread over the kernel: `array[uint64(index)]` spares the test for an index that counts from the end.
"""

from collections.abc import Callable
from typing import Any

from numpy import int64, uint8, uint64

from spatialeco.engine.jit import inlined

whole: Callable[[Any], Any] = int64  # any integer as a signed one, which mypy then lets stand for an int

BYTE_BITS = 8
WORD_BYTES = 8

# A byte can hold two counts of up to 15, one in each half. Adding such bytes adds both counts at once.
HALF_BITS = 4
LOWER_ONE, UPPER_ONE = 0x01, 0x10
LOWER_HALF = 0x0F


@inlined
def both_halves(lower: uint8, upper: uint8) -> uint8:
    return uint8(lower | upper << uint8(HALF_BITS))


@inlined
def lower_half(byte: uint8) -> uint8:
    return byte & uint8(LOWER_HALF)


@inlined
def upper_half(byte: uint8) -> uint8:
    return byte >> uint8(HALF_BITS)


@inlined
def within(code: uint8, low: uint8, span: uint8) -> uint8:
    """1 if the code is from low to low + span. One comparison does, since a lower code wraps around to a high byte."""
    return uint8(uint8(code - low) <= span)


@inlined
def with_bit(byte: int, bit: int, is_set: bool) -> int:
    """The byte with one bit set or cleared. It has no branch, since the processor could not guess a random one."""
    return byte & ~bit | bit * is_set


@inlined
def whole_words(byte_count: int) -> int:
    """byte_count // 8"""
    return byte_count >> 3


@inlined
def place_in_word(byte_number: int) -> int:
    """byte_number % 8"""
    return byte_number & 7


@inlined
def without_lowest_bit(bits: uint64) -> uint64:
    return bits & (bits - uint64(1))
