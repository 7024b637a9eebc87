"""The limit cycles of two variables, stable and unstable, as fixed points of a return map.

Every cycle goes round an equilibrium that is no saddle. So start on a ray from each, follow the solution for one turn,
and see how much farther out it comes back: its gain. A cycle lies where the gain changes sign.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from spatialeco.analysis.dynamics.equilibria import Equilibrium, free_variables, has_all
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError


class _Effort(NamedTuple):
    distances: np.ndarray  # of the starts, as shares of the ray. New cycles are tiny, so they crowd at its foot.
    tolerance: float
    noise: float  # in a gain, as a share of the ray
    halvings: int
    legs: int  # of the longest turn. After each, a solution that has come to rest is given up.


_THOROUGH = _Effort(
    np.concatenate([np.geomspace(1e-4, 0.01, 16, endpoint=False), np.linspace(0.1, 1, 90) ** 2]), 1e-11, 3e-9, 20, 1
)
_SPARING = _Effort(np.linspace(0.1, 1, 10) ** 2, 1e-9, 3e-7, 8, 100)
_PATIENCE = 30  # turns at the equilibrium's slowest rate
_SLOWEST_RATE = 1e-3
_CLOSES_WITHIN = 1e-6  # a larger gain at a change of sign is a jump, where the ray meets a saddle's separatrix
_SAME_PERIOD = 1e-5
_MOMENTS = 400
_AT_REST = 1e-4  # the distance from a stable equilibrium, in shares


@dataclass(frozen=True, eq=False)
class Cycle:
    stable: bool
    period: float
    orbit: np.ndarray  # a row for each of 400 moments of one turn


def in_a_plane(equations: Equations) -> bool:
    """Whether they are two differential equations. Three shares are two, since they sum to 1."""
    return free_variables(equations) == 2 and not equations.form.solver.discrete and equations.approximation != "pair"


def find_cycles(equations: Equations, rests: list[Equilibrium]) -> list[Cycle]:
    """Those around these equilibria, the narrowest first."""
    equations.form.check_steady("limit cycles of their own")
    if not in_a_plane(equations):
        raise InputError("Cycles are traced for two differential equations. Use an orbit diagram.")
    cycles: list[Cycle] = []
    sinks = [rest.point for rest in rests if rest.stability == "stable"]
    for rest in rests:
        if rest.stability != "saddle" and has_all(equations, rest):
            for cycle in _Ray(equations, rest, sinks).cycles():
                if not any(_same(cycle, known) for known in cycles):
                    cycles.append(cycle)
    return sorted(cycles, key=lambda cycle: np.ptp(cycle.orbit[:, 0]))


def longest_period(rest: Equilibrium) -> float:
    """Of the cycles around it that can be found."""
    return _PATIENCE * 2 * np.pi / max(np.abs(rest.eigenvalues).min(), _SLOWEST_RATE)


def _same(one: Cycle, other: Cycle) -> bool:
    return one.stable == other.stable and abs(one.period / other.period - 1) < _SAME_PERIOD


class _Ray:
    """From an equilibrium, straight up or down the last variable: whichever side the one before it falls on."""

    def __init__(self, equations: Equations, rest: Equilibrium, sinks: list[np.ndarray]) -> None:
        form = equations.form
        self._solver, self._foot, self._sinks = form.solver, rest.point, sinks
        self._effort = _SPARING if form.is_costly else _THOROUGH
        self._patience = longest_period(rest)
        height = self._foot[-1]
        up = np.array([-1, 0, 1]) if form.holds_shares else np.array([0, 1])  # the first share makes room
        goes_up = self._solver.evaluate(self._foot + 1e-4 * (abs(height) or 1) * up)[-2] < 0
        if not self._solver.positive:
            length = 6 * max(1, abs(height))
        elif not goes_up:
            length = 0.999 * height
        elif form.holds_shares:
            length = 0.999 * self._foot[0]
        else:
            length = 4 * height
        self._span = length * up if goes_up else -length * up

    def cycles(self) -> list[Cycle]:
        gains = np.array([self._gain(distance) for distance in self._effort.distances])
        telling = np.isnan(gains) | (np.abs(gains) >= self._effort.noise)
        distances, gains = self._effort.distances[telling], gains[telling]
        self._look_into_dips(distances, gains)
        self._look_beside_escapes(distances, gains)
        crossings = np.flatnonzero(gains[:-1] * gains[1:] < 0)
        found = [self._between(distances[at], distances[at + 1], stable=bool(gains[at] > 0)) for at in crossings]
        return [cycle for cycle in found if cycle]

    def _turn(self, distance: float) -> tuple[float, float]:
        """The gain of one turn, and its time. Both are NaN if the solution does not come back."""
        start, falls = self._foot + distance * self._span, (len(self._foot) - 2, self._foot[-2])
        since = 0.0
        for until in np.linspace(0, self._patience, self._effort.legs + 1)[1:]:
            try:
                path = self._solver.run(
                    start, [until], since=since, tolerance=self._effort.tolerance, falls=falls, most_events=1
                )
            except InputError:  # it blows up
                break
            if len(path.events):
                return (path.events[0, -1] - self._foot[-1]) / self._span[-1] - distance, path.event_times[0]
            start, since = path.values[-1], until
            if any(np.abs(start - sink).max() < _AT_REST for sink in self._sinks):
                break
        return np.nan, np.nan

    def _gain(self, distance: float, sign: float = 1) -> float:
        gain, _ = self._turn(distance)
        return sign * gain

    def _look_into_dips(self, distances: np.ndarray, gains: np.ndarray) -> None:
        """Two cycles that are about to merge hide between two starts, where the gain comes closest to 0."""
        inner, middle, outer = gains[:-2], gains[1:-1], gains[2:]
        one_sign = (inner * middle > 0) & (middle * outer > 0)
        lowest = (np.abs(middle) < np.abs(inner)) & (np.abs(middle) < np.abs(outer))
        for at in reversed(np.flatnonzero(one_sign & lowest) + 1):
            sign, bounds = np.sign(gains[at]), (distances[at - 1], distances[at + 1])
            dip = minimize_scalar(self._gain, args=(sign,), bounds=bounds, options={"xatol": 1e-6})
            if dip.fun < -self._effort.noise:
                distances[at], gains[at] = dip.x, sign * dip.fun

    def _look_beside_escapes(self, distances: np.ndarray, gains: np.ndarray) -> None:
        """An unstable cycle beside a saddle has only a sliver of starts outside it that come back at all.

        Where the starts are few, they can miss the band outside a stable cycle too.
        """
        returns = gains < 0 if self._effort is _THOROUGH else np.isfinite(gains)
        for at in np.flatnonzero(returns[:-1] & np.isnan(gains[1:])):
            inner, outer = distances[at], distances[at + 1]
            for _ in range(self._effort.halvings):
                middle = (inner + outer) / 2
                gain = self._gain(middle)
                if gain * gains[at] < 0:
                    distances[at + 1], gains[at + 1] = middle, gain
                    break
                if np.isnan(gain):
                    outer = middle
                else:
                    inner = middle

    def _between(self, inner: float, outer: float, stable: bool) -> Cycle | None:
        try:
            distance = brentq(self._gain, inner, outer, xtol=self._effort.tolerance / 10)
        except ValueError:  # some start between them never returns
            return None
        gain, period = self._turn(distance)
        if not abs(gain) < _CLOSES_WITHIN:
            return None
        start, moments = self._foot + distance * self._span, np.linspace(0, period, _MOMENTS)
        return Cycle(stable, float(period), self._solver.run(start, moments, tolerance=self._effort.tolerance).values)
