"""A table for a rule under a map, which decides most sites without reading the map.

Cells are put in a few classes by their values. In each class and situation, a threshold lies between two bounds on
every step. A draw whose top byte is clear of them all has its outcome. Only the other sites are worked out by the
formulas, from their own exact values.
"""

from collections.abc import Mapping

import numpy as np

from spatialeco.engine.kernel.arrays import SCREENED, TOP_BYTES, UNDECIDED, Plan
from spatialeco.engine.planning.plans import own_codes, tallies_of
from spatialeco.engine.random import LOW_BITS
from spatialeco.engine.world import World
from spatialeco.habitats.landscapes import Laid
from spatialeco.rules.near import Tally
from spatialeco.rules.table import DRAW_RANGE, TOLERANCE, Table
from spatialeco.rules.tracing.formulas import Node
from spatialeco.rules.tracing.ranges import Range, failures_of, ranges_of
from spatialeco.rules.tracing.rates import chances_of_changes
from spatialeco.rules.tracing.trace import Traced

_MOST_CLASSES, _MOST_KEYS = 16, 4096  # the second is of all classes together, and keeps the table in the cache
_MARGIN = 4 * TOLERANCE  # for rounding, and for chances that add up to a little over 1


def screened(plan: Plan, traced: Traced, table: Table, now: World) -> Plan:
    """`plan` has the rows of the `table` listed."""
    program, rows, key_count = plan.program, len(plan.program.row_keys), table.key_count
    class_count, classes, of_classes = _classes(now.laid, min(_MOST_CLASSES, _MOST_KEYS // key_count))
    spans = now.spans() | of_classes
    outcomes = np.empty((class_count, key_count, TOP_BYTES), np.uint8)
    outcomes[:] = own_codes(plan.states, key_count)[:, None]
    for own in range(plan.states):
        (of_own,) = np.nonzero(program.row_states[:rows] == own)
        counts = dict(zip(tallies_of(table), program.row_counts[:, of_own], strict=True))
        shape = class_count, len(of_own)
        outcomes[:, program.row_keys[of_own]] = _outcomes(traced, own, plan.states, counts, spans, shape)
    key_rows = np.zeros(key_count, np.int64)
    key_rows[program.row_keys] = np.arange(rows)
    program = program._replace(key_rows=key_rows, classes=classes)
    return plan._replace(way=SCREENED, outcomes=outcomes.ravel(), program=program)


def _classes(laid: Mapping[str, Laid], most: int) -> tuple[int, np.ndarray, dict[str, Range]]:
    """How many there are, that of each cell, and for each map the range of each class, as a column."""
    parts = max(1, int(most ** (1 / len(laid)) + 1e-9))
    numbers = np.arange(parts ** len(laid))[:, None]
    classes, ranges = np.zeros(len(next(iter(laid.values())).values), np.uint8), {}
    for place, (name, each) in enumerate(laid.items()):
        edges = (
            np.linspace(each.low, each.high, parts + 1)
            if each.high < np.inf
            else np.array([each.low] * parts + [np.inf])
        )
        for edge in edges[1:-1]:
            classes += (each.values >= edge) * np.uint8(parts**place)
        part = numbers // parts**place % parts
        ranges[name] = Range(edges[part], edges[part + 1])
    return len(numbers), classes, ranges


def _outcomes(
    traced: Traced,
    own: int,
    states: int,
    counts: Mapping[Tally, np.ndarray],
    spans: Mapping[str, Range],
    shape: tuple[int, int],
) -> np.ndarray:
    """For each class, each row of one own state, and each top byte."""

    def of_input(node: Node) -> Range:
        if isinstance(node.detail, Tally):
            return Range(counts[node.detail], counts[node.detail])
        return Range(0, 1) if node.operation == "cover" else spans[str(node.detail)]

    changes = chances_of_changes(traced, own, states)
    ranges = ranges_of(traced.formulas, changes, of_input, shares=())
    failures = failures_of(traced.formulas, ranges)
    least, most = (np.array([np.broadcast_to(ranges[each][end], shape) for each in changes]) for end in (0, 1))
    first_draws = np.arange(TOP_BYTES) << LOW_BITS
    surely_passed, maybe_passed = np.zeros((2, *shape, TOP_BYTES), np.uint8)
    for state in range(states - 1):
        # What is left to stay lies at the own state, so the thresholds from there on are counted from the top.
        part = slice(0, state + 1) if state < own else slice(state + 1, states)
        low, high = least[part].sum(axis=0), most[part].sum(axis=0)
        low, high = np.maximum(0, low - _MARGIN), np.where(high > 0, high + _MARGIN, 0)
        if state >= own:
            low, high = 1 - high, 1 - low
        surely_passed += first_draws >= high[..., None] * DRAW_RANGE
        maybe_passed += first_draws + 2**LOW_BITS > low[..., None] * DRAW_RANGE
    may_fail = np.any([np.broadcast_to(failures[each], shape) for each in changes], axis=0)
    return np.where((surely_passed == maybe_passed) & ~may_fail[..., None], surely_passed, np.uint8(UNDECIDED))
