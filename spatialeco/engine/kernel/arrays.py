"""The arrays that pass between Python and the kernel."""

from typing import NamedTuple

import numpy as np

from spatialeco.rules.rule import MAX_STATES

CHUNK = 8192  # sites handled at once: their working arrays stay in the fast caches
VECTOR = 256  # loops run to a multiple of this, so that none has a slow scalar tail
PADDING = 2 * VECTOR  # spare bytes after every array that such a loop reads
UNDECIDED = 254  # in a table of outcomes: the top byte of the draw does not settle it
TOP_BYTES = 256  # the values that a byte can take
BATCH, SMALLEST_BATCH = 256, 16  # situations whose formulas are worked out at once
MOST_REGISTERS = 512
EDGES_AT_ONCE = 8 * BATCH  # in a graph, and those of one site more
SHUFFLE, SHORT_KEYS = 16, 64  # the bytes in a table that one instruction looks up, and the keys of the shortcut
_CACHE_LINE = 64

# How a plan gets from counts to next states: by its table; by a table that leaves some sites to its program; by its
# program; or not at all, leaving that to Python.
TABLE, SCREENED, BY_SITE, KEYS_ONLY, COUNTS_ONLY = range(5)

# In place of a graph's number. Lattices that are not plain are FIRST_STENCIL, FIRST_STENCIL - 1, and so on.
LATTICE, WELL_MIXED, FIRST_STENCIL = -1, -2, -3
RUNS_AT_ONCE = 4

# One thing to count among a site's neighbors. On a lattice, tallies 0 and 1 are counted together, then 2 and 3.
TALLY = np.dtype(
    [
        ("low", np.uint8),  # it counts the neighbors whose code is from low to low + span
        ("span", np.uint8),
        ("graph", np.int64),  # in which they are neighbors
        ("flies", np.bool_),
        ("flight_threshold", np.int64),  # a flight lands on a cell whose draw is below this
        ("flight_input", np.int64),  # the place of that chance among a program's inputs
        ("flier", np.int64),  # its number among the tallies that fly
        ("first_term", np.int64),  # its terms are plan.terms[first_term:end_term]
        ("end_term", np.int64),
        ("in_simple_pair", np.bool_),  # both tallies of its pair are on the lattice and have one term each
        ("short_steps", np.uint8, SHUFFLE),  # what each count adds to a short key
        ("short_readers", np.uint8, SHUFFLE),  # 255 for each own state that reads it
    ],
    align=True,
)

# A site whose own code is from low to low + span adds a tally's count, times the stride, to its key.
TERM = np.dtype([("low", np.uint8), ("span", np.uint8), ("stride", np.int64)], align=True)

# Consecutive tallies that are counted together in a graph, each in `bits` bits of one number.
BUNDLE = np.dtype(
    [
        ("graph", np.int64),
        ("flies", np.bool_),  # then it has one tally, and its neighbors' codes are 1 where they show the species
        ("flier", np.int64),
        ("first_tally", np.int64),
        ("end_tally", np.int64),
        ("bits", np.int64),
        ("weights", np.int64, TOP_BYTES),  # what a neighbor with each code adds to that number
        ("is_read_by", np.uint8, MAX_STATES),  # 1 or 0 for each own state
    ],
    align=True,
)

# See `stencils`.
STENCIL = np.dtype(
    [
        (name, np.int64)
        for name in ("reach_rows", "reach_columns", "pitch", "is_hexagonal", "is_large", "first_group", "end_group")
    ]
)
GROUP = np.dtype([(name, np.int64) for name in ("weight", "first_run", "end_run")])

# See `shortcut`.
SHORTCUT = np.dtype(
    [
        ("key_count", np.int64),
        ("is_open", np.bool_),  # whether the table is now simple enough
        ("first_keys", np.uint8, SHUFFLE),
        ("long_keys", np.int64, SHORT_KEYS),
        ("edges", np.uint8, SHORT_KEYS),
        ("outcomes", np.uint8, SHORT_KEYS),
    ],
    align=True,
)

