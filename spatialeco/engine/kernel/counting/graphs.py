"""Counting neighbors in a graph or a well-mixed population.

Each neighbor is a fetch from far off in memory, so none is fetched in vain. The tallies of a bundle are counted in
one walk along a site's edges, each in its own bits of one number. And a site is left out if its state reads none
of them, or if its draw says that it stays as it is whatever they are.
"""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import BATCH, EDGES_AT_ONCE, WELL_MIXED, Chunk, Plan, Scratch, Space
from spatialeco.engine.kernel.random import pick_many, word
from spatialeco.engine.kernel.tools.bits import within
from spatialeco.engine.kernel.tools.bulk import list_bits
from spatialeco.engine.kernel.tools.simd import copy_in_blocks, keep_apart, keep_scalar, matches
from spatialeco.engine.kernel.tools.vectors import LANES
from spatialeco.engine.random import PARTNER

_AT_A_TIME = 4  # edges
_PARTNERS_AT_A_TIME = 2  # a well-mixed site has 4, 6 or 8
_USUAL_MARKS = 8


@inlined
def count_bundle(
    space: Space,
    plan: Plan,
    bundle: np.void,
    scratch: Scratch,
    state: np.ndarray,
    tops: np.ndarray,
    root: uint64,
    chunk: Chunk,
) -> None:
    """Fill `scratch.situations` for its tallies. The sites that are left out count no neighbors."""
    bundled, graph, weights = scratch.bundled, bundle["graph"], bundle["weights"]
    _mark_sites_to_count(bundle["is_read_by"], plan.stays, state[chunk.first :], tops, chunk, scratch.counts)
    listed = scratch.entries[: _list_marked(scratch.counts, chunk, scratch.entries)]
    seen = scratch.shown[bundle["flier"]] if bundle["flies"] else state
    own_weight = space.own_weights[graph] if len(space.weights) else 1
    _start_counts(seen[chunk.first :], bundle["flies"] * own_weight, chunk, bundled)
    if graph == WELL_MIXED:
        _add_partners(space, word(root, PARTNER), chunk, listed, seen, weights, scratch.ends, bundled)
    elif len(space.weights):
        _add_by_weight(
            space.offsets[graph][chunk.first :], space.targets, space.weights, listed, seen, weights, bundled
        )
    else:
        offsets = space.offsets[graph][chunk.first :]
        _add_neighbors(offsets, space.targets, listed, seen, weights, scratch.ends, scratch.totals, bundled)
    for number in range(bundle["first_tally"], bundle["end_tally"]):
        _unpack(bundled, number - bundle["first_tally"], bundle["bits"], chunk, scratch.situations[number])


@helper
def _mark_sites_to_count(
    is_read_by: np.ndarray, stays: np.ndarray, own: np.ndarray, tops: np.ndarray, chunk: Chunk, marks: np.ndarray
) -> None:
    for index in range(chunk.padded):
        marks[index] = 0
    for code in range(len(stays)):
        if not is_read_by[code]:
            continue
        low, end = stays[code, 0], stays[code, 1]
        may_stay, span = uint8(low < end), uint8(end - 1 - low)
        for index in range(chunk.padded):
            is_sure_to_stay = may_stay & within(tops[index], uint8(low), span)
            marks[index] |= uint8(own[index] == uint8(code)) & ~is_sure_to_stay


@helper
def _list_marked(marks: np.ndarray, chunk: Chunk, places: np.ndarray) -> int:
    count = 0
    for block in range(0, chunk.sites, LANES):
        count = list_bits(matches(marks, block, chunk.sites - block, 1, 0), block, places, count, _USUAL_MARKS)
    return count


@helper
def _start_counts(shown: np.ndarray, weight: int, chunk: Chunk, bundled: np.ndarray) -> None:
    """A flight may land on the site itself."""
    for index in range(chunk.padded):
        bundled[index] = shown[index] * weight


@helper
def _add_neighbors(
    offsets: np.ndarray,
    targets: np.ndarray,
    listed: np.ndarray,
    seen: np.ndarray,
    weights: np.ndarray,
    ends: np.ndarray,
    totals: np.ndarray,
    bundled: np.ndarray,
) -> None:
    """The edges of some sites are laid end to end and fetched in one loop, which no change of degree interrupts."""
    keep_apart()
    done = 0
    while done < len(listed):
        sites, edges, taken = listed[done:], 0, 0
        while taken < len(sites) and edges < EDGES_AT_ONCE:
            first, end = offsets[sites[taken]], offsets[sites[taken] + uint64(1)]
            copy_in_blocks(targets, first, end - first, ends, edges)
            edges, taken = edges + end - first, taken + 1
        _running_totals(ends, edges, seen, weights, totals)
        edge = uint64(0)
        for position in range(taken):
            site, before = sites[position], totals[edge]
            edge += uint64(offsets[site + uint64(1)] - offsets[site])
            bundled[site] += totals[edge] - before
        done += taken


@helper
def _add_by_weight(
    offsets: np.ndarray,
    targets: np.ndarray,
    grains: np.ndarray,
    listed: np.ndarray,
    seen: np.ndarray,
    weights: np.ndarray,
    bundled: np.ndarray,
) -> None:
    keep_apart()
    for site in listed:
        total = bundled[site]
        for edge in range(offsets[site], offsets[site + uint64(1)]):
            keep_scalar()
            total += grains[uint64(edge)] * weights[seen[targets[uint64(edge)]]]
        bundled[site] = total


@helper
def _running_totals(ends: np.ndarray, count: int, seen: np.ndarray, weights: np.ndarray, totals: np.ndarray) -> None:
    """totals[n] is the weight of the first n ends. It may overflow, which leaves its differences right."""
    total = totals[0] = 0
    for first in range(0, count, _AT_A_TIME):
        keep_scalar()
        for ahead in range(_AT_A_TIME):
            total += weights[seen[ends[uint64(first + ahead)]]]
            totals[uint64(first + ahead + 1)] = total


@helper
def _add_partners(
    space: Space,
    stream: uint64,
    chunk: Chunk,
    listed: np.ndarray,
    seen: np.ndarray,
    weights: np.ndarray,
    partners: np.ndarray,
    bundled: np.ndarray,
) -> None:
    """The partners of a batch of sites are picked first, which can be done in vectors, and then fetched."""
    keep_apart()
    for start in range(0, len(listed), BATCH):
        sites = listed[start : start + BATCH]
        for slot in range(space.neighbors):
            first = chunk.first * space.neighbors + slot
            pick_many(stream, first, space.neighbors, sites, space.rows * space.columns, partners[slot * BATCH :])
        for position in range(len(sites)):
            total = bundled[sites[position]]
            for slot in range(0, space.neighbors, _PARTNERS_AT_A_TIME):
                keep_scalar()
                for ahead in range(_PARTNERS_AT_A_TIME):
                    total += weights[seen[partners[uint64((slot + ahead) * BATCH + position)]]]
            bundled[sites[position]] = total


@helper
def _unpack(bundled: np.ndarray, place: int, bits: int, chunk: Chunk, counts: np.ndarray) -> None:
    shift, mask = place * bits, (1 << bits) - 1
    for index in range(chunk.padded):
        counts[index] = bundled[index] >> shift & mask
