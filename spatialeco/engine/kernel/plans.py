"""From a rule's table to the arrays that the kernel reads. `graphs` gives the number of each named graph."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spatialeco.engine.kernel.arrays import LATTICE, TALLY, TERM, UNDECIDED, Plan
from spatialeco.engine.kernel.registers import as_packed, as_pairs
from spatialeco.engine.random import LOW_BITS
from spatialeco.errors import InputError
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE, Rows, Table, thresholds

_DRAWS_PER_TOP_BYTE = 2**LOW_BITS


class _Term(NamedTuple):
    """The fields of TERM."""

    low: int
    span: int
    stride: int


def layout(table: Table, graphs: Mapping[str, int]) -> Plan:
    """A plan that can find keys, and has no outcomes yet."""
    if table.key_count > np.iinfo(np.int64).max:
        raise InputError(f"{table.rule.name} reads too many counts for such large neighborhoods. Lower the radius.")
    read = dict.fromkeys(tally for reads in table.reads for tally in reads)
    tallies = sorted(read, key=lambda tally: (tally.graph, tally.flight))
    records = np.zeros(len(tallies), TALLY)
    terms: list[_Term] = []
    fliers = 0
    for tally, record in zip(tallies, records, strict=True):
        record["graph"] = graphs[tally.graph]
        if tally.state is None:
            record["span"] = len(table.rule.states) - 1
        else:
            record["low"] = table.rule.code(tally.state)
        if tally.flight:
            record["flies"], record["flier"] = True, fliers
            record["flight_threshold"] = round(tally.flight * DRAW_RANGE)
            fliers += 1
        record["first_term"] = len(terms)
        terms += _terms(table, tally)
        record["end_term"] = len(terms)
    _mark_simple_pairs(records)
    return Plan(
        states=len(table.rule.states),
        tallies=records,
        terms=np.array(terms, TERM),
        random=False,
        outcomes=np.empty(0, np.uint8),
        compact=np.empty(0, np.uint8),
        thresholds=np.empty((0, 0), np.int64),
    )


def filled_plan(table: Table, rows: Rows, graphs: Mapping[str, int]) -> Plan:
    """A whole plan. Keys that have no row, such as that of the outside, lead to the outside."""
    states, keys = len(table.rule.states), table.keys(rows)
    listed = np.array([thresholds(row) for row in rows.values()], np.int64)
    is_random = bool(((listed != 0) & (listed != DRAW_RANGE)).any())
    top_bytes = DRAW_RANGE // _DRAWS_PER_TOP_BYTE if is_random else 1
    outcomes = np.full((table.key_count, top_bytes), OUTSIDE, np.uint8)
    outcomes[keys] = _outcomes(listed, top_bytes)
    by_key = np.zeros((table.key_count, states), np.int64)
    by_key[keys] = listed
    compact = as_pairs(outcomes, states) if is_random else as_packed(outcomes.ravel(), states)
    return layout(table, graphs)._replace(
        random=is_random, outcomes=outcomes.ravel(), compact=compact, thresholds=by_key
    )


def _terms(table: Table, tally: Tally) -> list[_Term]:
    """One term for each run of consecutive states that give the tally the same stride."""
    terms: list[_Term] = []
    last_stride = None
    for own, reads in enumerate(table.reads):
        stride = table.strides(own)[reads.index(tally)] if tally in reads else None
        if stride is not None and stride == last_stride:
            terms[-1] = terms[-1]._replace(span=terms[-1].span + 1)
        elif stride is not None:
            terms.append(_Term(low=own, span=0, stride=stride))
        last_stride = stride
    return terms


def _mark_simple_pairs(tallies: np.ndarray) -> None:
    is_simple = (tallies["graph"] == LATTICE) & (tallies["end_term"] - tallies["first_term"] == 1)
    for first in range(0, len(tallies), 2):
        pair = slice(first, first + 2)
        tallies["in_simple_pair"][pair] = is_simple[pair].all()


def _outcomes(rows_of_thresholds: np.ndarray, top_bytes: int) -> np.ndarray:
    """A top byte decides if the lowest and the highest draw that start with it have the same outcome."""

    def outcome_of(draws: np.ndarray) -> np.ndarray:
        return (rows_of_thresholds[:, :, None] <= draws).sum(axis=1, dtype=np.uint8)

    lowest = np.arange(top_bytes) * _DRAWS_PER_TOP_BYTE
    of_lowest, of_highest = outcome_of(lowest), outcome_of(lowest + _DRAWS_PER_TOP_BYTE - 1)
    return np.where(of_lowest == of_highest, of_lowest, UNDECIDED)
