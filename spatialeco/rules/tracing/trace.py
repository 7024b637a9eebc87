"""From a rule to a formula for the chance of each change."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import DEGREE, ByState, Tally
from spatialeco.rules.parameters import Parameter, Switch, Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.tracing.formulas import Formulas
from spatialeco.rules.tracing.stand_ins import Copier
from spatialeco.rules.tracing.terms import Path, Term, Untraceable
from spatialeco.rules.transitions import AnyTransition, Pair, Transition, function_of
from spatialeco.rules.watching.inputs import Inputs

MOST_PATHS = 512  # through one function

Chances = dict[int, int]  # for the code of a next state, the node of its chance


@dataclass(frozen=True, eq=False)
class Traced:
    """For each own state, the summed chances of the transitions that are marked `first`, and of the others."""

    formulas: Formulas
    first: list[Chances]
    others: list[Chances]

    def reads(self, own: int) -> list[Tally]:
        needed = self.formulas.needed_for([*self.first[own].values(), *self.others[own].values()])
        details = [self.formulas.nodes[number].detail for number in needed]
        return [each for each in details if isinstance(each, Tally)]


@dataclass(frozen=True)
class Obstacle:
    """Why a rule cannot be traced. `reason` completes the words "This function"."""

    transition: AnyTransition
    reason: str


class Unevenness(NamedTuple):
    """The parameters that are maps, and the grain of each graph that has weights. Its counts are in grains."""

    maps: Collection[str] = ()
    grains: tuple[tuple[str, float], ...] = ()


EVEN = Unevenness()


def has_two_values(parameter: Parameter) -> bool:
    """Such a switch is better traced once for each, since it often picks one of two whole rules."""
    return isinstance(parameter, Switch) or (parameter.whole and parameter.high - parameter.low <= 1)


def trace(
    rule: Rule,
    values: Mapping[str, Any],
    phase: Phase,
    tallies: Mapping[str, Tally],
    degrees: Mapping[str, tuple[int, int]],
    unevenness: Unevenness = EVEN,
) -> Traced | Obstacle:
    """The formulas hold for any values of the parameters, but for the switches, which keep those that are given."""
    return obstacle_in(rule) or Tracer(rule, values, tallies, degrees, unevenness).chances(phase)


def obstacle_in(rule: Rule) -> Obstacle | None:
    """One that shows without calling any of its functions."""
    if type(rule).probabilities is not Rule.probabilities:
        return Obstacle(rule.transitions[0], "belongs to a rule with probabilities of its own")
    if not rule.chances.inputs().known:
        unknown = [each for each in rule.transitions if not Inputs([function_of(each)]).known]
        reason = "reads something that can change unseen, such as a data frame, a file or a running model"
        return Obstacle((unknown or rule.transitions)[0], reason)
    return None


class Tracer:
    def __init__(
        self,
        rule: Rule,
        values: Mapping[str, Any],
        tallies: Mapping[str, Tally],
        degrees: Mapping[str, tuple[int, int]],
        unevenness: Unevenness,
    ) -> None:
        self.formulas = Formulas()
        self._maps, self._grains = unevenness.maps, dict(unevenness.grains)
        self._rule, self._values, self._tallies, self._degrees = rule, values, tallies, degrees
        self._switches = {each.name: each for each in rule.parameters if has_two_values(each)}
        self._copier = Copier()
        self.shares: set[int] = set()  # nodes that are sure to be from 0 to 1

    def chances(self, phase: Phase) -> Traced | Obstacle:
        rule = self._rule
        traced = Traced(self.formulas, [{} for _ in rule.states], [{} for _ in rule.states])
        for code, own in enumerate(rule.states):
            for transition in rule.transitions_from(own, phase):
                try:
                    chances = self.follow(transition, own)
                except Untraceable as refusal:
                    return Obstacle(transition, str(refusal))
                self._add(chances, to=traced.first[code] if transition.first else traced.others[code])
        return traced

    def follow(self, transition: AnyTransition, own: str) -> Chances:
        """Down every path through its function."""
        function, paths = self._copier.copy(function_of(transition)), 0

        def from_here(answers: list[bool]) -> Chances:
            nonlocal paths
            paths += 1
            if paths > MOST_PATHS:
                raise Untraceable(f"has more than {MOST_PATHS} ways through its comparisons")
            path = Path(self.formulas, answers)
            chances = self._call(function, transition, own, path)
            conditions, taken = list(path.decided), list(path.decided.values())
            # Each comparison beyond the given answers was taken as true. From the last back, try it as false.
            for position in reversed(range(len(answers), len(conditions))):
                chances = self._either(conditions[position], chances, from_here([*taken[:position], False]))
            return chances

        return from_here([])

    def _add(self, chances: Chances, to: Chances) -> None:
        for target, node in chances.items():
            value = self.formulas.value_of(node)
            if node not in self.shares and not (value is not None and 0 <= value <= 1):
                node = self.formulas.node("chance", node)
            to[target] = self.formulas.node("add", to[target], node) if target in to else node

    def _either(self, condition: int, if_true: Chances, if_false: Chances) -> Chances:
        zero = self.formulas.zero
        return {
            target: self.formulas.choice(condition, if_true.get(target, zero), if_false.get(target, zero))
            for target in if_true | if_false
        }

    def _call(self, function: Callable[..., Any], transition: AnyTransition, own: str, path: Path) -> Chances:
        rule, formulas = self._rule, self.formulas
        near = _TracedNear(own, path, self._tallies, self._degrees, self._grains, self.shares)
        p = Values({name: self._parameter(name, path) for name in self._values})
        try:
            answer = {own: function(p)} if isinstance(transition, Pair) else _by_target(transition, function(near, p))
            chances = {rule.code(target): path.term(chance).node for target, chance in answer.items()}
        except TypeError as error:
            path.refuse(f"does something that only a plain number allows ({error})")
        except Exception:  # perhaps no site ever comes this way
            chances = {rule.code(own): formulas.fault}
        if path.refusal:
            raise Untraceable(path.refusal)
        # What raises in Python is a fault here too, even if the answer does not rest on it.
        target = next(iter(chances), rule.code(own))
        for node in path.may_fail:
            chances[target] = formulas.node("unless_failed", chances.get(target, formulas.zero), node)
        return chances

    def _parameter(self, name: str, path: Path) -> Any:
        value = self._values[name]
        if name in self._maps:
            term = Term(path, self.formulas.node("map", detail=name), is_whole=isinstance(value, int))
            return _one_of_two(self._switches[name], term) if name in self._switches else term
        if name in self._switches:
            return value
        return Term(path, self.formulas.node("parameter", detail=name), is_whole=isinstance(value, int))


def _one_of_two(switch: Parameter, term: Term) -> Any:
    """The rule gets the very value, once down each path."""
    low, high = (0, 1) if isinstance(switch, Switch) else (math.ceil(switch.low), math.floor(switch.high))
    return switch.read(low if term == low else high)


def _by_target(transition: AnyTransition, answer: Any) -> dict[str, Any]:
    if isinstance(transition, Transition):
        return {transition.target: answer}
    return {answer: 1.0} if isinstance(answer, str) else {**answer}


class _TracedNear(ByState):
    """As `Near`, but it gives Terms."""

    def __init__(
        self,
        own: str,
        path: Path,
        tallies: Mapping[str, Tally],
        degrees: Mapping[str, tuple[int, int]],
        grains: Mapping[str, float],
        shares: set[int],
    ) -> None:
        super().__init__(lambda state: self._amount(tallies[state]))
        self.own = own
        self.share, self.cover = ByState(self._share), ByState(self._cover)
        self._path, self._tallies, self._degrees, self._shares = path, tallies, degrees, shares
        self._grains = grains

    @property
    def degree(self) -> Term | float:
        return self._amount(DEGREE)

    def _amount(self, tally: Tally) -> Term | float:
        count = self._count(tally)
        return count * self._grains[tally.graph] if tally.graph in self._grains else count

    def _count(self, tally: Tally) -> Term | int:
        fewest, most = self._degrees[tally.graph]
        if tally.state is None and fewest == most:
            return most
        return Term(self._path, self._path.formulas.node("count", detail=tally), is_whole=True)

    def _cover(self, state: str) -> Term:
        node = self._path.formulas.node("cover", detail=self._tallies[state].state)
        return Term(self._path, node, is_whole=False)

    def _share(self, state: str) -> Term:
        path, tally = self._path, self._tallies[state]
        in_view = self._count(Tally(None, tally.graph))
        if tally.flight:
            in_view += round(1 / self._grains.get(tally.graph, 1))
        # With no neighbors the count is 0 too, so dividing by 1 gives the share 0.
        divisor = max(1, in_view) if type(in_view) is int else path.apply("max", 1, in_view)
        node = path.formulas.quotient(path.term(self._count(tally)).node, path.term(divisor).node)
        if tally.flight:
            node = path.formulas.node("min", path.formulas.constant(1), node)
        self._shares.add(node)
        return Term(path, node, is_whole=False)
