"""Attractors and equilibria over a range of parameters or starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.analysis.dynamics.chaos import Attractor, attractor
from spatialeco.analysis.dynamics.equilibria import equilibria, has_all
from spatialeco.equations.equations import Equations

_MOST_HEIGHTS = 150
_MOST_IN_A_LABEL = 4  # variables
# Two attractors are the same if the ends of each variable's range agree within:
_SAME_WITHIN, _SAME_CHAOS_WITHIN = 0.05, 0.2  # of that range
_SAME_POINT_WITHIN = 1e-3  # of the largest value, since a point has no range


def orbit_diagram(
    equations: Equations, parameter: str, values: Sequence[float], variable: str | None = None, **times: float
) -> pd.DataFrame:
    """A row for each of a variable's late peaks, at each value of a parameter. `times` are those of `attractor`.

    >>> orbits = orbit_diagram(Equations("ghost", "four-peak"), "f", [4.65], "solenopsis")
    >>> len(orbits), orbits.verdict[0]
    (4, 'cycle')
    """
    variable = variable or equations.form.usual_variable
    times = {"window": equations.form.window, **times}
    rows = []
    for value in values:
        found = attractor(equations.replace(**{parameter: value}), variable, **times)
        heights = found.heights[-_MOST_HEIGHTS:] if len(found.heights) else [found.high[variable]]
        rows += [(value, height, found.verdict, found.lyapunov) for height in heights]
    return pd.DataFrame(rows, columns=[parameter, variable, "verdict", "lyapunov"])


def basins(equations: Equations, starts: Mapping[str, Sequence[float]], **times: Any) -> pd.DataFrame:
    """Which attractor each start on a grid reaches. They are numbered from 1; 0 is undecided.

    >>> basins(Equations("ghost", "one-peak"), {"phorid": [1.3, 1.4]}).attractor.tolist()
    [1, 2]
    """
    known: list[Attractor] = []
    rows = []
    for values in product(*starts.values()):
        found = attractor(equations.replace(start=dict(zip(starts, values, strict=True))), **times)
        number = next((number for number, each in enumerate(known, 1) if _same(each, found)), 0)
        if not number and found.verdict != "undecided":
            known.append(found)
            number = len(known)
        rows.append((*values, number, _label(known[number - 1]) if number else "undecided"))
    return pd.DataFrame(rows, columns=[*starts, "attractor", "description"])


def _label(found: Attractor) -> str:
    if found.verdict == "point":
        return "point at " + ", ".join(f"{value:.3g}" for value in list(found.low.values())[:_MOST_IN_A_LABEL])
    return str(found)


def _same(one: Attractor, other: Attractor) -> bool:
    ends = np.array([[list(each.low.values()), list(each.high.values())] for each in (one, other)])
    within = _SAME_CHAOS_WITHIN if one.verdict == "chaos" else _SAME_WITHIN
    slack = within * np.ptp(ends[0], axis=0) + _SAME_POINT_WITHIN * np.abs(ends).max()
    return (one.verdict, one.peaks) == (other.verdict, other.peaks) and bool((np.abs(ends[0] - ends[1]) <= slack).all())


def regimes(equations: Equations, grid: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """At each point of a grid of parameters: the equilibria with every variable above 0, and the system's facts.

    >>> regimes(Equations("mutualism", q=0.005), {"F": [1, 1.2]}).stable.tolist()
    [1, 0]
    """
    rows: list[dict[str, Any]] = []
    for values in product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        changed = equations.replace(**point)
        inner = [each for each in equilibria(changed) if has_all(changed, each)]
        stable = sum(each.stability == "stable" for each in inner)
        rows.append(point | {"equilibria": len(inner), "stable": stable} | changed.facts)
    return pd.DataFrame(rows)
