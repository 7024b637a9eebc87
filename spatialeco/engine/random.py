"""Counter-based random numbers: a draw is a function of (seed, step, site, purpose).

This is the definition, in plain Python; `random_kernel` computes the same numbers in bulk. A stream is
SplitMix64 (Steele, Lea and Flood 2014) started from a hash of seed, step and purpose. The top byte of a
32-bit draw comes from a word that eight sites share, and the rest from a second stream, because the
kernel can nearly always decide on the top byte alone.
"""

GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
_MASK = 2**64 - 1

# A draw uses the streams `purpose` and `purpose + 1`. Flights add STREAMS_PER_STATE times the state's code.
START, TRANSITION, PARTNER, TAKE_OFF, ORIGIN = 0, 2, 4, 6, 8
STREAMS_PER_STATE = 4


def word(stream: int, index: int) -> int:
    z = (stream + (index + 1) * GAMMA) & _MASK
    z = ((z ^ z >> 30) * FIRST_MULTIPLIER) & _MASK
    z = ((z ^ z >> 27) * SECOND_MULTIPLIER) & _MASK
    return z ^ z >> 31


class Draws:
    """The random numbers of one step."""

    def __init__(self, seed: int, step: int) -> None:
        self._root = word(word(0, seed), step)

    def draw(self, site: int, purpose: int) -> int:
        """Uniform on 0 .. 2^32 - 1."""
        top = word(word(self._root, purpose), site // 8) >> 8 * (site % 8) & 0xFF
        return top << 24 | word(word(self._root, purpose + 1), site) >> 40

    def pick(self, index: int, purpose: int, among: int) -> int:
        """Uniform on 0 .. among - 1."""
        return word(word(self._root, purpose), index) * among >> 64