# It sets the register `result` from the registers a, b and c. `detail` names an input, a tally or some states.
INSTRUCTION = np.dtype([(name, np.int64) for name in ("operation", "result", "a", "b", "c", "detail")])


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
    weights: np.ndarray  # beside `targets`, in grains; empty if the graphs have none
    own_weights: np.ndarray  # for each graph, what a flight that lands on the site itself counts for
    # A lightly rewired lattice is counted as a lattice, and then corrected edge by edge.
    edit_ranges: np.ndarray  # for each graph, its part of the next two; empty if it is not counted that way
    edit_sites: np.ndarray  # twice the site, plus 1 if the edge was added and not removed; in order
    edit_targets: np.ndarray
    stencils: np.ndarray  # a row of two STENCIL for each: without the site itself, and with it
    groups: np.ndarray  # of GROUP
    runs: np.ndarray  # a row for each: the places of the cell above it and of its last, from the site's own


class Program(NamedTuple):
    """A traced rule as the kernel reads it."""

    reads_cover: bool
    inputs: np.ndarray  # the cover of each state, then the parameters, then the constants
    maps: np.ndarray  # for each parameter that is a map, and each cell
    shared: np.ndarray  # of INSTRUCTION: those that give the same in every situation
    instructions: np.ndarray  # the rest
    first: np.ndarray  # for each next state, the register of its chance by the transitions that are marked so
    others: np.ndarray  # and by the others
    # The situations that its table lists, if it has one.
    row_keys: np.ndarray
    row_states: np.ndarray
    row_counts: np.ndarray  # for each tally and row
    key_rows: np.ndarray  # if SCREENED, the row of each key
    classes: np.ndarray  # and the class of each cell, by its values in the maps
    twins: np.ndarray  # for each row, the key that stands for it in the shortcut, if there is one


class Plan(NamedTuple):
    """A rule in one phase, as the kernel reads it."""

    states: int
    tallies: np.ndarray  # of TALLY
    terms: np.ndarray  # of TERM
    bundles: np.ndarray  # of BUNDLE
    way: int
    random: bool
    outcomes: np.ndarray  # the next state for each key and, if `random`, each top byte of the draw
    packed: np.ndarray  # the same for `pick_from_packed`; empty if it does not fit
    shortcut: np.ndarray  # one SHORTCUT
    thresholds: np.ndarray  # a row for each key
    stays: np.ndarray  # for each own state, the top bytes from [0] up to [1] leave it, whatever its neighbors are
    program: Program
    site_keys: np.ndarray  # where KEYS_ONLY puts them, and COUNTS_ONLY those of one tally after another


class Chunk(NamedTuple):
    """Consecutive sites that are handled at once."""

    first: int
    sites: int
    padded: int  # the number of sites, rounded up to a multiple of VECTOR
    in_band: int  # how many sites of its band come before it


class Scratch(NamedTuple):
    """One thread's working memory."""

    windows: np.ndarray  # for each pair of tallies, the marks of a band of the lattice and the rows beside it
    wide_windows: np.ndarray  # the same for each tally that is counted with a stencil
    shown: np.ndarray  # for each state that flies in a graph or a stencil, which cells show it
    first_site: np.ndarray  # of the chunk in hand, so that a fault can be found again
    # The rest is for one chunk.
    run_sums: np.ndarray  # the marks in one group of a stencil
    seen: np.ndarray  # the states at the far end of its rewired edges
    columns: np.ndarray  # the marks of each cell and those above and below it, added up
    sums: np.ndarray  # the counts of a pair of tallies, one in each half of a byte
    counts: np.ndarray  # those of one tally on a lattice
    bundled: np.ndarray  # those of a bundle
    situations: np.ndarray  # those of each tally, however large
    ends: np.ndarray  # the sites at the far end of some edges
    totals: np.ndarray  # their running total of weights
    keys: np.ndarray
    short_keys: np.ndarray
    entries: np.ndarray  # places in the table of outcomes
    words: np.ndarray  # random bytes, eight in each
    registers: np.ndarray  # for a program
    gathered: np.ndarray  # for each map, its values at a batch of the sites that a screen has left
