"""A rule as a table: one row of probabilities for each situation that a site can be in.

A rule is plain Python, so what it depends on is found by watching what it reads. Each state's rows
cover only the tallies that its own transitions read, which keeps tables small.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, Protocol

from spatialeco.errors import InputError
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Near, Tally, state_names
from spatialeco.rules.parameters import Values
from spatialeco.rules.transitions import Transition, Vote, function_of, line_of, see
from spatialeco.rules.watching.inputs import Inputs, Watched
from spatialeco.rules.watching.randomness import generator_states

TOLERANCE = 1e-9
DRAW_RANGE = 2**32
MAX_FILLED_KEYS = 2**15

# How many rows are asked for again, to see whether chances repeat. More if a random generator was seen to move.
_REPEATS, _REPEATS_AFTER_A_DRAW = 200, 5000

Situation = tuple[int, tuple[int, ...]]  # own state code, and the value of each tally that it reads
Rows = dict[Situation, list[float]]


class Tabulated(Protocol):
    """What a table needs of a Rule."""

    name: str
    states: Sequence[str]
    of_sites: list[Transition | Vote]
    chances: Watched

    def code(self, state: str) -> int: ...

    def probabilities(self, near: Near, p: Values, phase: Phase) -> list[float]: ...

    def rates(self, near: Near, p: Values, phase: Phase) -> list[float]: ...


class NewTally(Exception):
    """The rule read a tally that the table did not cover. It does now, and every key has changed."""


def thresholds(probabilities: Sequence[float]) -> list[int]:
    """The next state is the first whose threshold exceeds the site's draw."""
    return [*(round(total * DRAW_RANGE) for total in accumulate(probabilities[:-1])), DRAW_RANGE]


