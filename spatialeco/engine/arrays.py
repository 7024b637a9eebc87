"""The arrays that pass between Python and the kernel."""

from typing import NamedTuple

import numpy as np

CHUNK = 4096  # sites handled at once: their working arrays fit the fastest cache
VECTOR = 256  # loops run to a multiple of this, so that none has a slow scalar tail
PADDING = 2 * VECTOR  # spare bytes after every array that such a loop reads
UNDECIDED = 254  # in a table of outcomes: the top byte of the draw does not settle it

LATTICE, WELL_MIXED = -1, -2  # in place of a graph's number

# Columns of Plan.tallies. A tally counts the neighbors whose code is in LOW .. LOW + SPAN.
LOW, SPAN, GRAPH, FLIGHT, SLOT = range(5)
# Columns of Plan.terms. A site whose own code is in LOW .. LOW + SPAN adds STRIDE times TALLY to its key.
TALLY, STRIDE = 2, 3


class Space(NamedTuple):
    rows: int
    columns: int
    wrap_rows: bool
    wrap_columns: bool
    neighbors: int
    band_rows: int
    offsets: np.ndarray  # a row for each graph
    targets: np.ndarray


class Plan(NamedTuple):
    """A table as the kernel reads it."""

    states: int
    tallies: np.ndarray
    terms: np.ndarray
    random: bool
    outcomes: np.ndarray  # the next state for each key and, if `random`, each top byte of the draw
    thresholds: np.ndarray  # a row for each key


class Scratch(NamedTuple):
    """One thread's working memory."""

    window: np.ndarray  # a band of the lattice, with the row above and below
    shown: np.ndarray  # for each state that flies, what the window (or, for graphs, every cell) shows
    seen: np.ndarray  # the states at the far end of a chunk's edges
    columns: np.ndarray
    counts: np.ndarray
    keys: np.ndarray
    words: np.ndarray
