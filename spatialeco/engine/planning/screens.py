"""A table for a rule under a map, which decides most sites without reading the map.

In each situation, a threshold lies between two bounds wherever the site is, and whenever. A draw whose top byte is
clear of them all has its outcome. Only the other sites are worked out by the formulas.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import SCREENED, TOP_BYTES, UNDECIDED, Plan
from spatialeco.engine.planning.plans import own_codes
from spatialeco.engine.random import LOW_BITS
from spatialeco.rules.near import Tally
from spatialeco.rules.table import DRAW_RANGE, TOLERANCE
from spatialeco.rules.tracing.formulas import Node
from spatialeco.rules.tracing.ranges import Range, failures_of, ranges_of
from spatialeco.rules.tracing.rates import chances_of_changes
from spatialeco.rules.tracing.trace import Traced

_MARGIN = 4 * TOLERANCE  # for rounding, and for chances that add up to a little over 1


def screened(plan: Plan, traced: Traced, tallies: Sequence[Tally], key_count: int, spans: Mapping[str, Range]) -> Plan:
    """`plan` has its rows listed. `spans` has the least and the most of each parameter."""
    program, rows = plan.program, len(plan.program.row_keys)
    outcomes = np.repeat(own_codes(plan.states, key_count), TOP_BYTES).reshape(key_count, TOP_BYTES)
    for own in range(plan.states):
        (of_own,) = np.nonzero(program.row_states[:rows] == own)
        counts = dict(zip(tallies, program.row_counts[:, of_own], strict=True))
        outcomes[program.row_keys[of_own]] = _outcomes(traced, own, plan.states, counts, spans, len(of_own))
    key_rows = np.zeros(key_count, np.int64)
    key_rows[program.row_keys] = np.arange(rows)
    return plan._replace(way=SCREENED, outcomes=outcomes.ravel(), program=program._replace(key_rows=key_rows))


def _outcomes(
    traced: Traced, own: int, states: int, counts: Mapping[Tally, np.ndarray], spans: Mapping[str, Range], rows: int
) -> np.ndarray:
    """For each row of one own state, and each top byte."""

    def of_input(node: Node) -> Range:
        if isinstance(node.detail, Tally):
            return Range(counts[node.detail], counts[node.detail])
        return Range(0, 1) if node.operation == "cover" else spans[str(node.detail)]

    changes = chances_of_changes(traced, own, states)
    ranges = ranges_of(traced.formulas, changes, of_input, shares=())
    failures = failures_of(traced.formulas, ranges)
    least, most = (np.array([np.broadcast_to(ranges[each][end], rows) for each in changes]) for end in (0, 1))
    first_draws = np.arange(TOP_BYTES) << LOW_BITS
    surely_passed, maybe_passed = np.zeros((2, rows, TOP_BYTES), np.uint8)
    for state in range(states - 1):
        # What is left to stay lies at the own state, so the thresholds from there on are counted from the top.
        part = slice(0, state + 1) if state < own else slice(state + 1, states)
        low, high = least[part].sum(axis=0), most[part].sum(axis=0)
        low, high = np.maximum(0, low - _MARGIN), np.where(high > 0, high + _MARGIN, 0)
        if state >= own:
            low, high = 1 - high, 1 - low
        surely_passed += first_draws >= high[:, None] * DRAW_RANGE
        maybe_passed += first_draws + 2**LOW_BITS > low[:, None] * DRAW_RANGE
    may_fail = np.any([np.broadcast_to(failures[each], rows) for each in changes], axis=0)
    return np.where((surely_passed == maybe_passed) & ~may_fail[:, None], surely_passed, np.uint8(UNDECIDED))
