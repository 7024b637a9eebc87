"""Figures of equations over a range of parameters or starts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialeco.analysis.dynamics.bifurcations import Bifurcations
from spatialeco.plots.maps import draw_classes
from spatialeco.plots.style import GREY, INK, distinct_handles, grid_of_panels, legend_below, panels
from spatialeco.rules.declaration import PALETTE

_MOST_PANELS = 9
_EQUILIBRIA: dict[str, dict[str, Any]] = {
    "stable": {"color": INK, "linewidth": 2, "zorder": 3, "label": "stable equilibrium"},
    "unstable": {"color": GREY, "linewidth": 1.3, "linestyle": "--", "label": "unstable equilibrium"},
    "saddle": {"color": GREY, "linewidth": 1.3, "linestyle": ":", "label": "saddle"},
    "neutral": {"color": INK, "linewidth": 1.3, "linestyle": "-.", "label": "neutral equilibrium"},
}
_CYCLES = {
    "stable": {"color": PALETTE[1], "label": "stable cycle: lowest and highest"},
    "unstable": {"color": PALETTE[3], "linestyle": "--", "label": "unstable cycle: lowest and highest"},
}
_EVENTS = {
    "transcritical": PALETTE[0],
    "Hopf": PALETTE[2],
    "Neimark-Sacker": PALETTE[2],
    "fold of cycles": PALETTE[4],
    "period-doubling": PALETTE[4],
    "saddle-node": PALETTE[5],
    "pitchfork": PALETTE[7],
    "homoclinic": PALETTE[8],
}


def plot_orbits(table: pd.DataFrame) -> Figure:
    parameter, variable = table.columns[:2]
    figure, (above, below) = panels(2, 1, (8, 3), sharex=True, height_ratios=[2.5, 1])
    above.plot(table[parameter], table[variable], ".", color=INK, markersize=1.5)
    above.set(ylabel=f"peaks of {variable}")
    below.axhline(0, color=GREY, linewidth=0.8)
    below.plot(table.groupby(parameter).lyapunov.first(), color=PALETTE[3])
    below.set(xlabel=parameter, ylabel="Lyapunov exponent")
    return figure


def plot_bifurcations(found: Bifurcations) -> Figure:
    """A panel for each variable, or for those that reach highest."""
    heights = found.equilibria.iloc[:, 1:].drop(columns=["stability", "branch"], errors="ignore").astype(float)
    highest = heights.max().fillna(0).nlargest(_MOST_PANELS).index
    variables = [name for name in heights if name in highest]
    size = (5.4, 4.4) if len(variables) == 2 else (4.4, 3.4)
    figure, axes = grid_of_panels([""] * len(variables), size)
    for panel, variable in zip(axes, variables, strict=True):
        draw_bifurcations(panel, found, variable)
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def draw_bifurcations(axes: Axes, found: Bifurcations, variable: str) -> None:
    parameter = found.events.columns[0]
    for stability, rows in found.equilibria.groupby("stability"):
        style = _EQUILIBRIA[str(stability)]
        if "branch" in rows:
            for _, branch in rows.groupby("branch"):
                axes.plot(branch[parameter], branch[variable], **style)
        else:
            _join_by_height(axes, np.unique(found.equilibria[parameter]), rows[parameter], rows[variable], style)
    if "branch" in found.equilibria:  # cycles were sought at only some of its values
        values = np.unique(found.cycles[parameter])
        values = np.union1d(values, _in_wide_gaps(values))
    else:
        values = np.unique(found.equilibria[parameter])
    for stability, rows in found.cycles.groupby("stability"):
        for end in ("low", "high"):
            _join_by_height(axes, values, rows[parameter], rows[f"{variable}_{end}"], _CYCLES[str(stability)])
    for value, kind in zip(found.events[parameter], found.events.kind, strict=True):
        axes.axvline(value, color=_EVENTS.get(kind, GREY), linewidth=0.8, alpha=0.7, zorder=0, label=kind)
    axes.set(xlabel=parameter, ylabel=variable)


def _in_wide_gaps(values: np.ndarray) -> np.ndarray:
    """A value inside each gap that is wider than the one step of the grid."""
    gaps = np.diff(values)
    if not len(gaps):
        return values
    return (values[:-1] + gaps / 2)[gaps > 1.5 * np.quantile(gaps, 0.75, method="lower")]


def _join_by_height(axes: Axes, grid: np.ndarray, at: pd.Series, heights: pd.Series, style: Mapping[str, Any]) -> None:
    """Join the lowest points, then the next lowest, and so on, wherever their number stays the same."""
    columns = [np.sort(heights[at == value]) for value in grid]
    breaks = np.flatnonzero(np.diff([len(each) for each in columns])) + 1
    for stretch in np.split(np.arange(len(grid)), breaks):
        if len(columns[stretch[0]]):
            axes.plot(grid[stretch], [columns[index] for index in stretch], **style)


def basin_names(table: pd.DataFrame) -> pd.Series:
    return (table.attractor.astype(str) + ": " + table.description).where(table.attractor > 0, "undecided")


def regime_names(table: pd.DataFrame) -> pd.Series:
    counts = table.stable.astype(str) + " of " + table.equilibria.astype(str) + " equilibria stable"
    if "case" in table:
        return "case " + table.case.astype(str) + ": " + counts
    return counts


def plot_classes(table: pd.DataFrame, axes_names: list[str], classes: pd.Series) -> Figure:
    """Basins or regimes, over one or two columns."""
    if len(axes_names) == 2:
        (x, y), inches_high = axes_names, 6.0
    else:  # one row of cells, with no name
        x, y, inches_high = axes_names[0], " ", 2.5
        table = table.assign(**{y: ""})
    figure, (axes,) = panels(size=(7, inches_high))
    legend_below(figure, draw_classes(axes, table, x, y, classes), 2)
    return figure
