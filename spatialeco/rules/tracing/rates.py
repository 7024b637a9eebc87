"""From a rule to a formula for the rate of each change, in continuous time. It does as `Rule.rates` does."""

from dataclasses import dataclass
from functools import partial, reduce

from spatialeco.rules.chances import FASTEST_RATE
from spatialeco.rules.conditions import Phase
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import TOLERANCE
from spatialeco.rules.tracing.formulas import Formulas
from spatialeco.rules.tracing.terms import Untraceable
from spatialeco.rules.tracing.trace import Obstacle, Traced, Tracer
from spatialeco.rules.transitions import AnyTransition


@dataclass(frozen=True, eq=False)
class TracedRates:
    formulas: Formulas
    shares: set[int]  # nodes that are sure to be from 0 to 1
    of_states: list[list[int]]  # for each own state and each next; its own is 0, or a fault
    of_pairs: list[int]  # beside `rule.pairs_in(phase)`
    origins: dict[int, tuple[str, AnyTransition]]  # for the rate of each single change, its name and its transition


def trace_rates(rule: Rule, tracer: Tracer, phase: Phase) -> TracedRates | Obstacle:
    formulas = tracer.formulas
    traced = TracedRates(formulas, tracer.shares, [], [], {})
    if not rule.continuous:
        chances = tracer.chances(phase)
        if isinstance(chances, Obstacle):
            return chances
        states = len(rule.states)
        traced.of_states.extend(chances_of_changes(chances, each, states) for each in range(states))
        return traced
    transition: AnyTransition
    try:
        for code, own in enumerate(rule.states):
            rates = [formulas.zero] * len(rule.states)
            for transition in rule.transitions_from(own, phase):
                for target, node in tracer.follow(transition, own).items():
                    rate = _checked(formulas, node)
                    traced.origins[rate] = f"{own} -> {rule.states[target]}", transition
                    rates[target] = _total(formulas, [rates[target], rate])
            rates[code] = _zero_unless_failed(formulas, rates[code])
            traced.of_states.append(rates)
        for transition in rule.pairs_in(phase):
            (node,) = tracer.follow(transition, transition.before[0]).values()
            traced.of_pairs.append(_checked(formulas, node))
            traced.origins[traced.of_pairs[-1]] = str(transition), transition
    except Untraceable as refusal:
        return Obstacle(transition, str(refusal))
    return traced


def _checked(formulas: Formulas, rate: int) -> int:
    """A fault if it is negative or too fast."""
    value = formulas.value_of(rate)
    if value is not None and 0 <= value <= FASTEST_RATE:
        return rate
    is_negative = formulas.node("less", rate, formulas.constant(-TOLERANCE))
    is_too_fast = formulas.node("less", formulas.constant(FASTEST_RATE), rate)
    is_wrong = formulas.node("max", is_negative, is_too_fast)
    return formulas.choice(is_wrong, formulas.fault, formulas.node("max", formulas.zero, rate))


def chances_of_changes(traced: Traced, own: int, states: int) -> list[int]:
    """The probability of becoming each state in a step. That of the own state is 0, or a fault."""
    formulas, first, others = traced.formulas, traced.first[own], traced.others[own]
    early, late = ([each.get(target, formulas.zero) for target in range(states)] for each in (first, others))
    if first:
        rest = formulas.node("subtract", formulas.constant(1), _total(formulas, early))
        left = formulas.node("max", formulas.zero, rest)
        after_first = [each if each == formulas.zero else formulas.node("multiply", left, each) for each in late]
        rates = [_total(formulas, list(both)) for both in zip(early, after_first, strict=True)]
    else:
        rates = list(late)
    # Chances that add up to more than 1 are a fault.
    sums = [formulas.node("chance", _total(formulas, each)) for each in (early, late) if set(each) != {formulas.zero}]
    rates[own] = _zero_unless_failed(formulas, _total(formulas, sums))
    return rates


def _total(formulas: Formulas, nodes: list[int]) -> int:
    terms = [each for each in nodes if each != formulas.zero]
    return reduce(partial(formulas.node, "add"), terms) if terms else formulas.zero


def _zero_unless_failed(formulas: Formulas, node: int) -> int:
    return node if node == formulas.zero else formulas.node("unless_failed", formulas.zero, node)
