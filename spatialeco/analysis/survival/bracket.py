"""Which value to try next in the search for a threshold, and what the trials so far have shown.

The choice depends on the verdicts alone, never on the clock. So a search that is given more time repeats its
earlier trials, which are stored, and goes on from there.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from spatialeco.analysis.survival.persistence import UNDECIDED
from spatialeco.analysis.survival.trials import Method, Trial

_SCANNED_VALUES = 7
_FINEST = 1e-6  # of the range
_LEAST_MOVE = 0.1  # of the bracket, toward a value that is undecided
# How far inward from an end the next value lies, as a share of the bracket, for each `Trial.margin` of that end.
_MOVES = (0.18, 0.3, 0.37, 0.42)


class Span(NamedTuple):
    name: str
    low: float
    high: float
    whole: bool

    def spread(self, count: int) -> list[float]:
        """Up to `count` round values, evenly from end to end."""
        gap = (self.high - self.low) / (count - 1)
        inner = [self.rounded(value, gap) for value in np.linspace(self.low, self.high, count)[1:-1].tolist()]
        return sorted({self.low, *inner, self.high})

    def rounded(self, value: float, gap: float) -> float:
        """To two digits of the gap between it and its neighbors."""
        return round(value) if self.whole else round(value, 1 - math.floor(math.log10(gap)))

    def has_room(self, one: float, other: float, finest: float = _FINEST) -> bool:
        """Whether there is a value to try between the two."""
        return abs(one - other) > (1 if self.whole else finest * (self.high - self.low))


class Request(NamedTuple):
    value: float
    stage: int


class Bracket(NamedTuple):
    """Two trials with opposite verdicts."""

    low: Trial
    high: Trial

    @property
    def width(self) -> float:
        return self.high.value - self.low.value

    def end(self, verdict: str) -> Trial:
        return self.low if self.low.verdict == verdict else self.high

    def opposite(self, end: Trial) -> Trial:
        return self.high if end is self.low else self.low


class Search:
    """Both ends of the bracket move inward, the cheaper move first. A value that is undecided is run for longer."""

    def __init__(self, span: Span, method: Method) -> None:
        self.span, self.method = span, method
        self._latest: dict[float, Trial] = {}

    @property
    def trials(self) -> list[Trial]:
        """The longest at each value, in the order of the values."""
        return [self._latest[value] for value in sorted(self._latest)]

    def changes(self) -> list[Bracket]:
        """Each place where the verdict changes. The search narrows the first."""
        decided = [trial for trial in self.trials if trial.verdict != UNDECIDED]
        return [Bracket(*pair) for pair in pairwise(decided) if pair[0].verdict != pair[1].verdict]

    def bracket(self) -> Bracket | None:
        """The narrowest one around the first change whose two verdicts can stand."""
        changes = self.changes()
        if not changes:
            return None
        low, high = changes[0]
        beyond = changes[1].low.value if len(changes) > 1 else math.inf
        lows = [each for each in self.trials if each.verdict == low.verdict and each.value <= low.value]
        highs = [each for each in self.trials if each.verdict == high.verdict and high.value <= each.value <= beyond]
        sound = [each for each in map(Bracket._make, product(lows, highs)) if not self._lengthened(each)]
        return min(sound, key=lambda each: each.width, default=None)

    def only_verdict(self) -> str | None:
        """That of every value, if all have the same and it can stand."""
        verdicts = {trial.verdict for trial in self.trials}
        if len(verdicts) != 1 or UNDECIDED in verdicts or self._unscanned():
            return None
        if any(trial.stage < self.method.stage_needed(trial, None) for trial in self.trials):
            return None
        return verdicts.pop()

    def add(self, trial: Trial) -> None:
        self._latest[trial.value] = trial

    def next_requests(self) -> list[Request]:
        """Those that can be run together. There are none once more runs would add nothing."""
        if unscanned := self._unscanned():
            return [Request(value, 0) for value in unscanned]
        changes = self.changes()
        if not changes:
            wanted = self._look_longer(self.trials)
        elif lengthened := self._lengthened(changes[0]):
            wanted = lengthened
        elif self.span.has_room(changes[0].low.value, changes[0].high.value):
            wanted = list(dict.fromkeys(self._inward_from(end, changes[0]) for end in changes[0]))
        else:
            wanted = self._look_longer(list(changes[0]))
        cheapest = min((each.stage for each in wanted), default=0)
        return [each for each in wanted if each.stage == cheapest <= self.method.last_stage]

    def _unscanned(self) -> list[float]:
        return [value for value in self.span.spread(_SCANNED_VALUES) if value not in self._latest]

    def _lengthened(self, bracket: Bracket) -> list[Request]:
        """For the ends whose verdicts cannot stand yet."""
        needed = {end: self.method.stage_needed(end, bracket.opposite(end)) for end in bracket}
        return [Request(end.value, stage) for end, stage in needed.items() if end.stage < stage]

    def _look_longer(self, trials: list[Trial]) -> list[Request]:
        """With nothing to narrow, see whether the verdicts hold."""
        unsettled = [each for each in trials if each.verdict == UNDECIDED or each.stage < self.method.settled_stage]
        return [Request(each.value, each.stage + 1) for each in unsettled]

    def _inward_from(self, end: Trial, bracket: Bracket) -> Request:
        move = bracket.width * _MOVES[end.margin]
        if self.span.whole:
            move = max(1, round(move))
        inward = 1 if end is bracket.low else -1
        value = self.span.rounded(end.value + inward * move, move)
        stage = max(0, end.stage + 1 - end.spare)
        if end.margin > end.spare + 1:  # noise made this end costly, and that is no worse nearer the threshold
            stage = min(stage, end.stage)
        on_the_way = [each for each in self.trials if 0 < inward * (each.value - end.value) <= abs(value - end.value)]
        if not on_the_way:
            return Request(value, stage)
        undecided = min(on_the_way, key=lambda each: abs(each.value - end.value))
        worth_a_move = _LEAST_MOVE * bracket.width / (self.span.high - self.span.low)
        if undecided.stage > stage and self.span.has_room(end.value, undecided.value, worth_a_move):
            # It has resisted longer runs already, so come closer to it first.
            gap = abs(undecided.value - end.value)
            return Request(self.span.rounded((end.value + undecided.value) / 2, gap), stage)
        return Request(undecided.value, max(stage, undecided.stage + 1))
