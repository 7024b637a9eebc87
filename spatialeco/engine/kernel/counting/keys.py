"""Each site's key: its own state and the counts that its transitions read, as one number."""

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import LATTICE, SCREENED, Chunk, Plan, Scratch, Space
from spatialeco.engine.kernel.counting.flights import room_in, show_flights_in_window
from spatialeco.engine.kernel.counting.graphs import count_bundle
from spatialeco.engine.kernel.counting.lattices import mark_window, sum_neighbors, unpack
from spatialeco.engine.kernel.counting.rewiring import correct_for_rewiring, follows_lattice, look_along_edits
from spatialeco.engine.kernel.counting.stencils import count_in_window, has_stencil, mark_wide_window
from spatialeco.engine.kernel.deciding.shortcut import add_short_steps, start_short_keys
from spatialeco.engine.kernel.tools.bits import HALF_BITS, LOWER_ONE, UPPER_ONE, both_halves, within
from spatialeco.engine.kernel.tools.simd import add_halves
from spatialeco.engine.kernel.tools.vectors import LANES


@inlined
def find_keys(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, tops: np.ndarray, root: uint64, chunk: Chunk
) -> None:
    """Fill `scratch.keys`; or its `short_keys` for the shortcut, or its `situations` for a plan with no table.

    The chunk's band must have been marked, and the flights in graphs shown.
    """
    if plan.shortcut[0]["is_open"]:
        start_short_keys(plan.shortcut[0]["first_keys"], state[chunk.first :], chunk.sites, scratch.short_keys)
    else:
        _start_from_own_state(plan.states, state, chunk, scratch.keys)
    _add_counts_on_lattice(space, plan, scratch, state, chunk)
    _add_counts_by_stencils(space, plan, scratch, state, chunk)
    _add_counts_in_graphs(space, plan, scratch, state, tops, root, chunk)


@helper
def write_large_keys(plan: Plan, situations: np.ndarray, own: np.ndarray, chunk: Chunk) -> None:
    """From the counts of each tally, for a table that Python keeps."""
    for index in range(chunk.sites):
        key = np.int64(min(own[index], plan.states))
        for number in range(len(plan.tallies)):
            for position in range(plan.tallies[number]["first_term"], plan.tallies[number]["end_term"]):
                term = plan.terms[position]
                key += situations[number, index] * term["stride"] * within(own[index], term["low"], term["span"])
        plan.site_keys[chunk.first + index] = key


@helper
def write_counts(plan: Plan, situations: np.ndarray, cells: int, chunk: Chunk) -> None:
    """For a rule that Python asks about each site."""
    for number in range(len(plan.tallies)):
        for index in range(chunk.sites):
            plan.site_keys[number * cells + chunk.first + index] = situations[number, index]


@helper
def mark_band(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64, first_row: int, end_row: int
) -> None:
    """Prepare the window of each pair of tallies that is counted on the lattice, and of each with a stencil."""
    tallies = plan.tallies
    for number in range(len(tallies)):
        tally = tallies[number]
        if has_stencil(tally):
            codes, low = (scratch.shown[tally["flier"]], uint8(1)) if tally["flies"] else (state, tally["low"])
            mark_wide_window(space, tally, codes, low, first_row, end_row, scratch.wide_windows[number])
    for pair in range(_pair_count(tallies)):
        lower, upper = _tallies_of(tallies, pair)
        if not (follows_lattice(space, lower) or follows_lattice(space, upper)):
            continue
        window = scratch.windows[pair]
        mark_window(space, state, first_row, end_row, lower, upper, window)
        for number in range(2 * pair, _end_of(tallies, pair)):
            tally = plan.tallies[number]
            if tally["flies"] and tally["graph"] == LATTICE:
                bit = UPPER_ONE if _is_upper(number) else LOWER_ONE
                show_flights_in_window(space, tally, state, root, first_row, end_row, room_in(scratch), bit, window)


@helper
def _start_from_own_state(states: int, state: np.ndarray, chunk: Chunk, keys: np.ndarray) -> None:
    own, outside = state[chunk.first :], uint8(states)
    for index in range(chunk.padded):
        keys[index] = min(own[index], outside)


