"""Our solver against SciPy's solve_ivp with a NumPy right-hand side: python runs/benchmarks/solver.py [--quick]

Both are DOP853 at the same relative tolerance. The errors are from a much tighter solution, early in the run.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from commands import QUICK
from scipy.integrate import solve_ivp

from spatialeco import Equations

TOLERANCE, UNTIL, ROUNDS = 1e-9, 500 if QUICK else 5000, 1 if QUICK else 5
TIMES = np.linspace(0, UNTIL, 1001)
EARLY = TIMES <= 200  # chaos parts any two solutions later


def ghost(p: Any) -> Callable[..., np.ndarray]:
    def rates(time: float, x: np.ndarray) -> np.ndarray:
        S, P, M, W = x
        psi = 1 / (1 + p.f * S)
        growth = [
            1 - S - p.alpha_0 * M - psi * p.gamma_1 * P,
            psi * p.gamma_2 * p.K * S - p.m,
            p.r * (1 - M - p.alpha_0 * W),
            1 - W - p.alpha_ws * S / (1 + p.beta * P),
        ]
        return x * growth

    return rates


def food_web(p: Any) -> Callable[..., np.ndarray]:
    def rates(time: float, x: np.ndarray) -> np.ndarray:
        prey, consumers = x[:12], x[12:]
        food = p.preference @ prey
        grazing = p.g * consumers / (food + p.H)
        growth = prey * (p.r * (1 - p.competition @ prey / p.K) - grazing @ p.preference) + p.f
        return np.concatenate([growth, p.e * grazing * food - p.l * consumers])

    return rates


def timed(solve: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    values = solve()
    return time.perf_counter() - began, values


def report(name: str, rates_of: Callable[[Any], Callable[..., np.ndarray]]) -> None:
    equations = Equations(name, rng=1)
    rates, start = rates_of(equations.form.p), list(equations.start.values())

    def scipy(tolerance: float = TOLERANCE, times: np.ndarray = TIMES) -> np.ndarray:
        return solve_ivp(rates, (0, times[-1]), start, "DOP853", times, rtol=tolerance, atol=1e-30).y.T

    def ours() -> np.ndarray:
        return equations.solve(UNTIL, TIMES[1], TOLERANCE).to_numpy()

    ours()
    rounds, exact = [(timed(ours), timed(scipy)) for _ in range(ROUNDS)], scipy(1e-13, TIMES[EARLY])
    errors = " | ".join(f"{np.abs(values[EARLY] / exact - 1).max():.0e}" for _, values in rounds[0])
    print(f"| {name} | {np.median([theirs[0] / own[0] for own, theirs in rounds]):.0f} | {errors} |")


print("| system | times as fast | our relative error | SciPy's |\n|---|---|---|---|")
report("ghost", ghost)
report("food-web", food_web)
