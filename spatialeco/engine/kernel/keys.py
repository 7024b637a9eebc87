"""Each site's key: its own state and the counts that its transitions read, as one number."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import LATTICE, Chunk, Plan, Scratch, Space
from spatialeco.engine.kernel.bits import LOWER_ONE, UPPER_ONE, both_halves, within
from spatialeco.engine.kernel.flights import show_flights_in_window
from spatialeco.engine.kernel.graphs import count_in_graph, look_along_edges
from spatialeco.engine.kernel.lattices import mark_window, sum_neighbors, unpack
from spatialeco.engine.kernel.rewiring import correct_for_rewiring, follows_lattice, look_along_edits
from spatialeco.engine.kernel.simd import add_halves
from spatialeco.engine.kernel.vectors import LANES


@inlined
def find_keys(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, chunk: Chunk) -> None:
    """Fill `scratch.keys`. The chunk's band must have been marked, and the flights in graphs shown."""
    _start_from_own_state(plan, state, chunk, scratch.keys)
    _add_counts_on_lattice(space, plan, scratch, state, chunk)
    _add_counts_in_graphs(space, plan, scratch, state, root, chunk)
    _add_counts_of_fliers_in_graphs(space, plan, scratch, state, root, chunk)


@helper
def mark_band(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, first_row: int, end_row: int
) -> None:
    """Prepare the window of each pair of tallies that is counted on the lattice."""
    for pair in range(_pair_count(plan)):
        lower, upper = _tallies_of(plan, pair)
        if not (follows_lattice(space, lower) or follows_lattice(space, upper)):
            continue
        window = scratch.windows[pair]
        mark_window(space, state, first_row, end_row, lower, upper, window)
        for number in range(2 * pair, _end_of(plan, pair)):
            tally = plan.tallies[number]
            if tally["flies"] and tally["graph"] == LATTICE:
                bit = UPPER_ONE if _is_upper(number) else LOWER_ONE
                show_flights_in_window(space, tally, state, root, first_row, end_row, scratch.words, bit, window)


@inlined
def _start_from_own_state(plan: Plan, state: np.ndarray, chunk: Chunk, keys: np.ndarray) -> None:
    own, outside = state[chunk.first :], uint8(plan.states)
    for index in range(chunk.padded):
        keys[index] = min(own[index], outside)


@inlined
def _add_counts_on_lattice(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, chunk: Chunk) -> None:
    own, graph_seen = state[chunk.first :], LATTICE
    for pair in range(_pair_count(plan)):
        lower, upper = _tallies_of(plan, pair)
        if not (follows_lattice(space, lower) or follows_lattice(space, upper)):
            continue
        with_self = both_halves(uint8(lower["flies"]), uint8(upper["flies"]))  # a flight may land on the site itself
        sum_neighbors(space, scratch.windows[pair], chunk, with_self, scratch.columns, scratch.sums)
        if lower["in_simple_pair"]:
            _add_simple_pair(plan, lower, upper, own, scratch.sums, chunk, scratch.keys)
            continue
        for number in range(2 * pair, _end_of(plan, pair)):
            tally = plan.tallies[number]
            if not follows_lattice(space, tally):
                continue
            unpack(scratch.sums, chunk.padded, _is_upper(number), scratch.counts)
            graph = tally["graph"]
            if graph != LATTICE:  # it is a small world
                if graph != graph_seen:
                    look_along_edits(space, graph, state, chunk, scratch.seen)
                    graph_seen = graph
                correct_for_rewiring(space, graph, scratch.seen, chunk, tally["low"], tally["span"], scratch.counts)
            _add_terms(plan.terms, tally, own, scratch.counts, chunk, scratch.keys)


@inlined
def _add_counts_in_graphs(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, chunk: Chunk
) -> None:
    graph_seen = LATTICE
    for number in range(len(plan.tallies)):
        tally = plan.tallies[number]
        if tally["flies"] or follows_lattice(space, tally):
            continue
        graph = tally["graph"]
        if graph != graph_seen:  # tallies are sorted by graph, so that one look serves several
            look_along_edges(space, graph, state, root, chunk, scratch.seen)
            graph_seen = graph
        count_in_graph(space, graph, scratch.seen, chunk, tally["low"], tally["span"], scratch.counts)
        _add_terms(plan.terms, tally, state[chunk.first :], scratch.counts, chunk, scratch.keys)


@inlined
def _add_counts_of_fliers_in_graphs(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, chunk: Chunk
) -> None:
    """A site counts the cells that show the species: its neighbors, and itself."""
    for number in range(len(plan.tallies)):
        tally = plan.tallies[number]
        if not tally["flies"] or tally["graph"] == LATTICE:
            continue
        shown, counts = scratch.shown[tally["flier"]], scratch.counts
        look_along_edges(space, tally["graph"], shown, root, chunk, scratch.seen)
        count_in_graph(space, tally["graph"], scratch.seen, chunk, uint8(LOWER_ONE), uint8(0), counts)
        for index in range(chunk.sites):
            counts[index] += shown[chunk.first + index]
        _add_terms(plan.terms, tally, state[chunk.first :], counts, chunk, scratch.keys)


@helper
def _add_terms(
    terms: np.ndarray, tally: np.void, own: np.ndarray, counts: np.ndarray, chunk: Chunk, keys: np.ndarray
) -> None:
    """Add a tally's counts, times their stride, to the keys of the sites whose state reads it."""
    as_key = keys.dtype.type  # the narrower the numbers, the more of them fit in a vector
    for number in range(tally["first_term"], tally["end_term"]):
        term = terms[number]
        low, span, stride = term["low"], term["span"], as_key(term["stride"])
        for index in range(chunk.padded):
            count = counts[index]
            keys[index] += as_key(count * stride) if within(own[index], low, span) else as_key(0)


@helper
def _add_simple_pair(
    plan: Plan, lower: np.void, upper: np.void, own: np.ndarray, sums: np.ndarray, chunk: Chunk, keys: np.ndarray
) -> None:
    """The same for both tallies of a pair in one pass, without unpacking their counts."""
    one, other = plan.terms[lower["first_term"]], plan.terms[upper["first_term"]]
    is_alone = lower["first_term"] == upper["first_term"]
    lower_term = (one["low"], one["span"], one["stride"])
    upper_term = (other["low"], other["span"], 0 if is_alone else other["stride"])
    for block in range(0, chunk.padded, LANES):
        add_halves(own, sums, lower_term, upper_term, block, keys)


@inlined
def _pair_count(plan: Plan) -> int:
    return (len(plan.tallies) + 1) // 2


@inlined
def _end_of(plan: Plan, pair: int) -> int:
    """The number after that of a pair's last tally."""
    return min(2 * pair + 2, len(plan.tallies))


@inlined
def _tallies_of(plan: Plan, pair: int) -> tuple[np.void, np.void]:
    """Those in the lower and the upper half of the pair's bytes. An odd one at the end is paired with itself."""
    return plan.tallies[2 * pair], plan.tallies[_end_of(plan, pair) - 1]


@inlined
def _is_upper(number: int) -> bool:
    return number % 2 == 1
