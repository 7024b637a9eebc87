"""The declaration of an automaton, and the one function that turns it into probabilities."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from itertools import cycle
from operator import add
from typing import Any

from spatialeco.errors import InputError, unknown
from spatialeco.rules.chances import chances_of, rate_of, rates_of
from spatialeco.rules.colors import drawable_colors
from spatialeco.rules.conditions import Condition, Phase
from spatialeco.rules.declaration import EMPTY_COLOR, PALETTE, Declaration, check_names
from spatialeco.rules.near import HABITAT_GRAPH, Near, Tally
from spatialeco.rules.parameters import Parameter, Rate, Values
from spatialeco.rules.table import TOLERANCE, Table
from spatialeco.rules.transitions import (
    AnyTransition,
    Dispersal,
    Pair,
    Transition,
    Vote,
    function_of,
    line_of,
    see,
    states_in,
)
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.rules.variation.reading import as_numbers
from spatialeco.rules.watching.inputs import Watched

OUTSIDE = 255  # the state code of a cell that is not habitat
MAX_STATES = 64
_USUAL_NEIGHBORS = 8

# Words that already mean something as an attribute of `near`, a column, or an argument of Model.
_COLUMNS = {"step", "time", "seed", "replicate", "extinct", "error"}
_NOT_STATES = {"own", "degree", "share", "cover", "outside", *_COLUMNS}
_NOT_PARAMETERS = _COLUMNS | {
    *("model", "preset", "start", "rng", "engine", "threads", "record", "steps", "state", "counts", "rule"),
    *("habitat", "size", "wrap", "neighbors", "cover", "patch_scale", "rewiring", "radius", "running"),
    *("random", "agents", "grid", "set", "advance", "paint", "save", "load", "series", "parameters"),
    *("approximation", "replicates", "progress"),
}


@dataclass(eq=False)
class Rule(Declaration):
    """An automaton. If `continuous`, its chances are rates, and a step is one unit of time.

    `empty` names the state that is no species, if it is not "empty".

    >>> from spatialeco import Rate, Transition
    >>> moss = Rule(
    ...     states=["empty", "moss"],
    ...     parameters=[Rate("death", 0.1)],
    ...     transitions=[
    ...         Transition("empty", "moss", lambda near, p: near.share.moss),
    ...         Transition("moss", "empty", lambda near, p: p.death),
    ...     ],
    ... )
    >>> moss.species, moss.values()
    (('moss',), {'death': 0.1})
    """

    states: Sequence[str]
    transitions: Sequence[AnyTransition]
    _: KW_ONLY
    dispersal: Sequence[Dispersal] = ()
    empty: str | None = None
    continuous: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.states = tuple(self.states)
        if isinstance(self.transitions, Iterator):  # it could be read only once
            self.transitions = list(self.transitions)
        if not 2 <= len(self.states) <= MAX_STATES:
            raise InputError(f"A rule needs 2 to {MAX_STATES} states, not {len(self.states)}.")
        check_names("state", self.states, _NOT_STATES)
        check_names("parameter", [each.name for each in self.parameters], {*_NOT_PARAMETERS, *self.states})
        if self.empty is None and "empty" in self.states:
            self.empty = "empty"
        self._codes = {state: code for code, state in enumerate(self.states)}
        self._check_references()
        self.of_sites = [each for each in self.transitions if not isinstance(each, Pair)]
        self.pairs = [each for each in self.transitions if isinstance(each, Pair)]
        self.check_clock(self.continuous)
        self.conditions = self._distinct_conditions()
        self._whens = [each.when for each in self.conditions]
        self.chances = self._watched_chances()
        self._leaving = {
            state: [each for each in self.of_sites if isinstance(each, Vote) or state in each.sources]
            for state in self.states
        }
        self._try_default_preset()

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {', '.join(self.states)}>"

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(state for state in self.states if state != self.empty)

    @property
    def palette(self) -> dict[str, str]:
        declared = drawable_colors(self.colors)
        spare = cycle([color for color in PALETTE if color not in declared.values()] or PALETTE)
        palette = {}
        for state in self.states:
            if state in declared:
                palette[state] = declared[state]
            else:
                palette[state] = EMPTY_COLOR if state == self.empty else next(spare)
        return palette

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
        shares = {state: given.get(state, 0.0) for state in self.states}
        for state in rest:
            shares[state] += left / len(rest)
        return shares

    def phases(self, steps: range, p: Values | Sequence[Values]) -> list[Phase]:
        """For each step, which of the transitions' `when` conditions hold."""
        if not self.conditions:
            return [()] * len(steps)
        return list(zip(*(condition.answers(steps, p) for condition in self.conditions), strict=True))

    def tallies(self, values: Mapping[str, Any], own_graphs: Collection[str] = ()) -> dict[str, Tally]:
        """How each state is counted among a site's neighbors."""
        flights = {each.state: values[each.flight] for each in self.dispersal if each.flight}
        return {
            state: Tally(state, state if state in own_graphs else HABITAT_GRAPH, flights.get(state, 0.0))
            for state in self.states
        }

    def transitions_from(self, state: str, phase: Phase) -> list[Transition | Vote]:
        return [each for each in self._leaving[state] if self._applies(each, phase)]

    def probabilities(self, near: Near, p: Values, phase: Phase) -> list[float]:
        """The probability of each next state of a site."""
        applying = self.transitions_from(near.own, phase)
        first = self._summed_chances([each for each in applying if each.first], near, p)
        others = self._summed_chances([each for each in applying if not each.first], near, p)
        others[self._codes[near.own]] += max(0.0, 1 - total_of(others))
        left = max(0.0, 1 - total_of(first))
        return [early + left * late for early, late in zip(first, others, strict=True)]

    def rates(self, near: Near, p: Values, phase: Phase) -> list[float]:
        """In continuous time, the rate of becoming each state. A synchronous rule's probabilities serve as rates."""
        if self.continuous:
            rates = self._summed(self.transitions_from(near.own, phase), near, p, rates_of)
        else:
            rates = list(self.probabilities(near, p, phase))
        rates[self._codes[near.own]] = 0.0
        return rates

    def pair_rates(self, p: Values, phase: Phase) -> list[tuple[int, int, int, int, float]]:
        """For each Pair that applies: the codes of the two states before, those after, and its rate."""
        return [(*self.codes_of(each), rate_of(each, p)) for each in self.pairs_in(phase)]

    def pairs_in(self, phase: Phase) -> list[Pair]:
        return [each for each in self.pairs if self._applies(each, phase) and each.before != each.after]

    def codes_of(self, pair: Pair) -> tuple[int, int, int, int]:
        (one, other), (one_after, other_after) = pair.before, pair.after
        return self.code(one), self.code(other), self.code(one_after), self.code(other_after)

    def check_clock(self, continuous: bool) -> None:
        if self.pairs and not continuous:
            raise InputError(
                "A Pair needs continuous time: if all sites were updated at once, two pairs could claim the same "
                f"site. Give the rule continuous=True, and leave that on. {see(self.pairs[:1])}"
            )

    def _applies(self, transition: AnyTransition, phase: Phase) -> bool:
        return transition.when is None or phase[self._whens.index(transition.when)]

    def _summed_chances(self, transitions: Sequence[Transition | Vote], near: Near, p: Values) -> list[float]:
        """The chance of each next state, from transitions that exclude each other."""
        totals = self._summed(transitions, near, p, chances_of)
        if total_of(totals) > 1 + TOLERANCE:
            raise InputError(
                f"The chances of leaving {near.own} add up to {sum(totals):g}. Lower the rates, or mark "
                f"the transition that wins with first=True. {see(transitions)}"
            )
        return totals

    def _summed(
        self,
        transitions: Sequence[Transition | Vote],
        near: Near,
        p: Values,
        amounts_of: Callable[[Transition | Vote, Near, Values], dict[str, float]],
    ) -> list[float]:
        totals = [0.0] * len(self.states)
        for transition in transitions:
            for target, amount in amounts_of(transition, near, p).items():
                if target not in self._codes:
                    raise InputError(f"{unknown(f'{self.name} state', target, self.states)} {see([transition])}")
                totals[self._codes[target]] += amount
        return totals

    def _read(self, parameter: Parameter, value: Any) -> Any:
        value, name = super()._read(parameter, value), parameter.name
        if isinstance(value, Variation) and name in [each.rewiring for each in self.dispersal]:
            raise InputError(f"{name} shapes one graph for the whole run, so it cannot vary. Give it a number.")
        if isinstance(value, OverSpace) and name in [each.flight for each in self.dispersal]:
            raise InputError(f"{name} is the chance of a flight, which cannot be a map. Give it a number or a course.")
        return value

    def _distinct_conditions(self) -> list[Condition]:
        """Transitions that share a `when` share its answer."""
        conditions: list[Condition] = []
        for transition in self.transitions:
            if transition.when is not None and transition.when not in [each.when for each in conditions]:
                conditions.append(Condition(transition.when, line_of(transition)))
        return conditions

    def _watched_chances(self) -> Watched:
        if type(self).probabilities is not Rule.probabilities:  # a subclass may read anything
            return Watched([self.probabilities])
        return Watched(function_of(each) for each in self.transitions)

    def _check_references(self) -> None:
        named = [*self.colors, *(each.state for each in self.dispersal)]
        if self.empty:
            named.append(self.empty)
        for state in named:
            self.code(state)
        for transition in self.transitions:
            self._check_transition(transition)
        for preset in self.presets:
            states = [name for name in preset.settings if name in self.states]
            if states:
                raise InputError(f"The preset {preset.name} sets the state {states[0]}. Give shares as start={{...}}.")
        rates = [each.name for each in self.parameters if each.low >= 0 and each.high <= 1]
        for dispersal in self.dispersal:
            for name in (dispersal.flight, dispersal.rewiring):
                if name and name not in rates:
                    raise unknown("Rate", name, rates)

    def _check_transition(self, transition: object) -> None:
        if not isinstance(transition, AnyTransition):
            raise InputError(f"transitions must hold Transition, Vote and Pair objects, not {transition!r}.")
        for state in states_in(transition):
            if state not in self.states:
                raise InputError(f"{unknown(f'{self.name} state', state, self.states)} {see([transition])}")
        if self.continuous and getattr(transition, "first", False):
            raise InputError(f"Rates do not exclude each other, so first=True has no meaning here. {see([transition])}")

    def _try_default_preset(self) -> None:
        """On its lattice, so that a mistake shows where the rule is written."""
        preset, values = self.preset(), as_numbers(self.parameters, self.values())
        phase = tuple(condition.try_out(Values(values)) for condition in self.conditions)
        self.pair_rates(Values(values), phase)
        if {"kernel", "weighted"}.intersection(preset.settings) - values.keys():  # whole counts never occur there
            return
        degree = int(preset.settings.get("neighbors", _USUAL_NEIGHBORS))
        degrees, cover = {HABITAT_GRAPH: (degree, degree)}, self.shares(preset.start)
        table = Table(self, values, phase, self.tallies(values), degrees, cover, as_rates=self.continuous)
        table.warn_if_random(table.rows() or {})


def total_of(chances: Sequence[float]) -> float:
    """From Python 3.12 on, `sum` rounds in another way than the kernel does."""
    return reduce(add, chances)
