"""The arrays of a step in continuous time."""

from typing import NamedTuple

import numpy as np

ON_LATTICE, IN_NETWORK, AMONG_ALL = range(3)
NO_ROUTINE = -1

# One graph. The habitat's own is the first.
LINKS = np.dtype(
    [
        ("kind", np.int64),
        ("first", np.int64),  # its first step in `Ground.steps`, or its row of `Ground.offsets`
        ("slots", np.int64),  # a site's neighbors, but in a network
        ("reach_rows", np.int64),
        ("reach_columns", np.int64),
        ("own_weight", np.int64),  # of a flight that lands on the site itself
    ]
)
# To a neighbor on a lattice, from a cell in an even row and from one in an odd.
STEP = np.dtype([("down", np.int64), ("right", np.int64, 2), ("weight", np.int64)])
# One thing to count: the neighbors whose code is from low to low + span.
SEEN = np.dtype([("low", np.uint8), ("span", np.uint8), ("graph", np.int64), ("flight", np.int64)], align=True)
PAIR = np.dtype([("one", np.int64), ("other", np.int64), ("rate", np.float64), ("routine", np.int64)])


class Ground(NamedTuple):
    """A habitat. One that has no lattice is a single column."""

    rows: int
    columns: int
    wrap_rows: bool
    wrap_columns: bool
    is_weighted: bool
    graphs: np.ndarray  # of LINKS
    steps: np.ndarray  # of STEP
    jumps: np.ndarray  # the same as differences between cells' numbers, for each parity; they hold far from the edges
    offsets: np.ndarray  # as in a Space
    targets: np.ndarray
    weights: np.ndarray


class Routines(NamedTuple):
    """The formulas of each own state's rates, and then of each Pair's."""

    instructions: np.ndarray
    starts: np.ndarray  # where each routine's begin
    results: np.ndarray  # for each routine, the register of the rate of becoming each state
    inputs: np.ndarray
    maps: np.ndarray


class Pacing(NamedTuple):
    """An Outlook, as the kernel reads it."""

    pace: float
    site_pace: float
    draws_per_rate: float
    draws_per_pair_rate: float
    first_pair_draw: int
    link_slots: int
    tallies: np.ndarray  # of SEEN. A flight is given as the draw below which it lands; if there is none, as -1
    strides: np.ndarray  # for each own state and tally, 0 if it is not read
    thresholds: np.ndarray  # for each key, the summed rates of the next states as draws; empty if there is no table
    additions: np.ndarray  # to a key, for each own code and each neighbor's; empty unless that is all it takes
    routines: Routines
    first_pairs: np.ndarray  # where the Pairs of each two codes begin, at 256 times the one plus the other
    pairs: np.ndarray  # of PAIR: the codes after


class Notes(NamedTuple):
    """Working memory, and what a step reports."""

    awake: np.ndarray
    is_awake: np.ndarray
    before: np.ndarray  # the codes of the awake sites when the step began
    situation: np.ndarray  # a row of one count for each tally
    registers: np.ndarray
    losses: np.ndarray  # for each state, when in the step its last site went
    fault: np.ndarray  # the site and the look at which a formula failed
