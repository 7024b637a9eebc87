"""Finding a change that no run could make between two censuses, however its chances fell.

Each site has a set of states that it may be in, which grows step by step. A transition is ruled out only where it
gives 0 without reading anything but the states that cannot be near. So what is found is surely impossible, though
not all that is impossible is found.
"""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import count, islice
from typing import Any, NoReturn

import numpy as np

from spatialeco.experiments.fitting.censuses.census import MISSING, Interval
from spatialeco.experiments.fitting.neighbors import Neighbors
from spatialeco.experiments.fitting.question.candidate import Candidate
from spatialeco.experiments.fitting.question.free import with_finite_ends
from spatialeco.habitats.files.wording import counted
from spatialeco.habitats.habitat import WellMixed
from spatialeco.rules.chances import rate_of, rates_of
from spatialeco.rules.near import ByState, Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.transitions import Transition, Vote
from spatialeco.rules.variation.base import Variation

_ACROSS_A_RANGE = (0.013, 0.47, 0.98)


def refuse_the_impossible(candidate: Candidate) -> None:
    reach = _Reach(candidate)
    found = [(interval, reach.unexplained(interval)) for interval in candidate.census.intervals()]
    for interval, sites in found:
        if sites.size:
            why = "" if reach.is_continuous else f" in {counted(interval.steps, 'step')}"
            total = sum(sites.size for _, sites in found)
            raise candidate.census.impossible(
                candidate.name, interval.number, int(sites[0]), total, f", which nothing can bring about{why}"
            )


class _Reach:
    def __init__(self, candidate: Candidate) -> None:
        rule, setup = candidate.rule, candidate.setup({})
        world = candidate.world({each.name: each.within.high for each in candidate.free if each.name == "radius"})
        self._neighbors, self._states, self.is_continuous = Neighbors(world), rule.states, setup.continuous
        is_mixed = isinstance(world.habitat, WellMixed) or setup.habitat.get("rewiring")
        self._far = set(rule.states) if is_mixed else {each.state for each in rule.dispersal}
        self._graphs = {state: tally.graph for state, tally in world.tallies.items()}
        numbers = {name: value for name, value in setup.values.items() if not isinstance(value, Variation)}
        ranges = [with_finite_ends(each.within) for each in candidate.free if each.name in numbers]
        tried = [
            Values(numbers | {each.name: each.low + share * (each.high - each.low) for each in ranges})
            for share in _ACROSS_A_RANGE
        ]
        self._targets = cache(partial(_targets, rule, world.tallies, tried))

    def unexplained(self, interval: Interval) -> np.ndarray:
        """The sites that cannot have come to their later state."""
        possible = (interval.before == np.arange(len(self._states))[:, None]) | (interval.before == MISSING)
        sites = np.flatnonzero(interval.seen_twice & (interval.before != interval.after))
        for _ in islice(count(), None if self.is_continuous else interval.steps):
            before, possible = possible, self._one_step_on(possible)
            sites = sites[~possible[interval.after[sites], sites]]
            if not sites.size or np.array_equal(before, possible):
                break
        return sites

    def _one_step_on(self, possible: np.ndarray) -> np.ndarray:
        absent = np.zeros(possible.shape[1], np.uint64)  # a bit for each state
        for code, state in enumerate(self._states):
            if state not in self._far:
                absent[self._neighbors.among(possible[code], self._graphs[state]) == 0] |= np.uint64(1 << code)
        grown = possible.copy()
        for bits in np.unique(absent).tolist():
            missed = frozenset(state for code, state in enumerate(self._states) if bits >> code & 1)
            for own, may_be_own in zip(self._states, possible & (absent == bits), strict=True):
                grown[self._targets(own, missed)] |= may_be_own
        return grown


class _Unknown(Exception):
    pass


def _not_known(*_: object) -> NoReturn:
    raise _Unknown


class _Without(Near):
    """It knows only that some states are absent."""

    def __init__(self, own: str, tallies: Mapping[str, Tally], absent: frozenset[str]) -> None:
        super().__init__(own, tallies, lambda tally: 0 if tally.state in absent else _not_known(), _not_known)

    @property
    def share(self) -> ByState:
        return ByState(self.__getitem__)


def _targets(
    rule: Rule, tallies: Mapping[str, Tally], tried: Sequence[Values], own: str, absent: frozenset[str]
) -> list[int]:
    """The codes of the states that a site may become."""
    near, targets = _Without(own, tallies, absent), set()
    if type(rule).probabilities is not Rule.probabilities:
        targets |= set(rule.states)
    for transition in rule.of_sites:
        if isinstance(transition, Vote) or own in transition.sources:
            declared = [transition.target] if isinstance(transition, Transition) else rule.states
            targets |= {
                each for p in tried for each in _with_a_chance(partial(rates_of, transition, near, p), declared)
            }
    for pair in rule.pairs:
        for before, other, after in zip(pair.before, pair.before[::-1], pair.after, strict=True):
            if before == own and other not in absent:
                for p in tried:
                    targets |= set(_with_a_chance(lambda: {after: rate_of(pair, p)}, [after]))  # noqa: B023
    return [rule.code(state) for state in targets if state in rule.states]


def _with_a_chance(chances: Any, declared: Sequence[str]) -> Sequence[str]:
    try:
        return [target for target, chance in chances().items() if chance > 0]
    except ValueError:  # it read something that is not known
        return declared
