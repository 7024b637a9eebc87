"""The arrays that pass between Python and the kernel."""

from typing import NamedTuple

import numpy as np

CHUNK = 8192  # sites handled at once: their working arrays stay in the fast caches
VECTOR = 256  # loops run to a multiple of this, so that none has a slow scalar tail
PADDING = 2 * VECTOR  # spare bytes after every array that such a loop reads
UNDECIDED = 254  # in a table of outcomes: the top byte of the draw does not settle it

LATTICE, WELL_MIXED = -1, -2  # in place of a graph's number

# Columns of Plan.tallies. A tally counts the neighbors whose code is in LOW .. LOW + SPAN.
# If both tallies of a pair are on the lattice and have one term each, TERM is its row; otherwise it is -1.
LOW, SPAN, GRAPH, FLIGHT, SLOT, TERM = range(6)
# Columns of Plan.terms. A site whose own code is in LOW .. LOW + SPAN adds STRIDE times TALLY to its key.
TALLY, STRIDE = 2, 3


def aligned(count: int, dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    block = np.zeros(size + 64, np.uint8)
    return block[-block.ctypes.data % 64 :][:size].view(dtype)


class Space(NamedTuple):
    rows: int
    columns: int
    wrap_rows: bool
    wrap_columns: bool
    neighbors: int
    band_rows: int
    offsets: np.ndarray  # a row for each graph
    targets: np.ndarray
    # A lightly rewired lattice is counted as a lattice, and then corrected edge by edge.
    edit_ranges: np.ndarray  # for each graph, its part of the next two; empty if it is not counted that way
    edit_sites: np.ndarray  # twice the site, plus 1 if the edge was added and not removed; in order
    edit_targets: np.ndarray


class Plan(NamedTuple):
    """A table as the kernel reads it."""

    states: int
    tallies: np.ndarray
    terms: np.ndarray
    random: bool
    outcomes: np.ndarray  # the next state for each key and, if `random`, each top byte of the draw
    compact: np.ndarray  # the same for `pick_from_pair` or `pick_from_packed`; empty if the table is not so simple
    thresholds: np.ndarray  # a row for each key


class Scratch(NamedTuple):
    """One thread's working memory."""

    windows: np.ndarray  # for each pair of tallies, the marks of a band of the lattice and the rows beside it
    shown: np.ndarray  # for each state that flies in a graph, which cells show it
    seen: np.ndarray  # the states at the far end of a chunk's edges
    columns: np.ndarray
    sums: np.ndarray
    counts: np.ndarray
    keys: np.ndarray
    entries: np.ndarray  # places in the table of outcomes
    words: np.ndarray
