"""A rule's loop of states, as arrows."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule, Transition

_NEIGHBORS = 8
_MOST_STATES = 12  # more would make no picture


def arrows(rule: Rule, values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """An arrow's `weight` is its mean chance beside the one other state that favors it most. That also finds the
    arrows of a vote, which declares none; one that is much weaker than its reverse is left out. A `slow` arrow acts
    only on some steps.
    """
    if len(rule.states) > _MOST_STATES:
        return []
    declared: dict[tuple[str, str], bool] = {}
    for each in rule.transitions:
        for source in each.sources if isinstance(each, Transition) else ():
            pair = source, each.target  # type: ignore[union-attr]
            declared[pair] = declared.get(pair, True) and each.when is not None
    chances = [[_mean_chances(rule, values, own, other) for other in rule.states] for own in rule.states]
    weights = dict(zip(product(rule.states, repeat=2), np.max(chances, axis=1).ravel().tolist(), strict=True))
    return [
        {"source": source, "target": target, "weight": weight, "slow": declared.get((source, target), False)}
        for (source, target), weight in weights.items()
        if source != target and ((source, target) in declared or weight > weights[target, source] / 2)
    ]


def _mean_chances(rule: Rule, values: Mapping[str, Any], own: str, other: str) -> np.ndarray:
    p, tallies, total = Values(values), rule.tallies(values), np.zeros(len(rule.states))
    every_condition = (True,) * len(rule.phases(range(1), p)[0])
    for others in range(1, _NEIGHBORS + 1):

        def count(tally: Tally, others: int = others) -> int:
            if tally.state is None:
                return _NEIGHBORS
            return others * (tally.state == other) + (_NEIGHBORS - others) * (tally.state == own)

        with suppress(InputError):  # the rule may never meet this situation
            near = Near(own, tallies, count, lambda state: 1 / len(rule.states))
            total += rule.probabilities(near, p, every_condition)
    return total / _NEIGHBORS
