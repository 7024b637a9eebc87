"""A rule's loop of states, as arrows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.rules.chances import rate_of
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule, Transition
from spatialeco.rules.transitions import Pair

_NEIGHBORS = 8
_MOST_STATES = 12  # more would make no picture


def arrows(rule: Rule, values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """An arrow's `weight` is its mean chance beside the one other state that favors it most. That also finds the
    arrows of a vote, which declares none; one that is much weaker than its reverse is left out. A `slow` arrow acts
    only on some steps, and a `paired` one comes with a change in a neighbor. Rates count as shares of the highest.
    """
    if len(rule.states) > _MOST_STATES:
        return []
    declared, weights = _declared(rule), _weights(rule, values)
    found: list[dict[str, Any]] = []
    for (source, target), weight in weights.items():
        is_clear = (source, target) in declared or weight > weights[target, source] / 2
        if source != target and is_clear:
            slow = declared.get((source, target), False)
            found.append({"source": source, "target": target, "weight": weight, "slow": slow, "paired": False})
    # Trading places changes no count, and would join every state to every other.
    changing = [pair for pair in rule.pairs if pair.after != pair.before[::-1]]
    found += _of_pairs(changing if found or changing else rule.pairs, values)
    highest = max([1.0, *(each["weight"] for each in found)])
    return [each | {"weight": each["weight"] / highest} for each in found]


def _of_pairs(pairs: Sequence[Pair], values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One arrow for each change that a Pair makes in either of its sites, at the highest rate that makes it."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for pair in pairs:
        rate = 0.0
        with suppress(InputError):  # the run will say what is wrong
            rate = rate_of(pair, Values(values))
        for source, target in zip(pair.before, pair.after, strict=True):
            if source != target and rate >= found.get((source, target), {"weight": 0})["weight"]:
                arrow = {"source": source, "target": target, "weight": rate, "slow": pair.when is not None}
                found[source, target] = arrow | {"paired": True}
    return list(found.values())


def _declared(rule: Rule) -> dict[tuple[str, str], bool]:
    """For each source and target of a transition, whether all such transitions have a `when`."""
    slow: dict[tuple[str, str], bool] = {}
    for transition in rule.transitions:
        if isinstance(transition, Transition):
            for source in transition.sources:
                pair = source, transition.target
                slow[pair] = slow.get(pair, True) and transition.when is not None
    return slow


def _weights(rule: Rule, values: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    weights = {}
    for own in rule.states:
        best = np.max([_mean_chances(rule, values, own, other) for other in rule.states], axis=0)
        for target, weight in zip(rule.states, best.tolist(), strict=True):
            weights[own, target] = weight
    return weights


def _mean_chances(rule: Rule, values: Mapping[str, Any], own: str, other: str) -> np.ndarray:
    """Of each next state, over the ways in which some neighbors are `other` and the rest are `own`."""
    p, tallies, total = Values(values), rule.tallies(values), np.zeros(len(rule.states))
    every_condition = tuple(True for _ in rule.conditions)
    chances = rule.rates if rule.continuous else rule.probabilities
    for others in range(1, _NEIGHBORS + 1):

        def count(tally: Tally, others: int = others) -> int:
            if tally.state is None:
                return _NEIGHBORS
            neighbors = Counter({own: _NEIGHBORS - others})
            neighbors[other] += others
            return neighbors[tally.state]

        with suppress(InputError):  # the rule may never meet this situation
            near = Near(own, tallies, count, lambda state: 1 / len(rule.states))
            total += chances(near, p, every_condition)
    return total / _NEIGHBORS
