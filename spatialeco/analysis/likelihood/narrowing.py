"""Fitting by simulation: a box of values is moved and shrunk, round by round, until it just holds all that fit."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from spatialeco.analysis.likelihood.emulator import Emulator, emulate, terms_of
from spatialeco.analysis.likelihood.estimates import Estimate, Estimates, estimates_at
from spatialeco.analysis.likelihood.peak import Range, bounds_of, named, peak_from
from spatialeco.analysis.likelihood.profiles import profiles_of

_FEWEST_RUNS, _RUNS_A_TERM, _RUNS_A_STATISTIC = 120, 8, 3  # in a round
_LAST_ROUND = 5  # times as many
_MOST_ROUNDS, _MOST_LAST_ROUNDS = 20, 3
_SETTLED = 0.85  # the share of a round's points that it cannot rule out
_CANDIDATES = 10  # for each run
_REACH = 3.5  # standard errors, from the best point to the sides of the next box
_MOST_SHRINKING, _MOST_GROWTH = 0.3, 2

_MOST_BATCHES, _FEWEST_TO_JUDGE, _ENOUGH = 12, 8, 0.8  # where the rule is impossible at some values

# A row of statistics for each set of values. It is NaN where the rule is impossible.
Simulate = Callable[[list[dict[str, float]]], np.ndarray]


class SeldomPossible(Exception):
    """The rule is impossible in nearly all of a box."""


class _Box(NamedTuple):
    low: np.ndarray
    high: np.ndarray

    def at(self, points: np.ndarray) -> np.ndarray:
        """From -1 and 1 to the box's own sides."""
        return self.low * (1 - points) / 2 + self.high * (1 + points) / 2

    def points_of(self, places: np.ndarray) -> np.ndarray:
        return (2 * places - self.low - self.high) / (self.high - self.low)

    def cut_to(self, other: "_Box") -> "_Box":
        return _Box(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def is_much_like(self, before: "_Box") -> bool:
        width = before.high - before.low
        has_stayed = (self.low > before.low - width / 4) & (self.high < before.high + width / 4)
        return bool((has_stayed & (self.high - self.low > 0.55 * width)).all())


@dataclass(eq=False)
class Narrowing:
    """All `ranges` must be finite. Those named in `by_logs` are searched by their logarithms."""

    simulate: Simulate
    observed: np.ndarray
    ranges: Sequence[Range]
    by_logs: Collection[str]
    seed: int

    def __post_init__(self) -> None:
        self._logs = np.array([each.name in self.by_logs for each in self.ranges])
        self._whole = _Box(*(np.log(ends, out=ends, where=self._logs) for ends in bounds_of(self.ranges)))
        self._earlier: list[tuple[_Box, Emulator]] = []
        self._design = qmc.Halton(len(self.ranges), rng=self.seed)
        terms = len(terms_of(self._whole.low))
        self._runs = max(_FEWEST_RUNS, _RUNS_A_TERM * terms, _RUNS_A_STATISTIC * len(self.observed))

    def estimates(self) -> Estimates:
        box, has_settled = self._settle()
        for _ in range(_MOST_LAST_ROUNDS):
            found = self._within(box, emulate(*self._round(box, _LAST_ROUND * self._runs)))
            cut_below, cut_above = self._cut_short(box, found)
            if not (cut_below | cut_above).any():
                break
            width = box.high - box.low
            box = _Box(box.low - width * cut_below, box.high + width * cut_above).cut_to(self._whole)
        notes = [] if has_settled else ["The search did not settle, so the intervals are rough. Free fewer parameters."]
        return replace(self._in_own_units(found, cut_below, cut_above), notes=notes)

    def _settle(self) -> tuple[_Box, bool]:
        box = self._whole
        for _ in range(_MOST_ROUNDS):
            points, misses = self._round(box, self._runs)
            emulator = emulate(points, misses)
            self._earlier.append((box, emulator))
            before, box = box, self._next_box(box, emulator)
            if box.is_much_like(before) and emulator.allows(points).mean() > _SETTLED:
                return box, True
        return box, False

    def _round(self, box: _Box, runs: int) -> tuple[np.ndarray, np.ndarray]:
        """The points, and by how much each run missed the data. Runs that are impossible are made up for."""
        points, misses = np.empty((0, len(self.ranges))), np.empty((0, len(self.observed)))
        part = _Box(-np.ones(len(self.ranges)), np.ones(len(self.ranges)))
        for _ in range(_MOST_BATCHES):
            tried = self._plausible(box, part, runs)
            missed = self.simulate([self._values(each) for each in box.at(tried)]) - self.observed
            is_possible = ~np.isnan(missed[:, 0])
            points, misses = np.vstack([points, tried[is_possible]]), np.vstack([misses, missed[is_possible]])
            if len(points) >= _ENOUGH * runs:
                return points, misses
            if len(points) >= _FEWEST_TO_JUDGE:
                margin = np.ptp(points, axis=0) / 4
                part = _Box(points.min(axis=0) - margin, points.max(axis=0) + margin).cut_to(part)
        raise SeldomPossible

    def _plausible(self, box: _Box, part: _Box, count: int) -> np.ndarray:
        """Points in a part of the box that no earlier round ruled out. So the runs follow a ridge that bends."""
        points = part.at(2 * self._design.random(_CANDIDATES * count) - 1)
        objections = np.zeros(len(points))
        for earlier, emulator in self._earlier:
            there = earlier.points_of(box.at(points))
            objections += (np.abs(there) <= 1).all(axis=1) & ~emulator.allows(there)
        return points[np.argsort(objections, kind="stable")[:count]]

    def _values(self, place: np.ndarray) -> dict[str, float]:
        return named(self.ranges, np.clip(np.exp(place, out=place.copy(), where=self._logs), *bounds_of(self.ranges)))

    def _next_box(self, box: _Box, emulator: Emulator) -> _Box:
        best = emulator.best
        reach = np.clip(_REACH * emulator.standard_errors(), _MOST_SHRINKING, _MOST_GROWTH)
        wants_out = ((best < -0.99) & (box.low > self._whole.low)) | ((best > 0.99) & (box.high < self._whole.high))
        reach[wants_out] = np.maximum(reach[wants_out], 1.5)
        return _Box(box.at(best - reach), box.at(best + reach)).cut_to(self._whole)

    def _within(self, box: _Box, emulator: Emulator) -> Estimates:
        """The emulator is not trusted outside the box."""
        middle, half = box.at(np.zeros(1)), (box.high - box.low) / 2
        ranges = [
            Range(each.name, *numbers) for each, *numbers in zip(self.ranges, middle, box.low, box.high, strict=True)
        ]
        start = np.clip(box.at(emulator.best), box.low, box.high)
        peak = peak_from(lambda place: emulator.log_likelihood((place - middle) / half), ranges, start)
        return estimates_at(*profiles_of(peak))

    def _cut_short(self, box: _Box, found: Estimates) -> tuple[np.ndarray, np.ndarray]:
        """Which intervals end only because the box does, below and above."""
        low, high = np.array([[each.low, each.high] for each in found.each.values()]).T
        return (low <= box.low) & (box.low > self._whole.low), (high >= box.high) & (box.high < self._whole.high)

    def _in_own_units(self, found: Estimates, cut_below: np.ndarray, cut_above: np.ndarray) -> Estimates:
        """An interval that was still cut short goes on to the end of its range."""
        each = {}
        for index, (within, estimate) in enumerate(zip(self.ranges, found.each.values(), strict=True)):
            value, low, high = (self._own(index, place) for place in (estimate.value, estimate.low, estimate.high))
            low, high = within.low if cut_below[index] else low, within.high if cut_above[index] else high
            each[within.name] = Estimate(within, value, low, high, estimate.is_flat, estimate.partners)

        def draw(count: int, random: np.random.RandomState) -> list[dict[str, float]]:
            return [self._values(np.array(list(drawn.values()))) for drawn in found.draw(count, random)]

        return Estimates(each, draw)

    def _own(self, index: int, place: float) -> float:
        within = self.ranges[index]
        if place <= self._whole.low[index]:
            return within.low
        if place >= self._whole.high[index]:
            return within.high
        return float(np.exp(place) if self._logs[index] else place)
