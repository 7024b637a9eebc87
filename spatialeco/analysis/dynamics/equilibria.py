"""Where equations rest, and how they answer a small push there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError

NEUTRAL = 1e-7  # a growth rate closer to 0 than this is within the Jacobian's error
_STARTS = 48
_ALL_SUBSETS_UP_TO = 4  # variables


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`stability` is "stable", "unstable", "saddle" or "neutral". A map's eigenvalues are multipliers."""

    values: dict[str, float]
    eigenvalues: np.ndarray
    stability: str

    @property
    def point(self) -> np.ndarray:
        return np.array(list(self.values.values()))


def change(equations: Equations, points: np.ndarray) -> np.ndarray:
    """What is 0 at an equilibrium."""
    solver = equations.form.solver
    return solver.evaluate(points) - points * solver.discrete


def eigenvalues(equations: Equations, point: np.ndarray) -> np.ndarray:
    """At a point, the fastest growing first."""
    solver, n = equations.form.solver, len(point)
    steps = 1e-6 * np.maximum(np.abs(point), 1e-2)
    # A one-sided difference of second order, since a density of 0 has no other side.
    at, near, far = (solver.evaluate(point + times * np.diag(steps)) for times in range(3))
    jacobian = ((4 * near - far - 3 * at) / (2 * steps[:, None])).T
    if equations.approximation == "ode":  # shares sum to 1, so the first is no variable of its own
        jacobian = jacobian[1:, 1:] - jacobian[1:, :1]
    values = np.linalg.eigvals(jacobian).astype(complex) if np.isfinite(jacobian).all() else np.full(n, np.nan + 0j)
    values = values[np.argsort(-growth_rates(equations, values), kind="stable")]
    states = len(equations.variables)
    # The others are zeros that come from holding more shares than are free.
    free = {"mean-field": states - 1, "pair": states * (states + 1) // 2 - 1}
    return values[: free.get(str(equations.approximation))]


def growth_rates(equations: Equations, values: np.ndarray) -> np.ndarray:
    return np.log(np.abs(values).clip(1e-300)) if equations.form.solver.discrete else values.real


def equilibria(equations: Equations) -> list[Equilibrium]:
    """Those that Newton's method finds from many starts, with and without each species.

    It is a search: among many variables it may miss some.
    """
    solver, start = equations.form.solver, equations.form.start
    if solver.discrete and equations.form.has_slow_loop:
        raise InputError("Steps with a slow loop never rest. Ask for the equilibria of the ode approximation.")
    n, random = len(start), np.random.RandomState(0)
    if not solver.positive:
        guesses = start + random.standard_normal((_STARTS * 2, n)) * np.geomspace(0.1, 100, _STARTS * 2)[:, None]
    else:
        few = n <= _ALL_SUBSETS_UP_TO
        subsets = np.array(list(product((0, 1), repeat=n))) if few else random.random_sample((_STARTS // 2, n)) < 0.7
        present = np.r_[
            np.repeat(subsets, 4 if few else 1, axis=0), np.eye(n)[:24], np.ones((_STARTS // (1 if few else 4), n))
        ]
        guesses = present * np.where(start > 0, start, start.max() or 1) * 10 ** random.uniform(-1.3, 1, present.shape)
        if not few:
            guesses = np.r_[guesses, _visited(equations)]
        if equations.form.holds_shares:
            guesses = guesses[guesses[:, -len(equations.variables) :].any(axis=1)]
            guesses /= guesses.sum(axis=1, keepdims=True)
    found = _distinct(newton(equations, guesses))
    if found and n <= _ALL_SUBSETS_UP_TO and not equations.form.is_costly:
        # Near a fold or a corner, an equilibrium has a twin close by that few starts lead to.
        beside = np.concatenate([1 + size * np.eye(n) for size in (-0.1, -0.01, -1e-4, 1e-4, 0.01, 0.1)])
        found = _distinct([*found, *newton(equations, (np.array(found)[:, None] * beside).reshape(-1, n))])
    return [at_rest(equations, point) for point in sorted(found, key=lambda each: (np.count_nonzero(each), *each))]


def _distinct(points: Iterable[np.ndarray]) -> list[np.ndarray]:
    found: list[np.ndarray] = []
    for point in points:
        if not found or np.abs(found - point).max(axis=1).min() > 1e-6 * (1 + np.abs(point).max()):
            found.append(point)
    return found


def at_rest(equations: Equations, point: np.ndarray) -> Equilibrium:
    values = eigenvalues(equations, point)
    rates = growth_rates(equations, values)
    stability = "stable" if rates[0] < -NEUTRAL else "neutral"
    if rates[0] > NEUTRAL:
        stability = "saddle" if rates[-1] < -NEUTRAL else "unstable"
    return Equilibrium(dict(zip(equations.variables, point.tolist(), strict=False)), values, stability)


def _visited(equations: Equations) -> np.ndarray:
    """A solution's end and its mean, which lie near the equilibria that matter to it."""
    try:
        values = equations.form.solver.run(equations.form.start, np.arange(201) * equations.form.until / 200).values
    except InputError:
        return equations.form.start[None]
    return np.array([values[-1], values[100:].mean(axis=0)])


def newton(equations: Equations, guesses: np.ndarray) -> np.ndarray:
    """The roots that these guesses lead to. A density of 0 stays 0, unless it has an inflow."""
    positive, n = equations.form.solver.positive, guesses.shape[1]
    nudges = np.r_[np.zeros((1, n)), np.eye(n)] * 1e-7
    points, roots = guesses.astype(float), []
    with np.errstate(all="ignore"):
        for _ in range(60 if equations.form.is_costly else 150):
            if positive and not equations.form.holds_shares:
                points[points < 1e-12] = 0
                points += (points == 0) * np.nan_to_num(change(equations, points)).clip(0)
            size = points if positive else 1 + np.abs(points)
            around = points[:, None] + nudges * size[:, None]
            changes = change(equations, around)
            # Per-capita rates have no false root where a density merely gets small.
            residuals = np.where(around > 0, changes / around, 0) if positive else changes
            jacobians = ((residuals[:, 1:] - residuals[:, :1]) / 1e-7).transpose(0, 2, 1)
            done = np.abs(residuals[:, 0]).max(axis=1) < 1e-12
            roots.append(points[done & (np.abs(changes[:, 0]).max(axis=1) < 1e-9)])
            going = ~done & np.isfinite(jacobians).all(axis=(1, 2)) & (np.abs(points).max(axis=1) < 1e12)
            going &= ~((points > 0) & (points < 1e-14)).any(axis=1) | (not positive)
            if not going.any():
                break
            steps = (np.linalg.pinv(jacobians[going], rtol=1e-9) @ -residuals[going, 0, :, None])[..., 0]
            steps /= np.maximum(1, np.maximum(steps / 2, -steps / 0.8).max(axis=1, keepdims=True))
            points = points[going] + steps * size[going]
    return np.concatenate(roots)


def isoclines(
    equations: Equations, x: tuple[str, float, float], y: tuple[str, float, float], through: np.ndarray | None = None
) -> dict[str, list[np.ndarray]]:
    """For two (variable, low, high) axes, the lines on which each variable is still.

    Other variables are held at their values in `through`, or else at the start.
    """
    from contourpy import contour_generator

    places = [equations.form.index(name) for name, _, _ in (x, y)]
    count = 40 if equations.form.is_costly else 160
    axes = [np.linspace(low + 1e-9 * (high - low), high, count) for _, low, high in (x, y)]
    points = np.tile(equations.form.start if through is None else through, (count, count, 1))
    points[..., places[0]], points[..., places[1]] = np.meshgrid(*axes)
    if equations.form.holds_shares and 0 not in places:  # the first share is what the others leave
        points[..., 0] = 1 - points[..., 1:].sum(axis=-1)
    changes = np.ma.masked_invalid(change(equations, points))
    if equations.form.solver.positive:
        changes[(points < 0).any(axis=-1)] = np.ma.masked
    lines = (contour_generator(axes[0], axes[1], changes[..., place]).lines(0) for place in places)
    return {x[0]: list(next(lines)), y[0]: list(next(lines))}  # type: ignore[arg-type]
