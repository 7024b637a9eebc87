"""What a rule does at some values, as plain data that two rules share only if they act alike, however written."""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from spatialeco.errors import InputError
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import HABITAT_GRAPH, Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import DRAW_RANGE, Table, thresholds

MOST_STEPS = 200_000  # on which each `when` is asked
_PROBES = 120  # for each state
_PROBED_DEGREES = (0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 12, 20, 50, 200)


def behavior(
    rule: Rule, values: Mapping[str, Any], neighbors: int, steps: int, is_regular: bool, continuous: bool = False
) -> list[Any]:
    """`is_regular` says that every site has just so many `neighbors`. If not, other numbers of them are probed too."""
    schedule = _schedule(rule, Values(values), min(steps, MOST_STEPS))
    phases = list(dict.fromkeys(schedule))
    changes = [
        (step, phases.index(phase)) for step, phase in enumerate(schedule) if step == 0 or phase != schedule[step - 1]
    ]
    travel = [
        (each.state, [values[name] if name else 0 for name in (each.flight, each.rewiring)]) for each in rule.dispersal
    ]
    is_regular = is_regular and not any(each.rewiring and values[each.rewiring] for each in rule.dispersal)
    chances = [_chances(rule, values, phase, neighbors, is_regular, continuous) for phase in phases]
    pairs = [["pairs", *(rule.pair_rates(Values(values), phase) for phase in phases)]] if continuous else []
    return [rule.states, travel, changes, chances, *pairs]


def _schedule(rule: Rule, p: Values, steps: int) -> list[Phase]:
    """The phase of each step. If that is left to chance or memory, just none and all of the conditions."""
    extremes = [(False,) * len(rule.conditions), (True,) * len(rule.conditions)]
    if not rule.conditions or any(each.has_memory for each in rule.conditions):
        return extremes
    schedule = rule.phases(range(steps), p)
    is_repeatable = all(each.is_predictable for each in rule.conditions) or schedule == rule.phases(range(steps), p)
    return schedule if is_repeatable else extremes


def _chances(
    rule: Rule, values: Mapping[str, Any], phase: Phase, neighbors: int, is_regular: bool, continuous: bool
) -> list[Any]:
    tallies = rule.tallies(values)
    table = Table(rule, values, phase, tallies, {HABITAT_GRAPH: (neighbors, neighbors)}, rule.shares({}), continuous)
    listed = None
    with suppress(InputError):  # it may suit only another habitat
        rows = table.rows()
        listed = rows and [table.reads, [_rounded(row, continuous) for row in rows.values()]]
    if listed and is_regular and not table.reads_cover:
        return listed
    stream = random.Random(0)  # Python promises that `random()` keeps its numbers
    degrees = (neighbors,) if is_regular else _PROBED_DEGREES
    probed = [
        _probe(rule, values, phase, own, degrees, stream, continuous) for own in rule.states for _ in range(_PROBES)
    ]
    return [listed, probed]


def _probe(
    rule: Rule,
    values: Mapping[str, Any],
    phase: Phase,
    own: str,
    degrees: Sequence[int],
    stream: random.Random,
    continuous: bool,
) -> list[int] | None:
    """The chances in one made-up situation, or None if the rule fails there."""
    weights = [stream.random() ** 3 + 1e-9 for _ in rule.states]  # so that some states are rare, and some common
    cover = {state: weight / sum(weights) for state, weight in zip(rule.states, weights, strict=True)}
    degree = degrees[int(stream.random() * len(degrees))]
    counts = Counter(max(rule.states, key=lambda state: cover[state] * stream.random()) for _ in range(degree))

    def count(tally: Tally) -> int:
        return degree if tally.state is None else counts[tally.state]

    try:
        near = Near(own, rule.tallies(values), count, cover.__getitem__)
        ask = rule.rates if continuous else rule.probabilities
        return _rounded(ask(near, Values(values), phase), continuous)
    except InputError:
        return None


def _rounded(row: Sequence[float], continuous: bool) -> list[int]:
    return [round(rate * DRAW_RANGE) for rate in row] if continuous else thresholds(row)
