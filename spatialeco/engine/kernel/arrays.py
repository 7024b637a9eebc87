"""The arrays that pass between Python and the kernel."""

from typing import NamedTuple

import numpy as np

CHUNK = 8192  # sites handled at once: their working arrays stay in the fast caches
VECTOR = 256  # loops run to a multiple of this, so that none has a slow scalar tail
PADDING = 2 * VECTOR  # spare bytes after every array that such a loop reads
UNDECIDED = 254  # in a table of outcomes: the top byte of the draw does not settle it
_CACHE_LINE = 64

LATTICE, WELL_MIXED = -1, -2  # in place of a graph's number

# One thing to count among a site's neighbors. On a lattice, tallies 0 and 1 are counted together, then 2 and 3.
TALLY = np.dtype(
    [
        ("low", np.uint8),  # it counts the neighbors whose code is from low to low + span
        ("span", np.uint8),
        ("graph", np.int64),  # in which they are neighbors
        ("flies", np.bool_),
        ("flight_threshold", np.int64),  # a flight lands on a cell whose draw is below this
        ("flier", np.int64),  # its number among the tallies that fly
        ("first_term", np.int64),  # its terms are plan.terms[first_term:end_term]
        ("end_term", np.int64),
        ("in_simple_pair", np.bool_),  # both tallies of its pair are on the lattice and have one term each
    ],
    align=True,
)

# A site whose own code is from low to low + span adds a tally's count, times the stride, to its key.
TERM = np.dtype([("low", np.uint8), ("span", np.uint8), ("stride", np.int64)], align=True)


def aligned(count: int, dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    block = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -block.ctypes.data % _CACHE_LINE
    return block[start : start + size].view(dtype)


class Space(NamedTuple):
    """A habitat. One that has no lattice is a single column."""

    rows: int
    columns: int
    wrap_rows: bool
    wrap_columns: bool
    neighbors: int
    band_rows: int  # a lattice is stepped in bands of this many rows
    # In a graph, the neighbors of a site are targets[offsets[graph, site] : offsets[graph, site + 1]].
    offsets: np.ndarray
    targets: np.ndarray
    # A lightly rewired lattice is counted as a lattice, and then corrected edge by edge.
    edit_ranges: np.ndarray  # for each graph, its part of the next two; empty if it is not counted that way
    edit_sites: np.ndarray  # twice the site, plus 1 if the edge was added and not removed; in order
    edit_targets: np.ndarray


class Plan(NamedTuple):
    """A table as the kernel reads it."""

    states: int
    tallies: np.ndarray  # of TALLY
    terms: np.ndarray  # of TERM
    random: bool
    outcomes: np.ndarray  # the next state for each key and, if `random`, each top byte of the draw
    compact: np.ndarray  # the same for `pick_from_pair` or `pick_from_packed`; empty if the table is not so simple
    thresholds: np.ndarray  # a row for each key


class Chunk(NamedTuple):
    """Consecutive sites that are handled at once."""

    first: int
    sites: int
    padded: int  # the number of sites, rounded up to a multiple of VECTOR
    in_band: int  # how many sites of its band come before it


class Scratch(NamedTuple):
    """One thread's working memory."""

    windows: np.ndarray  # for each pair of tallies, the marks of a band of the lattice and the rows beside it
    shown: np.ndarray  # for each state that flies in a graph, which cells show it
    # The rest is for one chunk.
    seen: np.ndarray  # the states at the far end of its edges
    columns: np.ndarray  # the marks of each cell and those above and below it, added up
    sums: np.ndarray  # the counts of a pair of tallies, one in each half of a byte
    counts: np.ndarray  # those of one tally
    keys: np.ndarray
    entries: np.ndarray  # places in the table of outcomes
    words: np.ndarray  # random bytes, eight in each
