"""From a rule's table to the arrays that the kernel reads."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from spatialeco.engine.kernel.arrays import LATTICE, UNDECIDED, Plan
from spatialeco.engine.kernel.simd import LANES, PACKED_BYTES, as_shuffled, shuffle_width
from spatialeco.errors import InputError
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import OUTSIDE, Phase, Rule
from spatialeco.rules.table import DRAW_RANGE, NewTally, Situation, Table, thresholds

MAX_REMEMBERED_ROWS = 1_000_000
_TOP_BYTE = 2**24


def layout(table: Table, graphs: Mapping[str, int]) -> Plan:
    """A plan that can find keys, and has no outcomes yet. `graphs` numbers each named graph."""
    rule = table.rule
    if table.key_count >= 2**63:
        raise InputError(f"{rule.name} reads too many counts for such large neighborhoods. Lower the radius.")
    used = sorted(
        dict.fromkeys(tally for reads in table.reads for tally in reads),
        key=lambda each: (each.graph, each.flight),
    )
    fliers = [tally for tally in used if tally.flight]
    terms = [_terms(table, tally, number) for number, tally in enumerate(used)]
    simple = [len(own) == 1 and graphs[tally.graph] == LATTICE for tally, own in zip(used, terms, strict=True)] + [True]
    tallies = []
    for number, tally in enumerate(used):
        codes = (0, len(rule.states) - 1) if tally.state is None else (rule.code(tally.state), 0)
        slot = fliers.index(tally) if tally.flight else -1
        term = sum(map(len, terms[:number])) if simple[number] and simple[number ^ 1] else -1
        tallies.append((*codes, graphs[tally.graph], round(tally.flight * DRAW_RANGE), slot, term))
    return Plan(
        states=len(rule.states),
        tallies=np.array(tallies, np.int64).reshape(-1, 6),
        terms=np.array([term for own in terms for term in own], np.int64).reshape(-1, 4),
        random=False,
        outcomes=np.empty(0, np.uint8),
        compact=np.empty(0, np.uint8),
        thresholds=np.empty((0, 0), np.int64),
    )


def _terms(table: Table, tally: Tally, number: int) -> list[list[int]]:
    """One term for each run of consecutive states that give the tally the same stride."""
    terms: list[list[int]] = []
    for own, reads in enumerate(table.reads):
        if tally in reads:
            stride = table.strides(own)[reads.index(tally)]
            if terms and terms[-1][0] + terms[-1][1] == own - 1 and terms[-1][3] == stride:
                terms[-1][1] += 1
            else:
                terms.append([own, 0, number, stride])
    return terms


def filled_plan(table: Table, rows: Mapping[Situation, list[float]], graphs: Mapping[str, int]) -> Plan:
    states = len(table.reads)
    strides = [table.strides(own) for own in range(states)]
    keys = [own + sum(map(int.__mul__, counts, strides[own])) for own, counts in rows]
    limits = np.array([thresholds(row) for row in rows.values()], np.int64)
    random = bool((limits % DRAW_RANGE).any())
    # The outcome of the lowest and the highest draw that has each top byte.
    lowest = np.arange(256 if random else 1) * _TOP_BYTE
    first, last = ((limits[:, :, None] <= ends).sum(1, np.uint8) for ends in (lowest, lowest + _TOP_BYTE - 1))
    outcomes = np.full((table.key_count, len(lowest)), OUTSIDE, np.uint8)
    outcomes[keys] = np.where(first == last, first, UNDECIDED)
    all_limits = np.zeros((table.key_count, states), np.int64)
    all_limits[keys] = limits
    plan = layout(table, graphs)._replace(random=random, outcomes=outcomes.ravel(), thresholds=all_limits)
    return plan._replace(compact=_pairs(outcomes, states) if random else _packed(outcomes.ravel(), states))


def _packed(outcomes: np.ndarray, states: int) -> np.ndarray:
    """The table for `pick_from_packed`, if it fits."""
    if shuffle_width() < LANES or states > 4 or len(outcomes) > 4 * PACKED_BYTES:
        return np.empty(0, np.uint8)
    fours = np.resize(outcomes & 3, (PACKED_BYTES, 4))
    return (fours << np.arange(0, 8, 2)).sum(axis=1).astype(np.uint8)


def _pairs(outcomes: np.ndarray, states: int) -> np.ndarray:
    """The table for `pick_from_pair`, if it fits: few keys, each with at most two outcomes."""
    if not shuffle_width() or states > 7 or len(outcomes) > LANES:
        return np.empty(0, np.uint8)
    below, above = outcomes[:, 0], outcomes[:, -1]
    edge = np.argmax((outcomes != below[:, None]) | (outcomes == UNDECIDED), axis=1)
    unsure = outcomes[np.arange(len(edge)), edge] == UNDECIDED
    beyond = np.arange(256) >= (edge + unsure)[:, None]
    if (beyond & ((outcomes != above[:, None]) | (outcomes == UNDECIDED))).any():
        return np.empty(0, np.uint8)
    pairs = np.zeros((2, LANES), np.uint8)
    pairs[:, : len(outcomes)] = edge, below & 7 | (above & 7) << 4 | unsure << 7
    return as_shuffled(pairs).ravel()


class GrowingTable:
    """The rows met so far, for neighborhoods so large that the possible ones cannot be listed."""

    def __init__(self, table: Table, graphs: Mapping[str, int]) -> None:
        self.table = table
        self._graphs = graphs
        self.forget()

    def forget(self) -> None:
        self.plan = layout(self.table, self._graphs)
        # The first row is for cells outside the habitat.
        self._keys = np.array([self.plan.states])
        self.thresholds = np.zeros((1, self.plan.states), np.int64)

    def rows(self, keys: np.ndarray) -> np.ndarray | None:
        """Each key's row of `thresholds`, or None if the plan has changed and keys must be found again."""
        if len(self._keys) > MAX_REMEMBERED_ROWS:
            self.forget()
        rows = np.searchsorted(self._keys, keys)
        new = np.unique(keys[self._keys.take(rows, mode="clip") != keys])
        if not new.size:
            return rows
        try:
            limits = [thresholds(self.table.row(*self.table.situation(key))) for key in new.tolist()]
        except NewTally:
            self.forget()
            return None
        slots = np.searchsorted(self._keys, new)
        self._keys = np.insert(self._keys, slots, new)
        self.thresholds = np.insert(self.thresholds, slots, limits, axis=0)
        return np.searchsorted(self._keys, keys)


@lru_cache(maxsize=16)
def lasting_plan(
    rule: Rule,
    values: tuple[tuple[str, Any], ...],
    phase: Phase,
    tallies: tuple[tuple[str, Tally], ...],
    degrees: tuple[tuple[str, tuple[int, int]], ...],
    graphs: tuple[tuple[str, int], ...],
) -> Plan | None:
    """The plan, shared by replicates; None if it is too large or changes with the cover."""
    table = Table(rule, dict(values), phase, dict(tallies), dict(degrees), rule.shares({}))
    try:
        rows = table.fill()
    except InputError:
        if table.reads_cover:  # the cover here is made up, so only a real step can find fault
            return None
        raise
    return None if rows is None or table.reads_cover else filled_plan(table, rows, dict(graphs))
