"""Calling a transition's function, and checking what it gives: a chance, or in continuous time a rate."""

from spatialeco.errors import InputError
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Values
from spatialeco.rules.table import TOLERANCE
from spatialeco.rules.transitions import AnyTransition, Pair, Transition, Vote, see

FASTEST_RATE = 1e6  # a unit of time on a small lattice would take minutes


def chances_of(transition: Transition | Vote, near: Near, p: Values) -> dict[str, float]:
    """The chance of each state that one transition leads to."""
    chances = _answer(transition, near, p, "chance")
    for target, chance in chances.items():
        if not -TOLERANCE <= chance <= 1 + TOLERANCE:
            raise InputError(
                f"The chance of {near.own} -> {target} is {chance:g}. Keep it from 0 to 1, for example "
                f"with min(1, ...) or near.share. {see([transition])}"
            )
    return {target: min(1.0, max(0.0, chance)) for target, chance in chances.items()}


def rates_of(transition: Transition | Vote, near: Near, p: Values) -> dict[str, float]:
    rates = _answer(transition, near, p, "rate")
    return {target: _checked_rate(rate, f"{near.own} -> {target}", transition) for target, rate in rates.items()}


def rate_of(pair: Pair, p: Values) -> float:
    try:
        rate = float(pair.rate(p))
    except Exception as error:
        raise _failure(pair, f"rate of {pair}", error) from error
    return _checked_rate(rate, str(pair), pair)


def _checked_rate(rate: float, change: str, transition: AnyTransition) -> float:
    if not -TOLERANCE <= rate <= FASTEST_RATE:
        mend = "max(0, ...)" if rate < 0 else "min(...) or a shorter unit of time"
        raise InputError(
            f"The rate of {change} is {rate:g}. Keep it from 0 to {FASTEST_RATE:,.0f}, for example with {mend}. "
            f"{see([transition])}"
        )
    return max(0.0, rate)


def _answer(transition: Transition | Vote, near: Near, p: Values, noun: str) -> dict[str, float]:
    try:
        if isinstance(transition, Transition):
            return {transition.target: float(transition.chance(near, p))}
        winner = transition.winner(near, p)
        amounts = {winner: 1.0} if isinstance(winner, str) else {**winner}
        return {target: float(amount) for target, amount in amounts.items()}
    except Exception as error:
        target = transition.target if isinstance(transition, Transition) else "a vote"
        raise _failure(transition, f"{noun} of {near.own} -> {target}", error) from error


def _failure(transition: AnyTransition, what: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return InputError(f"{error} {see([transition])}")
    hint = " A parameter is p.NAME, and a count near.STATE." if isinstance(error, NameError) else ""
    return InputError(f"The {what} fails: {type(error).__name__}: {error}.{hint} {see([transition])}")
