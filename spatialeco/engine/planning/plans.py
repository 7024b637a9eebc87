"""The arrays of a plan, from a rule's table. `graphs` gives the number of each named graph."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from spatialeco.engine.kernel.arrays import (
    BUNDLE,
    BY_SITE,
    COUNTS_ONLY,
    FIRST_STENCIL,
    INSTRUCTION,
    LATTICE,
    SHORTCUT,
    TABLE,
    TALLY,
    TERM,
    TOP_BYTES,
    Plan,
    Program,
)
from spatialeco.engine.kernel.deciding.packed import NO_TABLE, as_packed
from spatialeco.engine.kernel.deciding.rows import finish_table
from spatialeco.engine.planning.short_keys import with_shortcut
from spatialeco.errors import InputError
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE, Rows, Table, thresholds

_BITS_IN_A_BUNDLE = 63
_NO_NUMBERS = np.empty(0, np.int64)
NO_PROGRAM = Program(
    reads_cover=False,
    inputs=np.empty(0),
    maps=np.empty((0, 0)),
    shared=np.empty(0, INSTRUCTION),
    instructions=np.empty(0, INSTRUCTION),
    first=_NO_NUMBERS,
    others=_NO_NUMBERS,
    row_keys=_NO_NUMBERS,
    row_states=np.empty(0, np.uint8),
    row_counts=np.empty((0, 0), np.int32),
    key_rows=_NO_NUMBERS,
    classes=np.empty(0, np.uint8),
    twins=_NO_NUMBERS,
)


class _Term(NamedTuple):
    """The fields of TERM."""

    low: int
    span: int
    stride: int


def tallies_of(table: Table) -> list[Tally]:
    """In the order of `Plan.tallies`."""
    read = dict.fromkeys(tally for reads in table.reads for tally in reads)
    return sorted(read, key=lambda tally: (tally.graph, bool(tally.flight)))


def layout(table: Table, graphs: Mapping[str, int], way: int) -> Plan:
    """A plan that can count, and has no outcomes yet."""
    has_keys = way not in (BY_SITE, COUNTS_ONLY)
    if has_keys and table.key_count > np.iinfo(np.int64).max:
        raise InputError(f"{table.rule.name} reads too many counts for such large neighborhoods. Lower the radius.")
    tallies = tallies_of(table)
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
            record["flight_threshold"] = flight_threshold(tally.flight)
            fliers += 1
        record["first_term"] = len(terms)
        if has_keys:
            terms += _terms(table, tally)
        record["end_term"] = len(terms)
    if way == TABLE:
        _mark_simple_pairs(records)
    return Plan(
        states=len(table.rule.states),
        tallies=records,
        terms=np.array(terms, TERM),
        bundles=_bundles(table, tallies, records),
        way=way,
        random=True,
        outcomes=np.empty(0, np.uint8),
        packed=NO_TABLE,
        shortcut=np.zeros(1, SHORTCUT),
        thresholds=np.empty((0, 0), np.int64),
        stays=np.zeros((len(table.rule.states), 2), np.int64),
        program=NO_PROGRAM,
        site_keys=_NO_NUMBERS,
    )


def flight_threshold(flight: float) -> int:
    return round(flight * DRAW_RANGE)


def with_blank_table(plan: Plan, key_count: int) -> Plan:
    """With a table of its own. Until its key gets a row, a site stays as it is."""
    own = own_codes(plan.states, key_count)
    return plan._replace(
        outcomes=np.repeat(own, TOP_BYTES if plan.random else 1),
        thresholds=np.where(np.arange(plan.states) >= own[:, None], DRAW_RANGE, 0),
        shortcut=plan.shortcut.copy(),
        stays=np.zeros_like(plan.stays),
    )


def filled_plan(table: Table, rows: Rows, graphs: Mapping[str, int]) -> Plan:
    by_situation = {situation: tuple(thresholds(row)) for situation, row in rows.items()}
    keys, listed = np.array(table.keys(rows), np.int64), np.array(list(by_situation.values()), np.int64)
    is_random = bool(((listed != 0) & (listed != DRAW_RANGE)).any())
    plan = layout(table, graphs, TABLE)._replace(random=is_random)
    plan = with_blank_table(with_shortcut(plan, table, tallies_of(table), by_situation), table.key_count)
    plan.thresholds[keys] = listed
    finish_table(plan, keys)
    if is_random:
        return plan
    plan.outcomes[keys] = (listed == 0).sum(axis=1)
    return plan._replace(packed=as_packed(plan.outcomes, plan.states))


def own_codes(states: int, key_count: int) -> np.ndarray:
    """The state of a site with each key."""
    return np.resize(np.array([*range(states), OUTSIDE], np.uint8), key_count)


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


def _is_in_a_graph(tally: np.void) -> bool:
    return tally["graph"] != LATTICE and tally["graph"] > FIRST_STENCIL


def _bundles(table: Table, tallies: Sequence[Tally], records: np.ndarray) -> np.ndarray:
    in_graphs = [number for number in range(len(tallies)) if _is_in_a_graph(records[number])]
    bundles = []
    for (_, flies), group in groupby(in_graphs, lambda each: (tallies[each].graph, records[each]["flies"])):
        numbers = list(group)
        bits = _BITS_IN_A_BUNDLE - 1 if flies else max(1, table.most(tallies[numbers[0]]).bit_length())
        size = _BITS_IN_A_BUNDLE // bits
        for start in range(0, len(numbers), size):
            bundles.append(_bundle(table, tallies, records, numbers[start : start + size], bits))
    return np.array(bundles, BUNDLE)


def _bundle(table: Table, tallies: Sequence[Tally], records: np.ndarray, numbers: list[int], bits: int) -> np.void:
    (bundle,) = np.zeros(1, BUNDLE)
    for name in ("graph", "flies", "flier"):
        bundle[name] = records[numbers[0]][name]
    bundle["first_tally"], bundle["end_tally"], bundle["bits"] = numbers[0], numbers[-1] + 1, bits
    for place, number in enumerate(numbers):
        low = 1 if bundle["flies"] else int(records[number]["low"])
        bundle["weights"][low : low + int(records[number]["span"]) + 1] += 1 << (place * bits)
        for own, reads in enumerate(table.reads):
            bundle["is_read_by"][own] |= tallies[number] in reads
    return bundle
