"""Counting neighbors in a graph or a well-mixed population: fetch the states along the edges, then count them."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper
from spatialeco.engine.kernel.arrays import WELL_MIXED, Chunk, Space
from spatialeco.engine.kernel.bulk import count_bytes, gather
from spatialeco.engine.kernel.random import pick, word
from spatialeco.engine.kernel.simd import bit_count, keep_apart, matches
from spatialeco.engine.random import PARTNER


@helper
def look_along_edges(space: Space, graph: int, state: np.ndarray, root: uint64, chunk: Chunk, seen: np.ndarray) -> None:
    """Fetch the neighbors' states in one flat loop, which no change of degree interrupts."""
    keep_apart()
    if graph == WELL_MIXED:
        stream, cells = word(root, PARTNER), space.rows * space.columns
        for edge in range(chunk.sites * space.neighbors):
            seen[edge] = state[pick(stream, chunk.first * space.neighbors + edge, cells)]
    else:
        targets = space.targets[space.offsets[graph, chunk.first] : space.offsets[graph, chunk.first + chunk.sites]]
        gather(state, targets, len(targets), seen)


@helper
def count_in_graph(
    space: Space, graph: int, seen: np.ndarray, chunk: Chunk, low: uint8, span: uint8, counts: np.ndarray
) -> None:
    """For each site, how many of the states that it has seen are from low to low + span."""
    keep_apart()
    if graph == WELL_MIXED:
        for index in range(chunk.sites):
            counts[index] = bit_count(matches(seen, index * space.neighbors, space.neighbors, low, span))
    else:
        starts, ends = space.offsets[graph][chunk.first :], space.offsets[graph][chunk.first + 1 :]
        base = starts[0]
        for index in range(chunk.sites):
            counts[index] = count_bytes(seen, starts[index] - base, ends[index] - base, low, span)
