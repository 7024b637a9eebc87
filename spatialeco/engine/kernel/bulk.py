"""Counting and fetching many bytes at once."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper
from spatialeco.engine.kernel.bits import BYTE_BITS, WORD_BYTES, whole_words
from spatialeco.engine.kernel.simd import bit_count, matches, store_word
from spatialeco.engine.kernel.vectors import LANES


@helper
def count_bytes(codes: np.ndarray, start: int, end: int, low: uint8, span: uint8) -> int:
    """How many of codes[start:end] are from low to low + span."""
    total = bit_count(matches(codes, start, end - start, low, span))
    while end - start > LANES:
        start += LANES
        total += bit_count(matches(codes, start, end - start, low, span))
    return total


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
