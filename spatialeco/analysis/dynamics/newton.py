"""Newton's method, from many guesses at once, in a form that keeps densities above 0."""

import numpy as np

from spatialeco.equations.equations import Equations

_NUDGE = 1e-7  # of each variable, for the Jacobian
_SOLVED = 1e-12  # a residual
_STILL = 1e-9  # a change, which an absent species with an inflow exceeds
_ABSENT, _VANISHING, _RUNAWAY = 1e-12, 1e-14, 1e12  # densities
_MOST_GAIN, _MOST_LOSS = 2, 0.8  # in one step, as shares of a variable


def change(equations: Equations, points: np.ndarray) -> np.ndarray:
    """What is 0 at an equilibrium."""
    solver = equations.form.solver
    if solver.discrete:
        return solver.evaluate(points) - points
    return solver.evaluate(points)


def newton(equations: Equations, guesses: np.ndarray, most_steps: int | None = None) -> np.ndarray:
    """The roots that these guesses lead to. A density of 0 stays 0, unless it has an inflow."""
    form, points, roots = equations.form, guesses.astype(float), []
    if most_steps is None:
        most_steps = 60 if form.is_costly else 150
    with np.errstate(all="ignore"):
        for _ in range(most_steps):
            if form.solver.positive and not form.holds_shares:
                points[points < _ABSENT] = 0
                points = with_inflow(equations, points)
            sizes = points if form.solver.positive else 1 + np.abs(points)
            changes, residuals, jacobians = _linearized(equations, points, sizes)
            done = np.abs(residuals).max(axis=1) < _SOLVED
            roots.append(points[done & (np.abs(changes).max(axis=1) < _STILL)])
            going = ~done & np.isfinite(jacobians).all(axis=(1, 2)) & (np.abs(points).max(axis=1) < _RUNAWAY)
            if form.solver.positive:
                going &= ~((points > 0) & (points < _VANISHING)).any(axis=1)
            if not going.any():
                break
            points = points[going] + _steps(jacobians[going], residuals[going]) * sizes[going]
    return np.concatenate(roots)


def with_inflow(equations: Equations, points: np.ndarray) -> np.ndarray:
    """Each density of 0 is given what flows into it in one unit of time."""
    inflow = np.nan_to_num(change(equations, points)).clip(0)
    return np.where(points == 0, inflow, points)


def _linearized(equations: Equations, points: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
    """At each point: the change, the residual, and its Jacobian with each variable in units of its size."""
    count = points.shape[1]
    nudges = np.concatenate([np.zeros((1, count)), np.eye(count)]) * _NUDGE
    around = points[:, None] + nudges * sizes[:, None]
    changes = residuals = change(equations, around)
    if equations.form.solver.positive:  # per-capita rates have no false root where a density merely gets small
        residuals = np.where(around > 0, changes / around, 0)
    jacobians = ((residuals[:, 1:] - residuals[:, :1]) / _NUDGE).transpose(0, 2, 1)
    return changes[:, 0], residuals[:, 0], jacobians


def _steps(jacobians: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """As shares of each variable, shortened where they would go too far."""
    steps = (np.linalg.pinv(jacobians, rtol=1e-9) @ -residuals[..., None])[..., 0]
    excess = np.maximum(steps / _MOST_GAIN, -steps / _MOST_LOSS).max(axis=1, keepdims=True)
    return steps / np.maximum(1, excess)
