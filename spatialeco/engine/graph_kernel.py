"""Counting neighbors in a graph or a well-mixed population."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.arrays import WELL_MIXED, Space
from spatialeco.engine.jit import helper
from spatialeco.engine.random import PARTNER
from spatialeco.engine.random_kernel import pick, word
from spatialeco.engine.simd import LANES, bit_count, matches


@helper
def count_bytes(codes: np.ndarray, start: int, end: int, low: uint8, span: uint8) -> int:
    total = bit_count(matches(codes, start, end - start, low, span))
    while end - start > LANES:
        start += LANES
        total += bit_count(matches(codes, start, end - start, low, span))
    return total


@helper
def look_along_edges(
    space: Space, graph: int, state: np.ndarray, root: uint64, first: int, count: int, seen: np.ndarray
) -> None:
    """Fetch the neighbors' states in one flat loop, which no change of degree interrupts."""
    if graph == WELL_MIXED:
        stream, cells = word(root, PARTNER), space.rows * space.columns
        for edge in range(count * space.neighbors):
            seen[edge] = state[pick(stream, first * space.neighbors + edge, cells)]
    else:
        targets = space.targets[space.offsets[graph, first] : space.offsets[graph, first + count]]
        for edge in range(len(targets)):
            seen[edge] = state[targets[edge]]


@helper
def count_in_graph(
    space: Space, graph: int, seen: np.ndarray, first: int, count: int, low: uint8, span: uint8, counts: np.ndarray
) -> None:
    if graph == WELL_MIXED:
        for index in range(count):
            counts[index] = bit_count(matches(seen, index * space.neighbors, space.neighbors, low, span))
    else:
        starts, ends = space.offsets[graph][first:], space.offsets[graph][first + 1 :]
        base = starts[0]
        for index in range(count):
            counts[index] = count_bytes(seen, starts[index] - base, ends[index] - base, low, span)
