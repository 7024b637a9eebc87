"""Counter-based random numbers: a draw is a function of (seed, step, site, purpose).

This is the definition, in plain Python; `kernel/random.py` computes the same numbers in bulk. A stream is
SplitMix64 (Steele, Lea and Flood 2014) started from a hash of seed, step and purpose. The top byte of a
32-bit draw comes from a word that eight sites share, and the rest from a second stream, because the
kernel can nearly always decide on the top byte alone.
"""

from typing import TypeVar

import numpy as np

Whole = TypeVar("Whole", int, np.ndarray)  # one number, or an array of uint64

GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
WORD_BITS = 64
LOW_BITS = 24  # of a draw, below its top byte
_MASK = 2**WORD_BITS - 1

# A draw uses the streams `purpose` and `purpose + 1`. Flights add STREAMS_PER_STATE times the state's code.
START, TRANSITION, PARTNER, TAKE_OFF, ORIGIN = 0, 2, 4, 6, 8
STREAMS_PER_STATE = 4

# In continuous time, a stream has a word for each look. That of a flight or of the partners starts a stream itself.
LOOKED_AT, WAIT_AND_DRAW, LINK = 2, 3, 5
LONGEST_STRETCH = 600.0  # the log of the least product of uniform numbers that is kept in a float


def word(stream: int, index: Whole) -> Whole:
    """The 64 bits at `index` of a stream. The shifts and multipliers are SplitMix64's."""
    z = (stream + (index + 1) * GAMMA) & _MASK
    z = ((z ^ z >> 30) * FIRST_MULTIPLIER) & _MASK
    z = ((z ^ z >> 27) * SECOND_MULTIPLIER) & _MASK
    return z ^ z >> 31


def pick(stream: int, index: int, among: int) -> int:
    """Uniform on 0 .. among - 1."""
    return (word(stream, index) * among) >> WORD_BITS


class StepDraws:
    """The random numbers of one step. They may be asked for in any order, and as often as one likes.

    >>> draws = StepDraws(seed=5, step=0)
    >>> [draws.draw(site, TRANSITION) // 2**LOW_BITS for site in (4, 0, 4)]
    [209, 51, 209]
    """

    def __init__(self, seed: int, step: int) -> None:
        self._root = word(word(0, seed), step)

    def draw(self, site: Whole, purpose: int) -> Whole:
        """Uniform on 0 .. 2^32 - 1."""
        top_stream, low_stream = word(self._root, purpose), word(self._root, purpose + 1)
        group, place = divmod(site, 8)
        top_byte = (word(top_stream, group) >> 8 * place) % 256
        low_bits = word(low_stream, site) >> (WORD_BITS - LOW_BITS)
        return top_byte * 2**LOW_BITS + low_bits

    def of_all(self, sites: int, purpose: int) -> list[int]:
        """The draw of each site, which is far quicker than one by one."""
        return self.draw(np.arange(sites, dtype=np.uint64), purpose).tolist()

    def pick(self, index: int, purpose: int, among: int) -> int:
        return pick(word(self._root, purpose), index, among)
