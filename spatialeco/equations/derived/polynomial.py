"""A rule's mean field as a polynomial in the shares, which can be compiled.

Each row of the rule's table is one term: the share of sites in its situation, times its chances of each next state.
An empty site with 3 plants among 8 neighbors has the share 56 * empty * plant**3 * (the other states' sum)**5.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations import compile
from spatialeco.equations.solver import Solver


class Situation(NamedTuple):
    own: int
    counts: dict[int, int]  # of the neighbors in each state that the rule reads there
    chances: np.ndarray  # of each next state


def polynomial_solver(slow: Solver, situations: Iterable[Situation], neighbors: int) -> Solver:
    """A solver like `slow`, for the mean field of these situations."""
    states = len(slow.variables)
    coefficients, powers, unread, others = [], [], [], []
    for own, counts, chances in situations:
        uncounted = neighbors - sum(counts.values())
        ways = math.factorial(neighbors) // math.prod(map(math.factorial, [*counts.values(), uncounted]))
        exponents = [counts.get(state, 0) for state in range(states)]
        exponents[own] += 1
        coefficients.append(float(ways) * chances)
        powers.append(exponents)
        unread.append([state not in counts for state in range(states)])
        others.append(uncounted)
    given = {"coefficients": coefficients, "powers": powers, "unread": unread, "others": others}
    constants = {name: np.array(value, float) for name, value in given.items()}
    constants["is_rate"] = np.array(not slow.discrete, float)
    dimensions = tuple((name, value.ndim) for name, value in constants.items())
    function = compile.compiled(_mean_field, None, (("shares", 1),), dimensions)
    data = compile.pack({"shares": states}, constants)
    return Solver(slow.name, slow.variables, function, data, discrete=slow.discrete) if function else slow


def _mean_field(v: Any, p: Any, out: Any) -> None:
    states, total = len(v.shares), 0.0
    for state in range(states):
        total += v.shares[state]
        out.shares[state] = -v.shares[state] if p.is_rate else 0.0
    for term in range(len(p.others)):
        sites, unread = 1.0, 0.0
        for state in range(states):
            share = v.shares[state] / total
            sites *= share ** int(p.powers[term, state])
            if p.unread[term, state]:
                unread += share
        sites *= unread ** int(p.others[term])
        for state in range(states):
            out.shares[state] += sites * p.coefficients[term, state]
