"""Counting neighbors in a small world: as on its lattice, and then corrected for each edge that was moved.

An edit is one end of an edge that was added or removed.
"""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import LATTICE, WELL_MIXED, Chunk, Space
from spatialeco.engine.kernel.tools.bits import without_lowest_bit
from spatialeco.engine.kernel.tools.bulk import gather
from spatialeco.engine.kernel.tools.simd import lowest_bit, matches
from spatialeco.engine.kernel.tools.vectors import LANES


@helper
def follows_lattice(space: Space, tally: np.void) -> bool:
    """Whether a tally is counted on the lattice, with or without corrections."""
    graph = tally["graph"]
    if graph == LATTICE:
        return True
    # Flights are seen from blocked cells on a lattice and not in a graph, so they cannot be corrected.
    if graph <= WELL_MIXED or tally["flies"]:
        return False
    return space.edit_ranges[graph] < space.edit_ranges[graph + 1]


@helper
def look_along_edits(space: Space, graph: int, state: np.ndarray, chunk: Chunk, seen: np.ndarray) -> None:
    start, end = _first_edit(space, graph, chunk.first), _first_edit(space, graph, chunk.first + chunk.sites)
    gather(state, space.edit_targets[start:], end - start, seen)


@helper
def correct_for_rewiring(
    space: Space, graph: int, seen: np.ndarray, chunk: Chunk, low: uint8, span: uint8, counts: np.ndarray
) -> None:
    start, end = _first_edit(space, graph, chunk.first), _first_edit(space, graph, chunk.first + chunk.sites)
    for block in range(0, end - start, LANES):
        counted = matches(seen, block, end - start - block, low, span)
        while counted:
            edit = np.int64(space.edit_sites[uint64(start + block + lowest_bit(counted))])
            counts[uint64(_site_of(edit) - chunk.first)] += _change_by(edit)
            counted = without_lowest_bit(counted)


@inlined
def _site_of(edit: int) -> int:
    return edit >> 1


@inlined
def _change_by(edit: int) -> int:
    """1 for an edge that was added, and -1 for one that was removed."""
    return 2 * (edit & 1) - 1


@helper
def _first_edit(space: Space, graph: int, site: int) -> int:
    """The place of the first edit of this site or a later one, by bisection."""
    start, end = space.edit_ranges[graph], space.edit_ranges[graph + 1]
    while start < end:
        middle = (start + end) // 2
        if _site_of(space.edit_sites[middle]) < site:
            start = middle + 1
        else:
            end = middle
    return start