class Table:
    """`degrees` gives the fewest and the most neighbors that a site has in each graph.

    A situation's key is its state code plus each tally's value times that tally's stride. The code
    after the last state stands for cells outside the habitat. With `as_rates`, its rows are for continuous time.
    """

    def __init__(
        self,
        rule: Tabulated,
        values: Mapping[str, Any],
        phase: Phase,
        tallies: Mapping[str, Tally],
        degrees: Mapping[str, tuple[int, int]],
        cover: Mapping[str, float],
        as_rates: bool = False,
    ) -> None:
        self.rule = rule
        self._ask = rule.rates if as_rates else rule.probabilities
        self.reads: list[list[Tally]] = [[] for _ in rule.states]
        self.reads_cover = False
        self.cover = cover
        self._p = Values(values)
        self._phase = phase
        self._tallies = tallies
        self._degrees = degrees
        self._names = state_names(rule.states)
        self._has_drawn = False  # whether a random generator moved while the rows were listed

    def set_reads(self, own: int, tallies: Iterable[Tally]) -> None:
        order = {None: -1} | {state: code for code, state in enumerate(self.rule.states)}
        self.reads[own] = sorted(tallies, key=lambda tally: (order[tally.state], tally.graph))

    def situations(self, own: int) -> list[Situation]:
        return [(own, counts) for counts in _possible(self.reads[own], self._degrees)]

    def most(self, tally: Tally) -> int:
        _, neighbors = self._degrees[tally.graph]
        return neighbors + 1 if tally.flight else neighbors  # a flight may land on the site itself

    def strides(self, own: int) -> list[int]:
        """The stride of each tally that `own` reads, and last the number of keys that they span."""
        strides = [len(self.reads) + 1]
        for tally in self.reads[own]:
            strides.append(strides[-1] * (self.most(tally) + 1))
        return strides

    def keys(self, situations: Iterable[Situation]) -> list[int]:
        strides = [self.strides(own) for own in range(len(self.reads))]
        return [own + sum(map(operator.mul, counts, strides[own])) for own, counts in situations]

    @property
    def key_count(self) -> int:
        return max(self.strides(own)[-1] for own in range(len(self.reads)))

    def situation(self, key: int) -> Situation:
        own = key % (len(self.reads) + 1)
        strides = self.strides(own)
        return own, tuple(key % strides[index + 1] // strides[index] for index in range(len(strides) - 1))

    def fill(self, max_keys: int = MAX_FILLED_KEYS) -> Rows | None:
        """The rows, once it is sure that the rule would give them again."""
        rows = self.rows(max_keys)
        if rows is not None:
            self.check_repeatable(rows)
        return rows

    def rows(self, max_keys: int = MAX_FILLED_KEYS) -> Rows | None:
        """The row of every possible situation, or None if they are too many to list."""
        inputs = self.rule.chances.inputs()
        if inputs.known:
            return self._list_rows(max_keys)
        before = generator_states(inputs.generators)
        rows = self._list_rows(max_keys)
        self._has_drawn = generator_states(inputs.generators) != before
        return rows

    def rows_for_any_cover(self) -> Rows | None:
        """The rows, or None if they are too many or change with the cover."""
        try:
            rows = self.rows()
        except InputError:
            if self.reads_cover:  # only a real step knows the cover, and so can find fault
                return None
            raise
        return None if self.reads_cover else rows

    def row(self, own: int, counts: Sequence[int]) -> list[float]:
        known = dict(zip(self.reads[own], counts, strict=True))

        def count(tally: Tally) -> int:
            if tally not in known:
                fewest, most = self._degrees[tally.graph]
                if tally.state is None and fewest == most:
                    return most
                known[tally] = 0
            return known[tally]

        near = Near(self._names[own], self._tallies, count, self._read_cover)
        try:
            row = self._ask(near, self._p, self._phase)
        except InputError as error:
            if len(known) == len(counts):  # otherwise the fault may come from a count that was made up
                seen = ", ".join(f"near.{tally.state or 'degree'} = {n}" for tally, n in known.items())
                where = f" (with {seen})" if seen else ""
                raise InputError(f"In {self.rule.name}{where}: {error}") from error
        if len(known) > len(counts):
            self.set_reads(own, known)
            raise NewTally
        return row

    def check_repeatable(self, rows: Rows) -> None:
        """Refuse chances that differ from call to call: a table would freeze one draw for all sites and steps."""
        state = self._state_that_varies(rows)
        if state is not None:
            raise InputError(
                f"In {self.rule.name}: A chance of leaving {state} differs from call to call. It must draw no random "
                'numbers: return the probability, and the engine draws. Only engine="agents" asks again for each '
                f"site. {see(self._suspects(state))}"
            )
        if self._has_drawn:
            self._warn_of_randomness(None)

    def warn_if_random(self, rows: Rows) -> None:
        """For a rule that may yet be run by agents, so that a function with a memory is left undisturbed."""
        if self._has_drawn:
            self._warn_of_randomness(None)
        elif not self.rule.chances.inputs().has_memory:
            state = self._state_that_varies(rows)
            if state is not None:
                self._warn_of_randomness(state)

    def _warn_of_randomness(self, state: str | None) -> None:
        line_of(self._suspects(state)[0]).warn(
            "A chance draws random numbers, so a run may not repeat from its seed. Return the probability, and the "
            "engine draws."
        )

    def _state_that_varies(self, rows: Rows) -> str | None:
        if not rows or self.rule.chances.inputs().known:
            return None
        repeats = _REPEATS_AFTER_A_DRAW if self._has_drawn else _REPEATS
        for _ in range(max(1, repeats // len(rows))):
            for (own, counts), row in rows.items():
                try:
                    if self.row(own, counts) != row:
                        return self.rule.states[own]
                except NewTally:
                    return self.rule.states[own]
        return None

    def _suspects(self, state: str | None) -> Sequence[Transition | Vote]:
        """The transitions, from one state or from any, whose functions read something unknown."""
        leaving = [
            each for each in self.rule.of_sites if state is None or isinstance(each, Vote) or state in each.sources
        ]
        return [each for each in leaving if not Inputs([function_of(each)]).known] or self.rule.of_sites

    def _list_rows(self, max_keys: int) -> Rows | None:
        rows: Rows = {}
        own = 0
        while own < len(self.reads):
            if self.strides(own)[-1] > max_keys:
                return None
            try:
                rows |= {situation: self.row(*situation) for situation in self.situations(own)}
                own += 1
            except NewTally:
                continue
        return rows

    def _read_cover(self, state: str) -> float:
        self.reads_cover = True
        return self.cover[state]


def _possible(tallies: Sequence[Tally], degrees: Mapping[str, tuple[int, int]]) -> Iterator[tuple[int, ...]]:
    """Every combination of counts that fits in a neighborhood. Degrees come first in `tallies`."""

    def extend(counts: tuple[int, ...], room: dict[str, int]) -> Iterator[tuple[int, ...]]:
        """`room` is how many neighbors in each graph are not yet counted."""
        if len(counts) == len(tallies):
            yield counts
            return
        tally = tallies[len(counts)]
        fewest, most = degrees[tally.graph]
        if tally.state is None:
            options = [(degree, degree) for degree in range(fewest, most + 1)]
        elif tally.flight:  # any cell in view may show it, the site too, whatever else it holds
            in_view = most + 1
            options = [(count, room[tally.graph]) for count in range(in_view + 1)]
        else:
            options = [(count, room[tally.graph] - count) for count in range(room[tally.graph] + 1)]
        for count, left in options:
            yield from extend((*counts, count), room | {tally.graph: left})

    return extend((), {graph: most for graph, (_, most) in degrees.items()})
