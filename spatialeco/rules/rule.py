"""The declaration of an automaton, and the one function that turns it into probabilities."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import cycle
from typing import Any

from spatialeco.errors import InputError, unknown
from spatialeco.rules.declaration import EMPTY_COLOR, PALETTE, Declaration, check_names
from spatialeco.rules.near import HABITAT_GRAPH, Near, Tally
from spatialeco.rules.parameters import Rate, Values
from spatialeco.rules.table import TOLERANCE, Table

OUTSIDE = 255  # the state code of a cell that is not habitat
MAX_STATES = 64

When = Callable[[int, Values], bool]
Phase = tuple[bool, ...]  # which of a rule's `when` conditions hold on a step

# Words that already mean something as an attribute of `near`, a column, or an argument of Model.
_COLUMNS = {"step", "time", "seed", "replicate", "extinct", "error"}
_NOT_STATES = {"own", "degree", "share", "cover", "outside", *_COLUMNS}
_NOT_PARAMETERS = _COLUMNS | {
    *("model", "preset", "start", "rng", "engine", "threads", "record", "steps", "state", "counts", "rule"),
    *("habitat", "size", "wrap", "neighbors", "cover", "patch_scale", "rewiring", "radius", "running"),
    *("random", "agents", "grid", "set", "advance", "paint", "save", "load", "series", "parameters"),
    *("approximation", "replicates", "progress"),
}


def _check_function(function: Any, what: str) -> None:
    code = getattr(function, "__code__", None)
    if not callable(function) or (code and code.co_varnames[:2] == ("p", "near")):
        raise InputError(f"{what} must be a function of (near, p), as in lambda near, p: 0.2.")
    if code and "random" in code.co_names:
        raise InputError(f"{what} must draw no random numbers. Return the probability, and the engine draws.")


@dataclass(frozen=True)
class Transition:
    """A site in state `source` becomes `target` with probability `chance(near, p)`.

    Transitions from one state exclude each other, so their chances must sum to at most 1. One marked
    `first` is tried before the others, which share what it leaves. With `when(step, p)`, the
    transition applies only on the steps for which that is true.
    """

    source: str | Sequence[str]
    target: str
    chance: Callable[[Near, Values], float]
    _: KW_ONLY
    when: When | None = None
    first: bool = False

    def __post_init__(self) -> None:
        _check_function(self.chance, f"The chance of {self.source} -> {self.target}")

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,) if isinstance(self.source, str) else tuple(self.source)


@dataclass(frozen=True)
class Vote:
    """Any site becomes the state that `winner(near, p)` names; a dict gives several with their chances."""

    winner: Callable[[Near, Values], str | Mapping[str, float]]
    _: KW_ONLY
    when: When | None = None
    first: bool = False

    def __post_init__(self) -> None:
        _check_function(self.winner, "A vote")


@dataclass(frozen=True)
class Dispersal:
    """How `state` travels beyond its neighbors. `flight` and `rewiring` each name a parameter.

    flight: each cell, with this probability a step, shows the presence at a random cell in place of its
    own, and a site also counts what it shows itself. rewiring: the state is seen through its own copy
    of the habitat's graph, with this share of the edges rewired.
    """

    state: str
    _: KW_ONLY
    flight: str | None = None
    rewiring: str | None = None


@dataclass(eq=False)
class Rule(Declaration):
    """A synchronous automaton. `empty` names the state that is no species, if it is not "empty"."""

    states: Sequence[str]
    transitions: Sequence[Transition | Vote]
    _: KW_ONLY
    dispersal: Sequence[Dispersal] = ()
    empty: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.states = tuple(self.states)
        if not 2 <= len(self.states) <= MAX_STATES:
            raise InputError(f"A rule needs 2 to {MAX_STATES} states, not {len(self.states)}.")
        check_names("state", self.states, _NOT_STATES)
        check_names("parameter", [each.name for each in self.parameters], {*_NOT_PARAMETERS, *self.states})
        if self.empty is None and "empty" in self.states:
            self.empty = "empty"
        self._codes = {state: code for code, state in enumerate(self.states)}
        self._check_references()
        self._conditions = list(dict.fromkeys(each.when for each in self.transitions if each.when))
        self._leaving = {
            state: [each for each in self.transitions if isinstance(each, Vote) or state in each.sources]
            for state in self.states
        }
        self._check_probabilities()

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {', '.join(self.states)}>"

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(state for state in self.states if state != self.empty)

    @property
    def palette(self) -> dict[str, str]:
        spare = cycle([color for color in PALETTE if color not in self.colors.values()] or PALETTE)
        return {
            state: self.colors.get(state) or (EMPTY_COLOR if state == self.empty else next(spare))
            for state in self.states
        }

    def code(self, state: str) -> int:
        if not isinstance(state, str) or state not in self._codes:
            raise unknown(f"{self.name} state", state, self.states)
        return self._codes[state]

    def shares(self, start: Mapping[str, Any]) -> dict[str, float]:
        """The starting share of every state. What `start` leaves is empty, or else shared equally."""
        for state in start:
            self.code(state)
        given = {state: Rate(f"The start share of {state}", 0).read(start[state]) for state in start}
        total = sum(given.values())
        if total > 1 + TOLERANCE:
            raise InputError(f"The start shares add up to {total:g}. Lower them to a total of 1 or less.")
        rest = [self.empty] if given and self.empty else [each for each in self.states if each not in given]
        left = 1 - total if total < 1 - TOLERANCE else 0.0
        if left and not rest:
            raise InputError(f"The start shares add up to {total:g}, and {self.name} has no empty state. Make them 1.")
        return {each: given.get(each, 0.0) + (left / len(rest) if each in rest else 0) for each in self.states}

    def phases(self, steps: range, p: Values) -> list[Phase]:
        if not self._conditions:
            return [()] * len(steps)
        try:
            return list(zip(*([bool(when(step, p)) for step in steps] for when in self._conditions), strict=True))
        except Exception as error:
            raise InputError(f"A `when` of {self.name} fails: {type(error).__name__}: {error}") from error

    def tallies(self, values: Mapping[str, Any], own_graphs: Collection[str] = ()) -> dict[str, Tally]:
        """How each state is counted among a site's neighbors."""
        flights = {each.state: values[each.flight] for each in self.dispersal if each.flight}
        return {
            state: Tally(state, state if state in own_graphs else HABITAT_GRAPH, flights.get(state, 0.0))
            for state in self.states
        }

    def probabilities(self, near: Near, p: Values, phase: Phase) -> list[float]:
        """The probability of each next state of a site."""
        first, others = [0.0] * len(self.states), [0.0] * len(self.states)
        for transition in self._leaving[near.own]:
            if transition.when is None or phase[self._conditions.index(transition.when)]:
                for target, chance in self._chances(transition, near, p):
                    (first if transition.first else others)[self.code(target)] += chance
        for chances in (first, others):
            if sum(chances) > 1 + TOLERANCE:
                raise InputError(
                    f"The chances of leaving {near.own} add up to {sum(chances):g}. Lower the rates, or mark "
                    "the transition that wins with first=True."
                )
        others[self._codes[near.own]] += max(0.0, 1 - sum(others))
        left = max(0.0, 1 - sum(first))
        return [early + left * late for early, late in zip(first, others, strict=True)]

    def _chances(self, transition: Transition | Vote, near: Near, p: Values) -> Iterator[tuple[str, float]]:
        try:
            if isinstance(transition, Vote):
                winner = transition.winner(near, p)
                chances = {winner: 1.0} if isinstance(winner, str) else {**winner}
            else:
                chances = {transition.target: transition.chance(near, p)}
            chances = {target: float(chance) for target, chance in chances.items()}
        except InputError:
            raise
        except Exception as error:
            hint = " A parameter is p.NAME, and a count near.STATE." if isinstance(error, NameError) else ""
            to = getattr(transition, "target", "a vote")
            raise InputError(
                f"The chance of {near.own} -> {to} fails: {type(error).__name__}: {error}.{hint}"
            ) from error
        for target, chance in chances.items():
            if not -TOLERANCE <= chance <= 1 + TOLERANCE:
                raise InputError(
                    f"The chance of {near.own} -> {target} is {chance:g}. Keep it from 0 to 1, for example "
                    "with min(1, ...) or near.share."
                )
            yield target, min(1.0, max(0.0, chance))

    def _check_references(self) -> None:
        named = [
            *self.colors,
            *([self.empty] if self.empty else []),
            *(each.state for each in self.dispersal),
        ]
        for transition in self.transitions:
            if not isinstance(transition, Transition | Vote):
                raise InputError(f"transitions must hold Transition and Vote objects, not {transition!r}.")
            if isinstance(transition, Transition):
                named += [*transition.sources, transition.target]
        for state in named:
            self.code(state)
        for preset in self.presets:
            for state in preset.settings.keys() & self.states:
                raise InputError(f"The preset {preset.name} sets the state {state}. Give shares as start={{...}}.")
        rates = [each.name for each in self.parameters if each.low >= 0 and each.high <= 1]
        for dispersal in self.dispersal:
            for name in filter(None, (dispersal.flight, dispersal.rewiring)):
                if name not in rates:
                    raise unknown("Rate", name, rates)

    def _check_probabilities(self) -> None:
        """Try the default preset on its lattice, so that a mistake shows where the rule is written."""
        preset, values = self.preset(), self.values()
        degree = int(preset.settings.get("neighbors", 8))
        phase = self.phases(range(1), Values(values))[0]
        cover = self.shares(preset.start)
        Table(self, values, phase, self.tallies(values), {HABITAT_GRAPH: (degree, degree)}, cover).fill()
