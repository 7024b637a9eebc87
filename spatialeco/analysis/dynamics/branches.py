"""Branches of equilibria along a parameter, for any number of variables.

A search at a few values gives some equilibria. Each is then followed from value to value, with shorter and shorter
steps where it is lost or changes its stability. There its branch ends, and others that meet it are looked for.
"""

import warnings
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from spatialeco.analysis.dynamics.equilibria import (
    FEW,
    NEUTRAL,
    Equilibrium,
    at_rest,
    growth_rates,
    same_point,
    search,
)
from spatialeco.analysis.dynamics.newton import newton, with_inflow
from spatialeco.equations.equations import Equations

PRECISION = 1e-5  # of the parameter's range
MOST_BRANCHES = 150
_SEARCHES = 5  # where a search is slow; otherwise there is one at every value
_NEWTON_STEPS = 12  # from the last point of a branch: if more are needed, a shorter step is safer
_RARE = 0.01  # the share with which a species invades
_ASIDE = 1e-3  # as a share of each variable


class Point(NamedTuple):
    value: float  # of the parameter
    place: np.ndarray  # all the solver's variables
    rest: Equilibrium
    rates: np.ndarray  # the growth in each direction

    @property
    def directions(self) -> tuple[int, int]:
        """How many grow, and how many shrink."""
        return int((self.rates > NEUTRAL).sum()), int((self.rates < -NEUTRAL).sum())


Branch = list[Point]  # in the order of their values, and all with the same directions


class Tracer:
    """`at` gives the equations at a value of the parameter, and `grid` is sorted."""

    def __init__(self, at: Callable[[float], Equations], grid: list[float]) -> None:
        self.at, self.grid = at, grid
        self.precision = PRECISION * (grid[-1] - grid[0])
        self._known: dict[float, list[np.ndarray]] = {value: [] for value in grid}
        self._on_lines: set[float] = set()  # the values at which some equilibria are not isolated

    def branches(self) -> list[Branch]:
        branches: list[Branch] = []
        waiting = deque(self._searched())
        while waiting and len(branches) < MOST_BRANCHES:
            value, place = waiting.popleft()
            if self._is_known(value, place):
                continue
            point = self._point(value, place)
            if not self._is_isolated(point):
                self._on_lines.add(value)
                continue
            branches.append(self._through(point))
            waiting += self._met_by(branches[-1])
        if any(not self._is_known(value, place) for value, place in waiting):
            warnings.warn(f"Only {MOST_BRANCHES} branches are traced, and there are more.", stacklevel=4)
        if len(self._on_lines) > 2:  # one or two may be special values, such as a rate of 0
            warnings.warn("Some equilibria lie along whole lines, and are left out of the branches.", stacklevel=4)
        return branches

    def _is_known(self, value: float, place: np.ndarray) -> bool:
        return any(same_point(place, known) for known in self._known[value])

    def _searched(self) -> list[tuple[float, np.ndarray]]:
        """The least unstable come first, in case there are too many."""
        form, values = self.at(self.grid[0]).form, self.grid
        if form.is_costly or len(form.start) > FEW:
            values = [self.grid[index] for index in np.unique(np.linspace(0, len(values) - 1, _SEARCHES).astype(int))]
        points = [self._point(value, place) for value in values for place in search(self.at(value))]
        return [(each.value, each.place) for each in sorted(points, key=lambda each: each.directions[0])]

    def _point(self, value: float, place: np.ndarray) -> Point:
        rest = at_rest(self.at(value), place)
        return Point(value, place, rest, growth_rates(self.at(value), rest.eigenvalues))

    def _solve(self, value: float, guess: np.ndarray) -> np.ndarray | None:
        return next(iter(newton(self.at(value), np.array([guess]), _NEWTON_STEPS)), None)

    def _is_isolated(self, point: Point) -> bool:
        """On a line of equilibria, a point that is pushed aside does not come back."""
        if (np.abs(point.rates) > NEUTRAL).all():
            return True
        pushed = point.place * (1 + _ASIDE * np.cos(np.arange(len(point.place))))
        back = self._solve(point.value, pushed)
        return back is None or same_point(back, point.place)

    def _through(self, point: Point) -> Branch:
        index = self.grid.index(point.value)
        down, up = self._follow(point, self.grid[:index][::-1]), self._follow(point, self.grid[index + 1 :])
        branch = [*reversed(down), point, *up]
        for each in branch:
            if each.value in self._known:
                self._known[each.value].append(each.place)
        return branch

    def _follow(self, point: Point, values: list[float]) -> Branch:
        reached, targets = [], values[::-1]
        while targets:
            further = self.step(point, targets[-1])
            if further:
                reached.append(further)
                point = further
                targets.pop()
            elif abs(targets[-1] - point.value) > self.precision:
                targets.append((point.value + targets[-1]) / 2)
            else:
                break
        return reached

    def step(self, point: Point, value: float) -> Point | None:
        """The same branch at another value, if it gets there."""
        place = self._solve(value, point.place)
        if place is None:
            return None
        further = self._point(value, place)
        if further.directions != point.directions:
            return None
        if same_point(place, point.place):
            return further
        back = self._solve(point.value, place)  # from another branch it would not lead back
        return further if back is not None and same_point(back, point.place) else None

    def _met_by(self, branch: Branch) -> Iterator[tuple[float, np.ndarray]]:
        """Equilibria near each end of a branch, at the values of the grid on either side."""
        for end in (branch[0], branch[-1]):
            below = max(bisect_left(self.grid, end.value - 2 * self.precision) - 1, 0)
            above = min(bisect_right(self.grid, end.value + 2 * self.precision), len(self.grid) - 1)
            for value in dict.fromkeys([self.grid[below], self.grid[above]]):
                for place in newton(self.at(value), self._guesses(end, value, branch), 2 * _NEWTON_STEPS):
                    yield value, place

    def _guesses(self, end: Point, value: float, branch: Branch) -> np.ndarray:
        equations, guesses = self.at(value), [end.place]
        # At a fold the other half is about the mirror image of this one.
        guesses += [2 * end.place - each.place for each in branch if each.value == value != end.value]
        if not equations.form.solver.positive:
            return np.array(guesses)
        guesses = [np.maximum(each, _RARE * end.place) for each in guesses]
        scarce = (end.place > 0) & (end.place < _RARE * end.place.max())
        if scarce.any():
            guesses.append(np.where(scarce, 0, end.place))
        for absent in np.flatnonzero(end.rest.point == 0).tolist():
            guesses.append(with_inflow(equations, _invaded(equations, end.rest.point, absent)))
        return np.array(guesses)


def _invaded(equations: Equations, densities: np.ndarray, invader: int) -> np.ndarray:
    densities = densities.copy()
    densities[invader] = _RARE * (densities.max() or 1)
    if equations.approximation == "pair":
        return np.concatenate([densities, np.outer(densities, densities).ravel()])
    return densities
