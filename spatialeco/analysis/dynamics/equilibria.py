"""Where equations rest, and how they answer a small push there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from spatialeco.analysis.dynamics.newton import change, newton
from spatialeco.equations.equations import Equations
from spatialeco.equations.form import Freedom
from spatialeco.errors import InputError

NEUTRAL = 1e-7  # a growth rate closer to 0 than this is within the Jacobian's error
FEW = 4  # variables, of which every subset can be tried
_STARTS = 48
_PRESENCE = 0.7  # the chance that a start among many variables has each
_DECADES = (-1.3, 1)  # how far below and above the given start the others lie
_TWIN_DISTANCES = (-0.1, -0.01, -1e-4, 1e-4, 0.01, 0.1)  # as shares of each variable
_SAME_WITHIN = 1e-6
_PUSH, _SMALLEST_PUSH = 1e-6, 1e-8  # for the Jacobian: as a share of the variable, and at least
_RARE, _RARE_PUSH = 1e-9, 1e-13  # an invader's share of the pairs, and a push that hardly changes its clumping
_CLUMPING_ROUNDS, _CLUMPED_WITHIN = 8, 1e-4


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`stability` is "stable", "unstable", "saddle" or "neutral". A map's eigenvalues are multipliers."""

    values: dict[str, float]
    eigenvalues: np.ndarray
    stability: str

    @property
    def point(self) -> np.ndarray:
        return np.array(list(self.values.values()))


def equilibria(equations: Equations) -> list[Equilibrium]:
    """Those that Newton's method finds from many starts, with and without each species.

    It is a search: among many variables it may miss some.

    >>> rests = equilibria(Equations("predator-prey", attack=0.8, death=0.2))
    >>> [round(each.values["prey"], 3) for each in rests if each.stability == "stable"]
    [0.25]
    """
    return [at_rest(equations, point) for point in search(equations)]


def search(equations: Equations) -> list[np.ndarray]:
    """The equilibria as points of all the solver's variables, those with the fewest species first."""
    form, count = equations.form, len(equations.form.start)
    form.check_steady("equilibria")
    found = distinct(newton(equations, _guesses(equations)))
    if found and count <= FEW and not form.is_costly:
        # Near a fold or a corner, an equilibrium has a twin close by that few starts lead to.
        factors = np.concatenate([1 + distance * np.eye(count) for distance in _TWIN_DISTANCES])
        beside = np.concatenate([point * factors for point in found])
        found = distinct([*found, *newton(equations, beside)])
    return sorted(found, key=lambda each: (np.count_nonzero(each), *each))


def _guesses(equations: Equations) -> np.ndarray:
    form, random = equations.form, np.random.RandomState(0)
    start = form.start[: len(form.variables)]
    if not form.solver.positive:
        distances = np.geomspace(0.1, 100, 2 * _STARTS)[:, None]
        return start + random.standard_normal((2 * _STARTS, len(start))) * distances
    present = _communities(len(start), random)
    usual = np.where(start > 0, start, start.max() or 1)
    guesses = present * usual * 10 ** random.uniform(*_DECADES, present.shape)
    if form.holds_shares:
        guesses = np.array([form.completed(shares / shares.sum()) for shares in guesses if shares.any()])
    return np.concatenate([guesses, _visited(equations)]) if len(form.start) > FEW else guesses


