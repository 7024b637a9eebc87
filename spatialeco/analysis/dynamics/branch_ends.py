"""What happens where branches of equilibria end: the names of the bifurcations."""

from typing import NamedTuple

import numpy as np

from spatialeco.analysis.dynamics.branches import Branch, Point, Tracer
from spatialeco.analysis.dynamics.equilibria import NEUTRAL, same_point
from spatialeco.analysis.dynamics.newton import change
from spatialeco.analysis.dynamics.portraits import Event, is_on_corner

_SAME_VALUE = 5  # times the precision
_SAME_PLACE = 0.05  # of the largest variable on either branch
_VANISHED = 1e-3  # of a species' most on its branch
_ROTATION = 1e-4  # an imaginary part that is no rounding error
_JUMP = 100  # times the change of the rates over as long a stretch before it


class _End(NamedTuple):
    point: Point
    side: int  # 1 if the branch would go on to higher values, and -1 if to lower
    largest: np.ndarray  # each variable's, on the branch


def events_of(branches: list[Branch], tracer: Tracer) -> list[Event]:
    """One for each place, inside the range, where branches end."""
    margin = _SAME_VALUE * tracer.precision
    meetings: list[list[_End]] = []
    for end in _ends(branches):
        if not tracer.grid[0] + margin < end.point.value < tracer.grid[-1] - margin:
            continue
        meeting = next((each for each in meetings if _meet(each[0], end, margin, tracer)), None)
        if meeting:
            meeting.append(end)
        else:
            meetings.append([end])
    return [Event(_value(ends), _kind(ends, tracer), _species(ends, tracer)) for ends in meetings]


def _ends(branches: list[Branch]) -> list[_End]:
    ends = []
    for branch in branches:
        if len(branch) > 1:  # a lone point is a value of the grid that falls right on a bifurcation
            largest = np.abs([each.place for each in branch]).max(axis=0)
            ends += [_End(branch[0], -1, largest), _End(branch[-1], 1, largest)]
    return ends


def _meet(one: _End, other: _End, margin: float, tracer: Tracer) -> bool:
    """A jump moves every equilibrium at once, so it is one event however far apart they lie."""
    if abs(one.point.value - other.point.value) >= margin:
        return False
    apart = np.abs(one.point.place - other.point.place).max()
    size = max(one.largest.max(), other.largest.max())
    return same_point(one.point.place, other.point.place) or apart <= _SAME_PLACE * size or _rates_jump(one, tracer)


def _value(ends: list[_End]) -> float:
    return float(np.mean([end.point.value for end in ends]))


def _species(ends: list[_End], tracer: Tracer) -> str:
    form = tracer.at(tracer.grid[0]).form
    if not form.solver.positive:
        return "all"
    present = [name for name in form.variables if any(end.point.rest.values[name] for end in ends)]
    return " + ".join(name for name in present if name != form.empty) or "none"


def _kind(ends: list[_End], tracer: Tracer) -> str:
    equations = tracer.at(ends[0].point.value)
    if _rates_jump(ends[0], tracer):
        return "jump"
    if any(is_on_corner(equations, end.point.place) for end in ends):
        return "corner"
    critical, discrete = _critical_eigenvalue(ends[0].point), equations.form.solver.discrete
    if abs(critical.imag) > _ROTATION:
        return "Neimark-Sacker" if discrete else "Hopf"
    if discrete and critical.real < 0:
        return "period-doubling"
    if equations.form.solver.positive and any(map(_loses_a_species, ends)):
        return "transcritical"
    sides = [end.side for end in ends]
    fewer, more = sorted([sides.count(-1), sides.count(1)])
    if fewer == 0:
        return "saddle-node"
    return "pitchfork" if (fewer, more) == (1, 3) else "transcritical"


def _rates_jump(end: _End, tracer: Tracer) -> bool:
    """As those of a vote do, where the parameter tips one of its comparisons."""
    stride = 2 * end.side * tracer.precision
    equations = [tracer.at(end.point.value + strides * stride) for strides in (-1, 0, 1)]
    place = 0.9 * end.point.place + 0.1 * (end.largest.mean() or 1)  # with every species, so that no term is 0
    before, at, after = (change(each, place) for each in equations)
    return bool(np.abs(after - at).max() > _JUMP * np.abs(at - before).max() + 1e-12)


def _critical_eigenvalue(point: Point) -> complex:
    """That whose growth is about to change its sign. Any that is neutral has been so all along the branch."""
    nearness = np.where(np.abs(point.rates) > NEUTRAL, np.abs(point.rates), np.inf)
    return complex(point.rest.eigenvalues[np.argmin(nearness)])


def _loses_a_species(end: _End) -> bool:
    return bool((end.point.place < _VANISHED * end.largest).any())
