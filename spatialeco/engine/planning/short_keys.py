"""Numbering a small table's situations without gaps, for the kernel's shortcut."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import SHORT_KEYS, SHORTCUT, SHUFFLE, Plan
from spatialeco.engine.kernel.deciding.shortcut import MOST_STATES
from spatialeco.engine.kernel.tools.vectors import has_feature
from spatialeco.rules.near import Tally
from spatialeco.rules.table import Situation, Table

_MOST_ROWS_TO_TRY = 400
_ALL_BITS = 255


def with_shortcut(plan: Plan, table: Table, tallies: Sequence[Tally], rows: Mapping[Situation, Hashable]) -> Plan:
    """The plan itself, if it can have none. `rows` tells which situations have the same outcomes."""
    is_small = plan.states <= MOST_STATES and len(rows) <= _MOST_ROWS_TO_TRY
    if not (has_feature("avx2") and is_small and all(table.most(each) < SHUFFLE for each in tallies)):
        return plan
    caps = _caps(table, tallies, rows)
    strides = _strides(table, caps)
    sizes = [max((strides[each] * (caps[each] + 1) for each in reads), default=1) for reads in table.reads]
    *first_keys, key_count = np.cumsum([0, *sizes]).tolist()
    if key_count > SHORT_KEYS:
        return plan
    records, shortcut = plan.tallies.copy(), np.zeros(1, SHORTCUT)
    for tally, record in zip(tallies, records, strict=True):
        record["short_steps"] = np.minimum(np.arange(SHUFFLE), caps[tally]) * strides[tally]
        record["short_readers"][: plan.states] = [_ALL_BITS if tally in reads else 0 for reads in table.reads]
    shortcut["key_count"] = key_count
    shortcut["first_keys"][0, : plan.states] = first_keys
    # In a graph, a site that is sure to stay is not counted, and may get a key that no situation has.
    shortcut["long_keys"][0, :key_count] = np.repeat(np.arange(plan.states), sizes)
    short_keys = []
    for situation, long_key in zip(rows, table.keys(rows), strict=True):
        own, counts = _capped(table, caps, situation)
        steps = [count * strides[tally] for count, tally in zip(counts, table.reads[own], strict=True)]
        short_keys.append(first_keys[own] + sum(steps))
        shortcut["long_keys"][0, short_keys[-1]] = long_key
    program = plan.program._replace(twins=shortcut["long_keys"][0, short_keys])
    return plan._replace(tallies=records, shortcut=shortcut, program=program)


def _caps(table: Table, tallies: Sequence[Tally], rows: Mapping[Situation, Hashable]) -> dict[Tally, int]:
    """For each tally, the count beyond which more make no difference, as when a chance has reached 1."""

    def loses_nothing(caps: Mapping[Tally, int]) -> bool:
        seen: dict[Situation, Hashable] = {}
        return all(seen.setdefault(_capped(table, caps, situation), row) == row for situation, row in rows.items())

    caps = {tally: table.most(tally) for tally in tallies}
    for tally in tallies:
        caps[tally] = next(cap for cap in range(caps[tally] + 1) if loses_nothing(caps | {tally: cap}))
    return caps


def _capped(table: Table, caps: Mapping[Tally, int], situation: Situation) -> Situation:
    own, counts = situation
    return own, tuple([min(count, caps[tally]) for count, tally in zip(counts, table.reads[own], strict=True)])


def _strides(table: Table, caps: Mapping[Tally, int]) -> dict[Tally, int]:
    """One for each tally, whatever the own state: beyond all that the tallies before it can add up to."""
    strides: dict[Tally, int] = {}
    for tally in caps:
        earlier = [each for reads in table.reads if tally in reads for each in reads if each in strides]
        strides[tally] = max((strides[each] * (caps[each] + 1) for each in earlier), default=1)
    return strides