def _communities(count: int, random: np.random.RandomState) -> np.ndarray:
    """A row for each start, with 1 for the variables that are present: some of them, each alone, and all."""
    alone = np.eye(count)[: _STARTS // 2]
    if count <= FEW:
        some = np.repeat(list(product((0, 1), repeat=count)), 4, axis=0)
        together = np.ones((_STARTS, count))
    else:
        some = random.random_sample((_STARTS // 2, count)) < _PRESENCE
        together = np.ones((_STARTS // 4, count))
    return np.concatenate([some, alone, together])


def _visited(equations: Equations) -> np.ndarray:
    """A solution's end and its late mean, which lie near the equilibria that matter to it."""
    form, samples = equations.form, 200
    try:
        values = form.solver.run(form.start, np.arange(samples + 1) * form.until / samples).values
    except InputError:
        return np.array([form.start])
    return np.array([values[-1], values[samples // 2 :].mean(axis=0)])


def same_point(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.abs(one - other).max() <= _SAME_WITHIN * (1 + np.abs(one).max()))


def distinct(points: Iterable[np.ndarray]) -> list[np.ndarray]:
    found: list[np.ndarray] = []
    for point in points:
        if not any(same_point(point, known) for known in found):
            found.append(point)
    return found


def at_rest(equations: Equations, point: np.ndarray) -> Equilibrium:
    values = eigenvalues(equations, point)
    rates = growth_rates(equations, values)
    if rates[0] < -NEUTRAL:
        stability = "stable"
    elif rates[0] > NEUTRAL:
        stability = "saddle" if rates[-1] < -NEUTRAL else "unstable"
    else:
        stability = "neutral"
    return Equilibrium(dict(zip(equations.variables, point.tolist(), strict=False)), values, stability)


def eigenvalues(equations: Equations, point: np.ndarray) -> np.ndarray:
    """At a point, the fastest growing first."""
    freedom = equations.form.freedom(point)
    if freedom.invaders:
        jacobian = _jacobian_for_invaders(equations, point, freedom)
    else:
        jacobian = _jacobian(equations, point, freedom, _SMALLEST_PUSH)
    if not np.isfinite(jacobian).all():
        return np.full(len(jacobian), complex(np.nan))
    values = np.linalg.eigvals(jacobian).astype(complex)
    return values[np.argsort(-growth_rates(equations, values), kind="stable")]


def _jacobian(equations: Equations, point: np.ndarray, freedom: Freedom, smallest_push: float) -> np.ndarray:
    pushes = np.maximum(_PUSH * np.abs(point[freedom.free]), smallest_push)[:, None]
    # A one-sided difference of second order, since a density of 0 has no other side.
    at = equations.form.solver.evaluate(point)
    near, far = (equations.form.solver.evaluate(point + times * pushes * freedom.directions) for times in (1, 2))
    return ((4 * near - far - 3 * at) / (2 * pushes))[:, freedom.free].T


def _jacobian_for_invaders(equations: Equations, point: np.ndarray, freedom: Freedom) -> np.ndarray:
    """However rare a species is, its growth depends on how it is clumped. So let it find its own clumping first."""
    amounts = np.zeros(len(freedom.free))
    for pairs in freedom.invaders:
        amounts[pairs] = 1 / len(pairs)
    for _ in range(_CLUMPING_ROUNDS):
        jacobian = _jacobian(equations, point + _RARE * amounts @ freedom.directions, freedom, _RARE_PUSH)
        if not np.isfinite(jacobian).all():
            break
        before = amounts.copy()
        for pairs in freedom.invaders:
            values, vectors = np.linalg.eig(jacobian[np.ix_(pairs, pairs)])
            fastest = np.abs(vectors[:, values.real.argmax()])
            amounts[pairs] = fastest / fastest.sum()
        if np.abs(amounts - before).max() < _CLUMPED_WITHIN:
            break
    return jacobian


def free_variables(equations: Equations) -> int:
    """How many numbers it takes to give a state. Shares sum to 1, and a pair is the same either way round."""
    count = len(equations.variables)
    if equations.approximation == "pair":
        return count * (count + 1) // 2 - 1
    return count - 1 if equations.form.holds_shares else count


def growth_rates(equations: Equations, values: np.ndarray) -> np.ndarray:
    if equations.form.solver.discrete:
        return np.log(np.abs(values).clip(1e-300))
    return values.real


def has_all(equations: Equations, rest: Equilibrium) -> bool:
    """Whether no density is 0."""
    return bool(rest.point.all()) or not equations.form.solver.positive


def isoclines(
    equations: Equations, x: tuple[str, float, float], y: tuple[str, float, float], through: np.ndarray | None = None
) -> dict[str, list[np.ndarray]]:
    """For two (variable, low, high) axes, the lines on which each variable is still.

    Other variables are held at their values in `through`, or else at the start.
    """
    from contourpy import contour_generator

    equations.form.check_steady("isoclines")
    places = {name: equations.form.index(name) for name, _, _ in (x, y)}
    count = 40 if equations.form.is_costly else 160
    # Just inside the low end, where a density of 0 would be still everywhere.
    across, up = (np.linspace(low + 1e-9 * (high - low), high, count) for _, low, high in (x, y))
    points = np.tile(equations.form.start if through is None else through, (count, count, 1))
    points[..., places[x[0]]], points[..., places[y[0]]] = np.meshgrid(across, up)
    if equations.form.holds_shares and 0 not in places.values():  # the first share is what the others leave
        points[..., 0] = 1 - points[..., 1:].sum(axis=-1)
    changes = np.ma.masked_invalid(change(equations, points))
    if equations.form.solver.positive:
        changes[(points < 0).any(axis=-1)] = np.ma.masked
    return {
        name: [np.asarray(line) for line in contour_generator(across, up, changes[..., place]).lines(0)]
        for name, place in places.items()
    }
