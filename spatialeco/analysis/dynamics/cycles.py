"""The limit cycles of two variables, stable and unstable, as fixed points of a return map."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from spatialeco.analysis.dynamics.equilibria import Equilibrium
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError

# Distances from an equilibrium, as shares of the farthest tried. New cycles are tiny, so they crowd there.
_DISTANCES = np.r_[np.geomspace(1e-4, 0.01, 16, endpoint=False), np.linspace(0.1, 1, 90) ** 2]
_TOLERANCE = 1e-11
_HALVINGS = 20
_NOISE = 3e-9  # in a return, as a share of the farthest distance


@dataclass(frozen=True, eq=False)
class Cycle:
    stable: bool
    period: float
    orbit: np.ndarray  # a row for each of 400 moments of one turn


def find_cycles(equations: Equations, rests: list[Equilibrium]) -> list[Cycle]:
    """Every cycle goes round an equilibrium that is no saddle, so look along a ray from each."""
    if len(equations.variables) != 2 or equations.form.solver.discrete:
        raise InputError("Cycles and bifurcations are traced for two differential equations. Use an orbit diagram.")
    cycles: list[Cycle] = []
    for rest in rests:
        if rest.stability != "saddle" and (rest.point.all() or not equations.form.solver.positive):
            for cycle in _around(equations, rest):
                if not any(_same(cycle, known) for known in cycles):
                    cycles.append(cycle)
    return sorted(cycles, key=lambda cycle: np.ptp(cycle.orbit[:, 0]))


def _same(one: Cycle, other: Cycle) -> bool:
    return one.stable == other.stable and abs(one.period / other.period - 1) < 1e-5


def _around(equations: Equations, rest: Equilibrium) -> list[Cycle]:
    solver, (x, y) = equations.form.solver, rest.point
    patience = 60 * np.pi / max(np.abs(rest.eigenvalues).min(), 1e-3)
    # The ray runs up or down from the equilibrium, whichever side the first variable falls on.
    side = 1 if solver.evaluate(np.array([x, y + 1e-4 * (abs(y) or 1)]))[0] < 0 else -1
    reach = 6 * max(1, abs(y)) if not solver.positive else 4 * y if side > 0 else 0.999 * y

    def point(distance: float) -> np.ndarray:
        return np.array([x, y + side * distance * reach])

    def turn(distance: float) -> tuple[float, float]:
        """How much farther out the solution comes back, and when."""
        try:
            path = solver.run(point(distance), [patience], tolerance=_TOLERANCE, falls=(0, x), most_events=1)
        except InputError:  # it blows up
            return np.nan, np.nan
        if not len(path.events):
            return np.nan, np.nan
        return side * (path.events[0, 1] - y) / reach - distance, path.event_times[0]

    gains = np.array([turn(distance)[0] for distance in _DISTANCES])
    telling = ~(np.abs(gains) < _NOISE)
    distances, gains = _DISTANCES[telling], gains[telling]
    # Two cycles that are about to merge hide between two starts, where the gain comes closest to 0.
    sizes, one_sign = np.abs(gains), (gains[:-2] * gains[1:-1] > 0) & (gains[1:-1] * gains[2:] > 0)
    for index in np.flatnonzero(one_sign & (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:]))[::-1] + 1:
        sign, bounds = np.sign(gains[index]), (distances[index - 1], distances[index + 1])
        dip = minimize_scalar(lambda each, sign=sign: sign * turn(each)[0], bounds=bounds, options={"xatol": 1e-6})
        if dip.fun < -_NOISE:
            distances[index], gains[index] = dip.x, sign * dip.fun
    # An unstable cycle beside a saddle has only a sliver of starts outside it that come back at all.
    for index in np.flatnonzero((gains[:-1] < 0) & np.isnan(gains[1:])):
        inner, outer = distances[index : index + 2]
        for _ in range(_HALVINGS):
            gain = turn(middle := (inner + outer) / 2)[0]
            if gain > 0:
                distances[index + 1], gains[index + 1] = middle, gain
                break
            inner, outer = (inner, middle) if np.isnan(gain) else (middle, outer)
    cycles = []
    for index in np.flatnonzero(gains[:-1] * gains[1:] < 0):
        try:
            distance = brentq(lambda each: turn(each)[0], distances[index], distances[index + 1], xtol=1e-12)
        except ValueError:  # some start between them never returns
            continue
        gain, period = turn(distance)
        if abs(gain) < 1e-6:  # or it is a jump, where the ray meets a saddle's separatrix
            orbit = solver.run(point(distance), np.linspace(0, period, 400), tolerance=_TOLERANCE).values
            cycles.append(Cycle(bool(gains[index] > 0), float(period), orbit))
    return cycles
