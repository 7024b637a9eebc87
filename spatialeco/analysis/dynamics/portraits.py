"""Where the phase portrait of two differential equations changes along a parameter."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from spatialeco.analysis.dynamics.cycles import Cycle, find_cycles, longest_period
from spatialeco.analysis.dynamics.equilibria import Equilibrium, has_all
from spatialeco.equations.equations import Equations

_ONE_CHANGE, _ONE_CORNER = 3, 100  # times the precision: changes closer together are the same
_BESIDE_A_CORNER = 1e-3  # as a share of each variable
_BESIDE_A_SADDLE = 0.1  # as a share of the cycle's width

Span = tuple[float, float]


class Event(NamedTuple):
    value: float
    kind: str
    species: str = ""  # those that are present in the equilibria that take part


class Portrait(NamedTuple):
    rests: list[Equilibrium]  # those with no density at 0
    saddles: list[Equilibrium]  # in which a cycle can end
    cycles: list[Cycle]
    on_corner: bool

    @property
    def counts(self) -> tuple[int, int, int]:
        """Of the equilibria, the stable ones, and the cycles."""
        return len(self.rests), sum(each.eigenvalues[0].real < 0 for each in self.rests), len(self.cycles)

    @property
    def has_slow_cycle(self) -> bool:
        """Whether one is nearly too slow to be found."""
        longest = min((longest_period(each) for each in self.rests if each.stability != "saddle"), default=np.inf)
        return any(cycle.period > longest / 2 for cycle in self.cycles)


def portrait(equations: Equations, rests: list[Equilibrium]) -> Portrait:
    inner = [each for each in rests if has_all(equations, each)]
    saddles = [each for each in rests if each.stability == "saddle"]
    on_corner = any(is_on_corner(equations, each.point) for each in inner)
    return Portrait(inner, saddles, find_cycles(equations, rests), on_corner)


def is_on_corner(equations: Equations, point: np.ndarray) -> bool:
    if not equations.form.solver.kinks:
        return False
    below, above = (equations.form.kinks(point * (1 + side * _BESIDE_A_CORNER)) for side in (-1, 1))
    return bool((below * above < 0).any())


def events_within(spans: Iterable[Span], at: Callable[[float], Portrait], precision: float) -> list[Event]:
    """`at` gives the portrait at a value, and is asked for some values many times."""
    events: list[Event] = []
    for low, high in _changes(spans, at, precision):
        kind = _kind(at(low), at(high))
        # Derivatives are unsure right at a corner, so one corner can show as several changes.
        after_corner = events and events[-1].kind == "corner" and low - events[-1].value < _ONE_CORNER * precision
        if kind and not (kind == "corner" and after_corner):
            events.append(Event((low + high) / 2, kind))
    return events


def _changes(spans: Iterable[Span], at: Callable[[float], Portrait], precision: float) -> list[Span]:
    """Each span whose ends differ is halved until it is narrow."""
    changes: list[Span] = []
    waiting = list(spans)
    while waiting:
        low, high = waiting.pop(0)
        if at(low).counts == at(high).counts:
            continue
        if high - low > precision:
            middle = (low + high) / 2
            waiting = [(low, middle), (middle, high), *waiting]
            continue
        if changes and low - changes[-1][1] < _ONE_CHANGE * precision:
            low, _ = changes.pop()
        changes.append((low, high))
    return changes


def _kind(before: Portrait, after: Portrait) -> str | None:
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
    new = max(more.cycles, key=lambda each: _novelty(each, fewer.cycles))
    return "homoclinic" if any(_touches(new, saddle) for saddle in more.saddles) else None


def _novelty(cycle: Cycle, others: list[Cycle]) -> float:
    return min((abs(cycle.period - other.period) for other in others), default=0)


def _touches(cycle: Cycle, saddle: Equilibrium) -> bool:
    distances = np.abs(cycle.orbit - saddle.point) / np.ptp(cycle.orbit, axis=0)
    return bool(distances.max(axis=1).min() < _BESIDE_A_SADDLE)
