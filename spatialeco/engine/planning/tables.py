"""Tables that Python fills, kept for as long as they are true.

Most tables are filled once, and their plan serves every step and every replicate. One that is too large to
fill, or that changes with the cover, grows as situations are met; but only where no formulas can serve.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from spatialeco.engine.kernel.arrays import KEYS_ONLY, Plan
from spatialeco.engine.planning.plans import filled_plan, layout
from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Tally
from spatialeco.rules.table import NewTally, Rows, Table, thresholds

MAX_REMEMBERED_ROWS = 1_000_000


class _Kept:
    """A place for a plan. If the rule's inputs are unknown, the table that it was made from is kept beside it."""

    content: tuple[Plan | None, tuple[Rows, list[list[Tally]]] | None] | None = None


@lru_cache(maxsize=16)
def _kept(*all_that_decides_the_plan: object) -> _Kept:
    return _Kept()


def lasting_plan(
    world: World, phase: Phase, degrees: Mapping[str, tuple[int, int]], graphs: Mapping[str, int]
) -> Plan | None:
    """The plan as the rule gives it now; None if the table is too large or changes with the cover."""
    rule, inputs = world.rule, world.rule.chances.inputs()
    settings = [tuple(each.items()) for each in (world.values, world.tallies, degrees, graphs)]
    kept = _kept(rule, inputs.stamp, phase, *settings)
    plan, made_from = kept.content or (None, None)
    if kept.content is not None and made_from is None:
        return plan
    table = Table(rule, world.values, phase, world.tallies, degrees, rule.shares({}))
    rows = table.rows_for_any_cover()
    if rows is None:
        plan = None
    elif (rows, table.reads) != made_from:
        table.check_repeatable(rows)
        plan = filled_plan(table, rows, graphs)
    kept.content = plan, None if inputs.known or rows is None else (rows, table.reads)
    return plan


class GrowingTable:
    """The rows met so far, for neighborhoods so large that the possible ones cannot be listed."""

    plan: Plan  # it finds keys, and has no outcomes
    thresholds: np.ndarray  # a row for each key
    _keys: np.ndarray  # in rising order

    def __init__(self, table: Table, graphs: Mapping[str, int]) -> None:
        self.table = table
        self._graphs = graphs
        self._stamp = table.rule.chances.inputs().stamp
        self._forget()

    def forget_if_stale(self) -> None:
        inputs = self.table.rule.chances.inputs()
        if self.table.reads_cover or not inputs.known or inputs.stamp is not self._stamp:
            self._stamp = inputs.stamp
            self._forget()

    def rows(self, keys: np.ndarray) -> np.ndarray | None:
        """Each key's row of `thresholds`, or None if the plan has changed and keys must be found again."""
        if len(self._keys) > MAX_REMEMBERED_ROWS:
            self._forget()
        rows = np.searchsorted(self._keys, keys)
        new_keys = np.unique(keys[self._keys.take(rows, mode="clip") != keys])
        if not new_keys.size:
            return rows
        try:
            situations = [self.table.situation(key) for key in new_keys.tolist()]
            new_rows = {situation: self.table.row(*situation) for situation in situations}
        except NewTally:
            self._forget()
            return None
        self.table.check_repeatable(new_rows)
        slots = np.searchsorted(self._keys, new_keys)
        self._keys = np.insert(self._keys, slots, new_keys)
        self.thresholds = np.insert(self.thresholds, slots, [thresholds(row) for row in new_rows.values()], axis=0)
        return np.searchsorted(self._keys, keys)

    def _forget(self) -> None:
        self.plan = layout(self.table, self._graphs, KEYS_ONLY)
        # The first row is for cells outside the habitat.
        self._keys = np.array([self.plan.states])
        self.thresholds = np.zeros((1, self.plan.states), np.int64)
