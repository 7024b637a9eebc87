"""Figures of equations: a solution and its phase space."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialeco.analysis.dynamics.cycles import Cycle, find_cycles
from spatialeco.analysis.dynamics.equilibria import Equilibrium, equilibria, isoclines
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.plots.picture import on_white
from spatialeco.plots.style import GREY, INK, distinct_handles, legend_below, panels

MARKERS = {"stable": ("o", INK), "unstable": ("o", "white"), "saddle": ("X", "white"), "neutral": ("o", GREY)}
_MOST_POINTS = 40_000
_STRIP = 0.25  # of a course, as a share of the height of the series
_MARGIN = 0.15  # around a solution in its plane, as a share of its range

Limits = Sequence[tuple[float, float]]  # the low and high end of each axis


def draw_series(axes: Axes, equations: Equations, series: pd.DataFrame, legend: bool = True) -> None:
    series, palette = series.iloc[:: len(series) // _MOST_POINTS + 1], equations.palette
    for group, members in equations.form.groups.items():
        for number, name in enumerate(each for each in members if each in series):
            width = 1.2 if len(members) == 1 else 0.7
            axes.plot(series[name], color=on_white(palette[name]), linewidth=width, label=None if number else group)
    axes.set(
        xlabel="step" if equations.form.solver.discrete else "time",
        ylabel=equations.form.unit,
    )
    axes.margins(x=0)
    if legend:
        axes.legend(frameon=False, fontsize=8, ncols=4, loc="lower left", bbox_to_anchor=(0, 0.98), columnspacing=1)


def draw_rests(axes: Axes, rests: Sequence[Equilibrium]) -> None:
    for stability, (marker, fill) in MARKERS.items():
        if points := [each.point for each in rests if each.stability == stability]:
            style: dict[str, Any] = {"markerfacecolor": fill, "markeredgecolor": INK, "clip_on": False, "zorder": 5}
            axes.plot(*np.transpose(points), marker, label=stability, **style)


def draw_plane(axes: Axes, equations: Equations, limits: Limits, cycles: bool = True) -> None:
    """The isoclines, equilibria and cycles of two differential equations."""
    x, y = equations.variables
    (left, right), (bottom, top) = limits
    for name, lines in isoclines(equations, (x, left, right), (y, bottom, top)).items():
        for number, line in enumerate(lines):
            label = None if number else f"{name} isocline"
            axes.plot(line[:, 0], line[:, 1], color=equations.palette[name], linewidth=1.6, label=label)
    rests, (low, high) = equilibria(equations), np.transpose(limits)
    draw_rests(axes, [each for each in rests if ((low <= each.point) & (each.point <= high)).all()])
    if cycles:
        with suppress(InputError):  # a map has none, and the rest of the plane is still worth seeing
            _draw_cycles(axes, find_cycles(equations, rests))
    axes.set(xlabel=x, ylabel=y, xlim=limits[0], ylim=limits[1])


def _draw_cycles(axes: Axes, cycles: Sequence[Cycle]) -> None:
    for cycle in cycles:
        line, label = ("-", "stable cycle") if cycle.stable else ("--", "unstable cycle")
        axes.plot(*cycle.orbit.T, line, color=INK, linewidth=1.2, label=label)


def in_three_dimensions(axes: Axes) -> Any:
    """Replace flat axes."""
    figure, place = axes.get_figure(), axes.get_subplotspec()
    assert figure and place
    axes.remove()
    solid: Any = figure.add_subplot(place, projection="3d")
    solid.set_box_aspect(None, zoom=0.85)
    solid.tick_params(labelsize=7, pad=0)
    return solid


def draw_orbit(solid: Any, series: pd.DataFrame, color: str = INK, width: float = 0.4) -> None:
    solid.plot(*series.iloc[:: len(series) // _MOST_POINTS + 1].to_numpy().T, color=color, linewidth=width)
    solid.set(**dict(zip(("xlabel", "ylabel", "zlabel"), series.columns, strict=True)))


def plot_solution(equations: Equations, series: pd.DataFrame | None = None) -> Figure:
    """The variables over time, beside their path through phase space."""
    if series is None:
        series = equations.solve()
    species = series.drop(columns=[equations.form.empty], errors="ignore")
    if species.any().sum() > 1:
        species = species.loc[:, species.any()]
    count = len(species.columns)
    figure, axes = panels(1, 2 if count > 1 else 1, (5.6, 4.4))
    figure.suptitle(f"{equations.model.name}, preset {equations.preset}", fontsize=10, parse_math=False)
    draw_series(axes[0], equations, series)
    _draw_courses(axes[0], equations, series.index.to_numpy())
    if count > 2:
        draw_orbit(in_three_dimensions(axes[1]), species[species.std().nlargest(3).index])
    elif count == 2:
        _draw_path(axes[1], species, equations.form.solver.discrete)
        if len(equations.variables) == 2 and not equations.form.holds_shares and equations.form.is_steady:
            draw_plane(axes[1], equations, _limits_around(species, equations.form.solver.positive))
            legend_below(figure, distinct_handles(axes[1]), 8)
    return figure


def _draw_courses(axes: Axes, equations: Equations, times: np.ndarray) -> None:
    """A strip for each, under the series."""
    if not equations.form.courses:
        return
    times = times[:: len(times) // _MOST_POINTS + 1]
    courses, figure, place = equations.form.course_values(times), axes.get_figure(), axes.get_subplotspec()
    assert figure and place
    rows = place.subgridspec(1 + len(courses), 1, height_ratios=[1, *[_STRIP] * len(courses)])
    axes.set_subplotspec(rows[0])
    label, strip = axes.get_xlabel(), axes
    for row, (name, values) in enumerate(courses.items(), 1):
        strip.set_xlabel("")
        strip.tick_params(labelbottom=False)
        strip = figure.add_subplot(rows[row], sharex=axes)
        strip.plot(times, values, color=GREY, linewidth=1)
        strip.spines[["top", "right"]].set_visible(False)
        strip.set(xlabel=label, ylabel=name, xlim=(times[0], times[-1]))


def _draw_path(axes: Axes, series: pd.DataFrame, discrete: bool) -> None:
    x, y = series.columns
    axes.plot(series[x], series[y], "." if discrete else "-", color=GREY, linewidth=0.7, markersize=2, label="solution")
    axes.set(xlabel=x, ylabel=y)


def _limits_around(series: pd.DataFrame, from_zero: bool) -> Limits:
    limits = []
    for _, values in series.items():
        margin = _MARGIN * (np.ptp(values) or 1)
        limits.append((0 if from_zero else values.min() - margin, values.max() + margin))
    return limits
