"""The numbers that `random` defines, compiled."""

import numpy as np
from numpy import uint64

from spatialeco.engine.jit import helper, kernel
from spatialeco.engine.kernel.simd import multiply_high
from spatialeco.engine.random import FIRST_MULTIPLIER, GAMMA, SECOND_MULTIPLIER, START


@helper
def word(stream: uint64, index: int) -> uint64:
    return _mixed(uint64(stream) + uint64(index + 1) * uint64(GAMMA))


@helper
def _mixed(z: uint64) -> uint64:
    z = (z ^ z >> uint64(30)) * uint64(FIRST_MULTIPLIER)
    z = (z ^ z >> uint64(27)) * uint64(SECOND_MULTIPLIER)
    return z ^ z >> uint64(31)


@helper
def step_root(seed: int, step: int) -> uint64:
    return word(word(uint64(0), seed), step)


@helper
def fill_top_bytes(stream: uint64, first: int, count: int, words: np.ndarray) -> None:
    """The top bytes of the draws of `count` sites from `first`. They start at byte `first % 8` of `words`."""
    counter = uint64(stream) + uint64(first >> 3) * uint64(GAMMA)
    for index in range((count >> 3) + 2):
        counter += uint64(GAMMA)
        words[index] = _mixed(counter)


@helper
def whole_draw(top: int, low_stream: uint64, site: int) -> int:
    return int(np.int64(top) << 24 | np.int64(word(low_stream, site) >> uint64(40)))


@helper
def draw(root: uint64, site: int, purpose: int) -> int:
    top = word(word(root, purpose), site >> 3) >> uint64(8 * (site & 7)) & uint64(0xFF)
    return whole_draw(top, word(root, purpose + 1), site)


@helper
def pick(stream: uint64, index: int, among: int) -> uint64:
    return multiply_high(word(stream, index), uint64(among))


@helper
def choose(thresholds: np.ndarray, value: int) -> int:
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