@inlined
def _add_counts_on_lattice(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, chunk: Chunk) -> None:
    tallies, own, graph_seen = plan.tallies, state[chunk.first :], LATTICE
    is_short = plan.shortcut[0]["is_open"]
    for pair in range(_pair_count(tallies)):
        lower, upper = _tallies_of(tallies, pair)
        if not (follows_lattice(space, lower) or follows_lattice(space, upper)):
            continue
        with_self = both_halves(uint8(lower["flies"]), uint8(upper["flies"]))  # a flight may land on the site itself
        sum_neighbors(space, scratch.windows[pair], chunk, with_self, scratch.columns, scratch.sums)
        if is_short and lower["graph"] == upper["graph"] == LATTICE:
            for number in range(2 * pair, _end_of(tallies, pair)):
                shift = HALF_BITS if _is_upper(number) else 0
                _add_short_steps(tallies[number], own, scratch.sums, shift, chunk, scratch.short_keys)
            continue
        if lower["in_simple_pair"]:
            _add_simple_pair(plan.terms, lower, upper, own, scratch.sums, chunk, scratch.keys)
            continue
        for number in range(2 * pair, _end_of(tallies, pair)):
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
            if is_short:
                _add_short_steps(tally, own, scratch.counts, np.int64(0), chunk, scratch.short_keys)
            elif plan.way <= SCREENED:
                _add_terms(plan.terms, tally, own, scratch.counts, chunk, scratch.keys)
            else:
                _copy(scratch.counts, chunk, scratch.situations[number])


@inlined
def _add_counts_in_graphs(
    space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, tops: np.ndarray, root: uint64, chunk: Chunk
) -> None:
    for position in range(len(plan.bundles)):
        bundle = plan.bundles[position]
        if follows_lattice(space, plan.tallies[bundle["first_tally"]]):
            continue
        count_bundle(space, plan, bundle, scratch, state, tops, root, chunk)
        for number in range(bundle["first_tally"], bundle["end_tally"]):
            _add_counted(plan, number, scratch, state[chunk.first :], chunk)


@inlined
def _add_counts_by_stencils(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, chunk: Chunk) -> None:
    for number in range(len(plan.tallies)):
        if has_stencil(plan.tallies[number]):
            window = scratch.wide_windows[number]
            count_in_window(space, plan.tallies[number], window, chunk, scratch.run_sums, scratch.situations[number])
            _add_counted(plan, number, scratch, state[chunk.first :], chunk)


@inlined
def _add_counted(plan: Plan, number: int, scratch: Scratch, own: np.ndarray, chunk: Chunk) -> None:
    """From a tally's row of `scratch.situations` to the keys."""
    tally, counts = plan.tallies[number], scratch.situations[number]
    if plan.shortcut[0]["is_open"]:
        _copy(counts, chunk, scratch.counts)
        _add_short_steps(tally, own, scratch.counts, np.int64(0), chunk, scratch.short_keys)
    elif plan.way <= SCREENED:
        _add_terms(plan.terms, tally, own, counts, chunk, scratch.keys)


@helper
def _copy(counts: np.ndarray, chunk: Chunk, wider_or_narrower: np.ndarray) -> None:
    for index in range(chunk.padded):
        wider_or_narrower[index] = counts[index]


@helper
def _add_short_steps(
    tally: np.void, own: np.ndarray, counts: np.ndarray, shift: int, chunk: Chunk, keys: np.ndarray
) -> None:
    add_short_steps(tally["short_steps"], tally["short_readers"], shift, own, counts, chunk.sites, keys)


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
    terms: np.ndarray, lower: np.void, upper: np.void, own: np.ndarray, sums: np.ndarray, chunk: Chunk, keys: np.ndarray
) -> None:
    """The same for both tallies of a pair in one pass, without unpacking their counts."""
    one, other = terms[lower["first_term"]], terms[upper["first_term"]]
    is_alone = lower["first_term"] == upper["first_term"]
    lower_term = (one["low"], one["span"], one["stride"])
    upper_term = (other["low"], other["span"], 0 if is_alone else other["stride"])
    for block in range(0, chunk.padded, LANES):
        add_halves(own, sums, lower_term, upper_term, block, keys)


@inlined
def _pair_count(tallies: np.ndarray) -> int:
    return (len(tallies) + 1) // 2


@inlined
def _end_of(tallies: np.ndarray, pair: int) -> int:
    """The number after that of a pair's last tally."""
    return min(2 * pair + 2, len(tallies))


@inlined
def _tallies_of(tallies: np.ndarray, pair: int) -> tuple[np.void, np.void]:
    """Those in the lower and the upper half of the pair's bytes. An odd one at the end is paired with itself."""
    return tallies[2 * pair], tallies[_end_of(tallies, pair) - 1]


@inlined
def _is_upper(number: int) -> bool:
    return number % 2 == 1
