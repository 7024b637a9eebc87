"""A rule's equations as polynomials in the shares, which can be compiled.

Each row of the rule's table is one term: the share of sites in its situation, times its chances of each next state.
An empty site with 3 plants among 8 neighbors has the share 56 * empty * plant**3 * (the other states' sum)**5.
In the pair approximation, the neighbors' shares are those beside an empty site.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.derived.closure import Closure, Situation
from spatialeco.equations.solver import Solver


def mean_field_solver(slow: Solver, closure: Closure, situations: list[Situation]) -> Solver:
    """A solver like `slow`, for the mean field of these situations and the closure's pair events."""
    states, (neighbors, weight) = len(slow.variables), closure.neighborhood
    with_one = weight * (closure.as_first + closure.as_second)
    of_pairs = [
        Situation(own, {partner: count}, count * with_one[own, partner])
        for own, partner in np.argwhere(with_one.any(axis=2)).tolist()
        for count in range(1, neighbors + 1)
    ]
    constants = _terms([*situations, *of_pairs], states, neighbors) | {"is_rate": not slow.discrete}
    return _compiled(slow, _mean_field, {"shares": states}, constants)


def pair_solver(slow: Solver, closure: Closure, situations: list[Situation]) -> Solver:
    """The same for the pair approximation in continuous time."""
    states, (neighbors, weight) = len(closure.as_first), closure.neighborhood
    constants = _terms(situations, states, neighbors) | {
        "neighbors": neighbors,
        "with_others": (neighbors - 1) * weight * (closure.as_first + closure.as_second),
        "events": np.reshape([(*codes, weight * rate) for *codes, rate in closure.events], (-1, 5)),
    }
    return _compiled(slow, _pair_rates, {"shares": states, "pairs": states**2}, constants)


def _terms(situations: Iterable[Situation], states: int, neighbors: int) -> dict[str, Any]:
    terms: dict[str, list[Any]] = {name: [] for name in ("coefficients", "own", "counts", "unread", "others")}
    for own, counts, chances in situations:
        uncounted = neighbors - sum(counts.values())
        ways = math.factorial(neighbors) // math.prod(map(math.factorial, [*counts.values(), uncounted]))
        terms["coefficients"].append(float(ways) * chances)
        terms["own"].append(own)
        terms["counts"].append([counts.get(state, 0) for state in range(states)])
        terms["unread"].append([state not in counts for state in range(states)])
        terms["others"].append(uncounted)
    return terms


def _compiled(slow: Solver, equations: Callable[..., None], sizes: dict[str, int], given: Mapping[str, Any]) -> Solver:
    constants = {name: np.array(value, float) for name, value in given.items()}
    dimensions = tuple((name, value.ndim) for name, value in constants.items())
    function = compile.compiled(equations, None, tuple((name, 1) for name in sizes), dimensions)
    if not function:
        return slow
    return Solver(slow.name, slow.variables, function, compile.pack(sizes, constants), discrete=slow.discrete)


def _mean_field(v: Any, p: Any, out: Any) -> None:
    states, total = len(v.shares), 0.0
    for state in range(states):
        total += v.shares[state]
        out.shares[state] = -v.shares[state] if p.is_rate else 0.0
    for term in range(len(p.others)):
        sites, unread = v.shares[int(p.own[term])] / total, 0.0
        for state in range(states):
            share = v.shares[state] / total
            sites *= share ** int(p.counts[term, state])
            if p.unread[term, state]:
                unread += share
        sites *= unread ** int(p.others[term])
        for state in range(states):
            out.shares[state] += sites * p.coefficients[term, state]


def _pair_rates(v: Any, p: Any, out: Any) -> None:
    """As `PairApproximation.rates`, with no map."""
    states, total = len(v.shares), 0.0
    pairs, beside, change = np.zeros((states, states)), np.zeros((states, states)), np.zeros((states, states))
    for one in range(states):
        for other in range(states):
            pairs[one, other] = max(0.0, v.pairs[one * states + other]) + max(0.0, v.pairs[other * states + one])
            total += pairs[one, other]
    shares = np.zeros(states)
    for one in range(states):
        for other in range(states):
            pairs[one, other] /= total
            shares[one] += pairs[one, other]
        for other in range(states):
            beside[one, other] = pairs[one, other] / shares[one] if shares[one] > 0 else 0.0
    _add_transitions(p, shares, beside, change)
    _add_pair_events(p, pairs, beside, change)
    for one in range(states):
        of_share = 0.0
        for other in range(states):
            place, rate = one * states + other, change[one, other] + change[other, one]
            out.pairs[place] = _made_consistent(rate, pairs[one, other], v.pairs[place])
            of_share += rate
        out.shares[one] = _made_consistent(of_share, shares[one], v.shares[one])


def _add_transitions(p: Any, shares: np.ndarray, beside: np.ndarray, change: np.ndarray) -> None:
    states = len(shares)
    for term in range(len(p.others)):
        own, others = int(p.own[term]), int(p.others[term])
        sites, unread = shares[own] / p.neighbors, 0.0
        for state in range(states):
            sites *= beside[own, state] ** int(p.counts[term, state])
            if p.unread[term, state]:
                unread += beside[own, state]
        for partner in range(states):  # the pair's second site is any one of the neighbors in this situation
            if not p.unread[term, partner]:
                with_partner = sites * p.counts[term, partner] * unread**others
            else:
                with_partner = sites * others * beside[own, partner] * unread ** max(0, others - 1)
            for after in range(states):
                if after != own:
                    change[own, partner] -= with_partner * p.coefficients[term, after]
                    change[after, partner] += with_partner * p.coefficients[term, after]


def _add_pair_events(p: Any, pairs: np.ndarray, beside: np.ndarray, change: np.ndarray) -> None:
    states = len(pairs)
    for own in range(states):
        for after in range(states):
            rate = 0.0
            for third in range(states):
                rate += beside[own, third] * p.with_others[own, third, after]
            for partner in range(states):
                change[after, partner] += pairs[own, partner] * rate
    for event in range(len(p.events)):
        first, second = int(p.events[event, 0]), int(p.events[event, 1])
        flow = p.events[event, 4] * pairs[first, second]
        change[first, second] -= flow
        change[int(p.events[event, 2]), int(p.events[event, 3])] += flow


def _made_consistent(rate: float, consistent: float, value: float) -> float:
    dwindling = max(0.0, -rate) / consistent if consistent > 0 else 0.0
    return rate + (1 + dwindling) * (consistent - value)
