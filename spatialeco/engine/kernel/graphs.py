"""Counting neighbors in a graph or a well-mixed population."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper
from spatialeco.engine.kernel.arrays import GRAPH, LATTICE, SLOT, WELL_MIXED, Space
from spatialeco.engine.kernel.random import pick, word
from spatialeco.engine.kernel.simd import LANES, bit_count, lowest_bit, matches, store_word
from spatialeco.engine.random import PARTNER


@helper
def count_bytes(codes: np.ndarray, start: int, end: int, low: uint8, span: uint8) -> int:
    total = bit_count(matches(codes, start, end - start, low, span))
    while end - start > LANES:
        start += LANES
        total += bit_count(matches(codes, start, end - start, low, span))
    return total


@helper
def gather(table: np.ndarray, places: np.ndarray, count: int, found: np.ndarray) -> None:
    """found = table[places]. Writing eight bytes at a time relieves the processor's store queue."""
    for block in range(count >> 3):
        eight = uint64(0)
        for lane in range(8):
            eight |= uint64(table[places[uint64(8 * block + lane)]]) << uint64(8 * lane)
        store_word(found, 8 * block, eight)
    for index in range(count & ~7, count):
        found[index] = table[places[index]]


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
        gather(state, targets, len(targets), seen)


@helper
def count_in_graph(
    space: Space,
    graph: int,
    seen: np.ndarray,
    first: int,
    count: int,
    low: uint8,
    span: uint8,
    counts: np.ndarray,
) -> None:
    if graph == WELL_MIXED:
        for index in range(count):
            counts[index] = bit_count(matches(seen, index * space.neighbors, space.neighbors, low, span))
    else:
        starts, ends = space.offsets[graph][first:], space.offsets[graph][first + 1 :]
        base = starts[0]
        for index in range(count):
            counts[index] = count_bytes(seen, starts[index] - base, ends[index] - base, low, span)


@helper
def follows_lattice(space: Space, tally: np.ndarray) -> bool:
    """Flights are seen from blocked cells on a lattice and not in a graph, so they cannot be corrected."""
    graph = tally[GRAPH]
    return graph == LATTICE or (
        graph >= 0 and tally[SLOT] < 0 and space.edit_ranges[graph] < space.edit_ranges[graph + 1]
    )


@helper
def look_along_edits(space: Space, graph: int, state: np.ndarray, first: int, count: int, seen: np.ndarray) -> None:
    start, end = _first_edit(space, graph, first), _first_edit(space, graph, first + count)
    gather(state, space.edit_targets[start:], end - start, seen)


@helper
def correct_for_rewiring(
    space: Space,
    graph: int,
    seen: np.ndarray,
    first: int,
    count: int,
    low: uint8,
    span: uint8,
    counts: np.ndarray,
) -> None:
    start, end = _first_edit(space, graph, first), _first_edit(space, graph, first + count)
    for block in range(0, end - start, LANES):
        found = matches(seen, block, end - start - block, low, span)
        while found:
            edit = np.int64(space.edit_sites[uint64(start + block + lowest_bit(found))])
            counts[uint64((edit >> 1) - first)] += 2 * (edit & 1) - 1
            found &= found - uint64(1)


@helper
def _first_edit(space: Space, graph: int, site: int) -> int:
    start, end = space.edit_ranges[graph], space.edit_ranges[graph + 1]
    while start < end:
        middle = (start + end) >> 1
        start, end = (middle + 1, end) if space.edit_sites[middle] < 2 * site else (start, middle)
    return start
