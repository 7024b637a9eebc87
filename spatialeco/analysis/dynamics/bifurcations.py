"""The bifurcation diagram of equations along one parameter."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from spatialeco.analysis.dynamics.branch_ends import events_of
from spatialeco.analysis.dynamics.branches import Branch, Tracer
from spatialeco.analysis.dynamics.cycles import in_a_plane
from spatialeco.analysis.dynamics.equilibria import Equilibrium, equilibria, has_all
from spatialeco.analysis.dynamics.portraits import Event, Portrait, events_within, portrait
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Switch

_PRECISION, _PRECISION_IF_COSTLY = 3e-5, 1e-3  # of the parameter's range, for a change in a phase portrait
_CYCLE_SEARCHES = 9  # of a rule's equations, beside those next to a cycle or a Hopf point
_KEPT_EQUATIONS = 256
_STEPWISE_SETTINGS = ("neighbors", "radius", "kernel_scale", "kernel_power", "continuous")  # neighbors come whole


@dataclass(frozen=True, eq=False)
class Bifurcations:
    """Tables of the equilibria, of each cycle's period and range, and of the events where these change.

    An event is a Hopf, saddle-node, transcritical, pitchfork or homoclinic bifurcation, or a fold of cycles; for
    steps, a period-doubling or Neimark-Sacker bifurcation; a corner, where an equilibrium meets one of the system's
    kinks; or a jump, where the equations themselves change at a stroke.
    """

    equilibria: pd.DataFrame
    cycles: pd.DataFrame
    events: pd.DataFrame


def bifurcations(equations: Equations, parameter: str, values: Sequence[float]) -> Bifurcations:
    """The equilibria at each value, with the cycles if there are two variables; changes between values are bisected.

    A System of two differential equations gives the equilibria with both variables present. All other equations
    give those that lack some species too, number each `branch`, and name the `species` of each event.

    >>> found = bifurcations(Equations("predator-prey", attack=0.8), "death", [0.6, 0.75, 0.9])
    >>> found.events.round(3)
       death           kind          species
    0    0.8  transcritical  prey + predator
    """
    grid = sorted(set(map(float, values)))
    if not grid:
        raise InputError(f"Give some values of {parameter}.")

    @lru_cache(_KEPT_EQUATIONS)
    def at(value: float) -> Equations:
        changed = equations.replace(**{parameter: value})
        changed.form.compile_long_run()
        return changed

    is_planar_system = in_a_plane(equations) and not equations.form.holds_shares
    if not is_planar_system:
        _check_gradual(equations, parameter)
    at(grid[0]).form.check_steady("branches of equilibria")
    if is_planar_system:
        return _by_portraits(at, parameter, grid)
    return _by_branches(Tracer(at, grid), parameter)


def _check_gradual(equations: Equations, parameter: str) -> None:
    stepwise = [each.name for each in equations.model.parameters if each.whole or isinstance(each, Switch)]
    if parameter in stepwise or (parameter in _STEPWISE_SETTINGS and equations.form.holds_shares):
        raise InputError(
            f"{parameter} cannot change gradually, so no branch can be followed along it. "
            "Ask for the equilibria at each value, or for an orbit diagram."
        )


class _Portraits:
    """Each is made once, when it is first asked for."""

    def __init__(self, at: Callable[[float], Equations], rests: Callable[[float], list[Equilibrium]]) -> None:
        self._at, self._rests = at, rests
        self.made: dict[float, Portrait] = {}

    def at(self, value: float) -> Portrait:
        if value not in self.made:
            self.made[value] = portrait(self._at(value), self._rests(value))
        return self.made[value]


def _by_portraits(at: Callable[[float], Equations], parameter: str, grid: list[float]) -> Bifurcations:
    """Two compiled equations are quick enough to search afresh at every value, which holds at their kinks too."""
    first = at(grid[0])
    portraits = _Portraits(at, lambda value: [each for each in equilibria(at(value)) if has_all(first, each)])
    portraits.at(grid[0])
    events = events_within(pairwise(grid), portraits.at, _PRECISION * (grid[-1] - grid[0]))
    rows = [
        (value, *rest.point, rest.stability) for value in sorted(portraits.made) for rest in portraits.at(value).rests
    ]
    return Bifurcations(
        pd.DataFrame(rows, columns=[parameter, *first.variables, "stability"]),
        _cycle_table(first, parameter, portraits.made),
        pd.DataFrame([(each.value, each.kind) for each in events], columns=[parameter, "kind"]),
    )


def _by_branches(tracer: Tracer, parameter: str) -> Bifurcations:
    first, branches = tracer.at(tracer.grid[0]), tracer.branches()
    events = events_of(branches, tracer)
    portraits = _Portraits(tracer.at, lambda value: _rests_at(value, branches, tracer))
    names = _shown(first)
    if in_a_plane(first):
        events += [each._replace(species=" + ".join(names)) for each in _cycle_events(portraits, tracer.grid, events)]
    rows = [
        (point.value, *(point.rest.values[name] for name in names), point.rest.stability, number)
        for number, branch in enumerate(branches, 1)
        for point in branch
    ]
    return Bifurcations(
        pd.DataFrame(rows, columns=[parameter, *names, "stability", "branch"]),
        _cycle_table(first, parameter, portraits.made),
        pd.DataFrame(sorted(events), columns=[parameter, "kind", "species"]),
    )


def _shown(equations: Equations) -> list[str]:
    """Empty space is only what the species leave."""
    return [name for name in equations.variables if name != equations.form.empty]


def _rests_at(value: float, branches: list[Branch], tracer: Tracer) -> list[Equilibrium]:
    points = []
    for branch in branches:
        if branch[0].value <= value <= branch[-1].value:
            nearest = min(branch, key=lambda point: abs(point.value - value))
            points.append(tracer.step(nearest, value))
    return [point.rest for point in points if point]


def _cycle_events(portraits: _Portraits, grid: list[float], known: list[Event]) -> list[Event]:
    """A rule's cycles are slow to find, so look at a few values, and go on from wherever there is one."""
    waiting = np.unique(np.linspace(0, len(grid) - 1, _CYCLE_SEARCHES).astype(int)).tolist()
    for event in known:
        if event.kind == "Hopf":
            above = int(np.searchsorted(grid, event.value))
            waiting += [above - 1, above]
    while waiting:
        index = waiting.pop()
        if 0 <= index < len(grid) and grid[index] not in portraits.made and portraits.at(grid[index]).cycles:
            waiting += [index - 1, index + 1]
    unexplained = [
        (low, high)
        for low, high in pairwise(sorted(portraits.made))
        if len(portraits.at(low).cycles) != len(portraits.at(high).cycles)
        and not any(low <= event.value <= high for event in known if event.kind in ("Hopf", "jump"))
    ]
    events = events_within(unexplained, portraits.at, _PRECISION_IF_COSTLY * (grid[-1] - grid[0]))
    return [each for each in events if each.kind in ("fold of cycles", "homoclinic") and _is_sure(each, portraits)]


def _is_sure(event: Event, portraits: _Portraits) -> bool:
    """A cycle that lingers ever longer where a species is rare is lost from sight, and does not end."""
    either_side = sorted(portraits.made, key=lambda value: abs(value - event.value))[:2]
    if any(portraits.at(value).has_slow_cycle for value in either_side):
        warnings.warn(f"Past {event.value:.3g} a cycle is too slow to follow. It may well go on.", stacklevel=2)
        return False
    return True


def _cycle_table(equations: Equations, parameter: str, portraits: Mapping[float, Portrait]) -> pd.DataFrame:
    names, rows = _shown(equations), []
    places = [equations.form.index(name) for name in names]
    for value in sorted(portraits):
        for cycle in portraits[value].cycles:
            orbit, stability = cycle.orbit[:, places], "stable" if cycle.stable else "unstable"
            rows.append((value, stability, cycle.period, *orbit.min(axis=0), *orbit.max(axis=0)))
    ranges = [f"{name}_{end}" for end in ("low", "high") for name in names]
    return pd.DataFrame(rows, columns=[parameter, "stability", "period", *ranges])
