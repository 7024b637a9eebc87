"""A rule as a table: one row of probabilities for each situation that a site can be in.

A rule is plain Python, so what it depends on is found by watching what it reads. Each state's rows
cover only the tallies that its own transitions read, which keeps tables small.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from math import prod
from typing import TYPE_CHECKING, Any

from spatialeco.errors import InputError
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.parameters import Values

if TYPE_CHECKING:
    from spatialeco.rules.rule import Phase, Rule

TOLERANCE = 1e-9
DRAW_RANGE = 2**32
MAX_FILLED_KEYS = 2**15

Situation = tuple[int, tuple[int, ...]]  # own state code, and the value of each tally that it reads


class NewTally(Exception):
    """The rule read a tally that the table did not cover. It does now, and every key has changed."""


def thresholds(probabilities: Sequence[float]) -> list[int]:
    """The next state is the first whose threshold exceeds the site's draw."""
    return [*(round(total * DRAW_RANGE) for total in accumulate(probabilities[:-1])), DRAW_RANGE]


class Table:
    """`degrees` gives the fewest and the most neighbors that a site has in each graph.

    A situation's key is its state code plus each tally's value times that tally's stride. The code
    after the last state stands for cells outside the habitat.
    """

    def __init__(
        self,
        rule: Rule,
        values: Mapping[str, Any],
        phase: Phase,
        tallies: Mapping[str, Tally],
        degrees: Mapping[str, tuple[int, int]],
        cover: Mapping[str, float],
    ) -> None:
        self.rule = rule
        self.reads: list[list[Tally]] = [[] for _ in rule.states]
        self.reads_cover = False
        self.cover = cover
        self._p = Values(values)
        self._phase = phase
        self._tallies = tallies
        self._degrees = degrees

    def most(self, tally: Tally) -> int:
        return self._degrees[tally.graph][1] + (tally.flight > 0)

    def strides(self, own: int) -> list[int]:
        """The stride of each tally that `own` reads, and last the number of keys that they span."""
        radices = [self.most(tally) + 1 for tally in self.reads[own]]
        return [(len(self.reads) + 1) * prod(radices[:index]) for index in range(len(radices) + 1)]

    @property
    def key_count(self) -> int:
        return max(self.strides(own)[-1] for own in range(len(self.reads)))

    def situation(self, key: int) -> Situation:
        own = key % (len(self.reads) + 1)
        strides = self.strides(own)
        return own, tuple(key % strides[index + 1] // strides[index] for index in range(len(strides) - 1))

    def fill(self, max_keys: int = MAX_FILLED_KEYS) -> dict[Situation, list[float]] | None:
        """The row of every possible situation, or None if they are too many to list."""
        rows: dict[Situation, list[float]] = {}
        own = 0
        while own < len(self.reads):
            if self.strides(own)[-1] > max_keys:
                return None
            try:
                rows |= {(own, counts): self.row(own, counts) for counts in self._possible(self.reads[own])}
                own += 1
            except NewTally:
                continue
        return rows

    def row(self, own: int, counts: Sequence[int]) -> list[float]:
        known = dict(zip(self.reads[own], counts, strict=True))

        def count(tally: Tally) -> int:
            if tally not in known:
                fewest, most = self._degrees[tally.graph]
                if tally.state is None and fewest == most:
                    return most
                known[tally] = 0
            return known[tally]

        near = Near(self.rule.states[own], self._tallies, count, self._read_cover)
        try:
            row = self.rule.probabilities(near, self._p, self._phase)
        except InputError as error:
            if len(known) == len(counts):
                seen = ", ".join(f"near.{tally.state or 'degree'} = {n}" for tally, n in known.items())
                where = f" (with {seen})" if seen else ""
                raise InputError(f"In {self.rule.name}{where}: {error}") from error
        if len(known) > len(counts):
            order = {None: -1} | {state: code for code, state in enumerate(self.rule.states)}
            self.reads[own] = sorted(known, key=lambda tally: (order[tally.state], tally.graph))
            raise NewTally
        return row

    def _read_cover(self, state: str) -> float:
        self.reads_cover = True
        return self.cover[state]

    def _possible(self, tallies: Sequence[Tally]) -> Iterator[tuple[int, ...]]:
        """Every combination of counts that fits in a neighborhood. Degrees come first in `tallies`."""

        def extend(counts: tuple[int, ...], room: dict[str, int]) -> Iterator[tuple[int, ...]]:
            if len(counts) == len(tallies):
                yield counts
                return
            tally = tallies[len(counts)]
            fewest, most = self._degrees[tally.graph]
            if tally.state is None:
                options = [(n, n) for n in range(fewest, most + 1)]
            elif tally.flight:
                options = [(n, room[tally.graph]) for n in range(most + 2)]
            else:
                options = [(n, room[tally.graph] - n) for n in range(room[tally.graph] + 1)]
            for n, left in options:
                yield from extend((*counts, n), room | {tally.graph: left})

        return extend((), {graph: most for graph, (_, most) in self._degrees.items()})
