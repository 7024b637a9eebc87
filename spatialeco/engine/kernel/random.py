"""The numbers that `engine/random.py` defines, compiled."""

import numpy as np
from numpy import uint8, uint32, uint64

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.tools.bits import BYTE_BITS, place_in_word, whole_words
from spatialeco.engine.kernel.tools.simd import multiply_high
from spatialeco.engine.random import FIRST_MULTIPLIER, GAMMA, LOW_BITS, SECOND_MULTIPLIER, START, WORD_BITS

LAST_TOP_BYTE = 255


@helper
def word(stream: uint64, index: int) -> uint64:
    return _mixed(uint64(stream) + uint64(index + 1) * uint64(GAMMA))


@helper
def _mixed(z: uint64) -> uint64:
    """SplitMix64's scrambling of a counter."""
    z = (z ^ z >> uint64(30)) * uint64(FIRST_MULTIPLIER)
    z = (z ^ z >> uint64(27)) * uint64(SECOND_MULTIPLIER)
    return z ^ z >> uint64(31)


@helper
def step_root(seed: int, step: int) -> uint64:
    """The stream whose words start all the streams of one step."""
    return word(word(uint64(0), seed), step)


@inlined
def draw_top_bytes(stream: uint64, first: int, count: int, words: np.ndarray) -> np.ndarray:
    """The top bytes of the draws of `count` sites from `first`, as a view of `words`."""
    _fill_words(stream, whole_words(first), whole_words(count) + 2, words)  # sites may start and end within a word
    return words.view(uint8)[place_in_word(first) :]


@helper
def _fill_words(stream: uint64, first: int, count: int, words: np.ndarray) -> None:
    counter = uint64(stream) + uint64(first) * uint64(GAMMA)
    for index in range(count):
        counter += uint64(GAMMA)
        words[index] = _mixed(counter)


@inlined
def top_byte(value: int) -> int:
    return value >> LOW_BITS


@helper
def whole_draw(top: int, low_stream: uint64, site: int) -> int:
    low_bits = word(low_stream, site) >> uint64(WORD_BITS - LOW_BITS)
    return int(np.int64(top) << LOW_BITS | np.int64(low_bits))


@helper
def fill_draws(tops: np.ndarray, low_stream: uint64, first: int, count: int, draws: np.ndarray) -> None:
    """The whole draws of `count` sites from `first`, as floats."""
    counter = uint64(low_stream) + uint64(first) * uint64(GAMMA)
    for index in range(count):
        counter += uint64(GAMMA)
        low_bits = np.int32(_mixed(counter) >> uint64(WORD_BITS - LOW_BITS))
        draws[index] = tops[index] * 2.0**LOW_BITS + low_bits


@helper
def draw(root: uint64, site: int, purpose: int) -> int:
    shared = word(word(root, purpose), whole_words(site))
    top = uint8(shared >> uint64(BYTE_BITS * place_in_word(site)))
    return whole_draw(top, word(root, purpose + 1), site)


@helper
def pick(stream: uint64, index: int, among: int) -> uint64:
    """Uniform on 0 .. among - 1."""
    return multiply_high(word(stream, index), uint64(among))


@helper
def pick_many(stream: uint64, first: int, stride: int, steps: np.ndarray, among: int, picked: np.ndarray) -> None:
    """`pick` for each index first + stride * step. Vectors have no 128-bit product, so it is made of two halves."""
    start, gap = uint64(stream) + uint64(first + 1) * uint64(GAMMA), uint64(stride) * uint64(GAMMA)
    half, count = uint64(WORD_BITS // 2), uint64(uint32(among))
    for index in range(len(steps)):
        bits = _mixed(start + uint64(steps[index]) * gap)
        picked[index] = ((bits >> half) * count + (uint64(uint32(bits)) * count >> half)) >> half


@helper
def choose(thresholds: np.ndarray, value: int) -> int:
    """The first state whose threshold exceeds the value."""
    chosen = 0
    for threshold in thresholds:
        chosen += value >= threshold
    return chosen


@kernel
def scatter(state: np.ndarray, thresholds: np.ndarray, seed: int) -> None:
    """Give every cell an independent starting state."""
    root = step_root(seed, 0)
    for site in range(len(state)):
        state[site] = choose(thresholds, draw(root, site, START))
