"""The bifurcation diagram of two differential equations along one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialeco.analysis.dynamics.cycles import Cycle, find_cycles
from spatialeco.analysis.dynamics.equilibria import Equilibrium, equilibria
from spatialeco.equations.equations import Equations

_PRECISION = 3e-5  # of the parameter's range


@dataclass(frozen=True, eq=False)
class Bifurcations:
    """Tables of the equilibria, of each cycle's period and range, and of the events where these change.

    An event is a Hopf, saddle-node, transcritical or homoclinic bifurcation, a fold of cycles, or a corner:
    an equilibrium meets one of the system's kinks.
    """

    equilibria: pd.DataFrame
    cycles: pd.DataFrame
    events: pd.DataFrame


class _Portrait(NamedTuple):
    rests: list[Equilibrium]
    cycles: list[Cycle]
    on_corner: bool

    @property
    def counts(self) -> tuple[int, int, int]:
        return len(self.rests), sum(each.eigenvalues[0].real < 0 for each in self.rests), len(self.cycles)


def bifurcations(equations: Equations, parameter: str, values: Sequence[float]) -> Bifurcations:
    """Equilibria with both variables present, and cycles, at each value; changes between values are bisected."""
    seen: dict[float, _Portrait] = {}

    @cache
    def counts(value: float) -> tuple[int, int, int]:
        changed = equations.replace(**{parameter: value})
        rests = [each for each in equilibria(changed) if each.point.all() or not equations.form.solver.positive]
        seen[value] = _Portrait(rests, find_cycles(changed, rests), any(_on_corner(changed, each) for each in rests))
        return seen[value].counts

    grid = sorted(map(float, values))
    precision = _PRECISION * (grid[-1] - grid[0])
    changes: list[tuple[float, float]] = []
    spans = list(pairwise(grid))
    while spans:
        low, high = spans.pop(0)
        if counts(low) != counts(high) and high - low > precision:
            spans[:0] = pairwise((low, (low + high) / 2, high))
        elif counts(low) != counts(high):
            joined = changes and low - changes[-1][1] < 3 * precision
            changes.append((changes.pop()[0] if joined else low, high))
    events: list[tuple[float, str]] = []
    for low, high in changes:
        kind = _kind(seen[low], seen[high])
        # Derivatives are unsure right at a corner, so one corner can show as several changes.
        repeated = kind == "corner" and events and events[-1][1] == kind and low - events[-1][0] < 100 * precision
        if kind and not repeated:
            events.append(((low + high) / 2, kind))
    names = equations.variables
    ranges = [f"{name}_{end}" for end in ("low", "high") for name in names]
    at = sorted(seen.items(), key=lambda each: each[0])
    return Bifurcations(
        pd.DataFrame(
            [(value, *each.point, each.stability) for value, found in at for each in found.rests],
            columns=[parameter, *names, "stability"],
        ),
        pd.DataFrame(
            [
                (value, "stable" if each.stable else "unstable", each.period, *each.orbit.min(0), *each.orbit.max(0))
                for value, found in at
                for each in found.cycles
            ],
            columns=[parameter, "stability", "period", *ranges],
        ),
        pd.DataFrame(events, columns=[parameter, "kind"]),
    )


def _on_corner(equations: Equations, rest: Equilibrium) -> bool:
    if not equations.form.solver.kinks:
        return False
    below, above = (equations.form.kinks(rest.point * (1 + side * 1e-3)) for side in (-1, 1))
    return bool((below * above < 0).any())


def _kind(before: _Portrait, after: _Portrait) -> str | None:
    if before.counts == after.counts:
        return None
    if before.on_corner or after.on_corner:
        return "corner"
    rests, stable, cycles = np.abs(np.subtract(before.counts, after.counts))
    if rests:
        return "saddle-node" if rests % 2 == 0 else "transcritical"
    if stable:
        return "Hopf"
    if cycles == 2:
        return "fold of cycles"
    # One cycle alone ends in a saddle, or is a Hopf cycle that has only now grown large enough to see.
    fewer, more = sorted((before, after), key=lambda each: len(each.cycles))
    periods = [each.period for each in fewer.cycles]
    new = max(more.cycles, key=lambda each: min((abs(each.period - period) for period in periods), default=0))
    saddles = [each.point for each in more.rests if each.stability == "saddle"]
    touches = any((np.abs(new.orbit - each) / np.ptp(new.orbit, axis=0)).max(axis=1).min() < 0.1 for each in saddles)
    return "homoclinic" if touches else None
