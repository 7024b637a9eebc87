"""What a run and the censuses are compared by."""

from collections.abc import Iterable, Sequence

import numpy as np

from spatialeco.engine.world import World
from spatialeco.experiments.fitting.censuses.census import MISSING, Interval
from spatialeco.experiments.fitting.neighbors import Neighbors
from spatialeco.experiments.fitting.question.candidate import Candidate
from spatialeco.experiments.fitting.question.free import OF_REACH

_MOST_PERIODS = 12  # intervals are pooled into so many, for the counts through time
_ACROSS_A_RANGE = (0.2, 0.45, 0.7)


class Statistics:
    """Sums over the sites that were seen at both ends of each interval:

    - how many made each change, and the same weighted by what was around them before, and by each map;
    - how many neighbors of each species the sites of each state had afterward;
    - how many there were of each species afterward, period by period.
    """

    def __init__(self, candidate: Candidate) -> None:
        census, rule = candidate.census, candidate.rule
        worlds = _worlds(candidate)
        self._neighbors = [Neighbors(world) for world in worlds]
        self._species, self._states = rule.species, len(rule.states)
        self._codes = [rule.code(state) for state in rule.species]
        self._maps = list(worlds[0].maps.values())
        self._periods = min(_MOST_PERIODS, len(census.gaps))
        self._seen = [interval.seen_twice for interval in census.intervals()]
        self._weights = [self._surroundings(census.filled(date).ravel()) for date in range(len(census.gaps))]
        made = np.unique(np.concatenate([self._changes(each, each.after)[1] for each in census.intervals()]))
        self._kinds = len(made) + 1  # changes that were never observed are pooled
        self._kind_of = np.full(self._states**2, len(made))
        self._kind_of[made] = np.arange(len(made))
        self.observed = self.of((each, each.after) for each in census.intervals())

    def _surroundings(self, codes: np.ndarray) -> np.ndarray:
        counts = [each.in_state(codes, state) for each in self._neighbors for state in self._species]
        has_any = [each > 0 for each in counts]
        return np.column_stack([np.ones(len(codes)), *counts, *has_any, *self._maps]).astype(np.float32)

    def _changes(self, interval: Interval, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sites = np.flatnonzero(self._seen[interval.number] & (interval.before != after))
        return sites, interval.before[sites].astype(np.int64) * self._states + after[sites]

    def of(self, ends: Iterable[tuple[Interval, np.ndarray]]) -> np.ndarray:
        """`ends` gives the state at the end of each interval."""
        width = self._weights[0].shape[1]
        changes = np.zeros(self._kinds * width)
        pairs = np.zeros((len(self._neighbors), len(self._species), self._states))
        counts = np.zeros((self._periods, len(self._species)))
        for interval, state in ends:
            sites, made = self._changes(interval, state)
            places = self._kind_of[made][:, None] * width + np.arange(width)
            changes += np.bincount(places.ravel(), self._weights[interval.number][sites].ravel(), len(changes))
            seen = np.where(self._seen[interval.number], state, np.uint8(MISSING))
            for row, neighbors in zip(pairs, self._neighbors, strict=True):
                row += [self._by_state(seen, neighbors.in_state(seen, each)) for each in self._species]
            counts[interval.number * self._periods // len(self._seen)] += self._by_state(seen)[self._codes]
        return np.concatenate([changes, pairs.ravel(), counts.ravel()])

    def _by_state(self, codes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(codes, weights, self._states)[: self._states]


def _worlds(candidate: Candidate) -> Sequence[World]:
    """If the reach is free, neighbors are counted at several, which must be the same for every run."""
    ranges = [each.within for each in candidate.free if each.name in OF_REACH]
    if not ranges:
        return [candidate.world({})]
    return [
        candidate.world({each.name: each.low * (each.high / each.low) ** share for each in ranges})
        for share in _ACROSS_A_RANGE
    ]
