"""Counting and fetching many bytes at once."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.tools.bits import BYTE_BITS, WORD_BYTES, whole_words, without_lowest_bit
from spatialeco.engine.kernel.tools.simd import bit_count, count_in_blocks, lowest_bit, matches, store_word
from spatialeco.engine.kernel.tools.vectors import LANES


@helper
def count_bytes(codes: np.ndarray, count: int, code: uint8) -> int:
    """How many of the first `count`, which are at most a chunk, are `code`."""
    whole = count // LANES * LANES
    return count_in_blocks(codes, whole, code) + bit_count(matches(codes, whole, count - whole, code, 0))


@inlined
def list_bits(bits: uint64, first: int, places: np.ndarray, count: int, usual: int) -> int:
    """Add `first` plus the place of each bit that is set to the `count` places so far, and return their new count.

    It writes the `usual` number at a time, needed or not, so that the processor seldom has to guess where it ends.
    """
    end = count + bit_count(bits)
    while count < end:
        for _ in range(usual):
            places[uint64(count)] = first + lowest_bit(bits)
            bits, count = without_lowest_bit(bits), count + 1
    return end


@helper
def gather(table: np.ndarray, places: np.ndarray, count: int, found: np.ndarray) -> None:
    """found = table[places]. Writing eight bytes at a time relieves the processor's store queue."""
    words = whole_words(count)
    for number in range(words):
        eight = uint64(0)
        for lane in range(WORD_BYTES):
            eight |= uint64(table[places[uint64(WORD_BYTES * number + lane)]]) << uint64(BYTE_BITS * lane)
        store_word(found, WORD_BYTES * number, eight)
    for index in range(WORD_BYTES * words, count):
        found[index] = table[places[index]]
