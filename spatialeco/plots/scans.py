"""Figures of equations over a range of parameters or starts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialeco.analysis.dynamics.bifurcations import Bifurcations
from spatialeco.plots.equations import distinct_handles
from spatialeco.plots.maps import draw_classes
from spatialeco.plots.style import GREY, INK, legend_below, panels
from spatialeco.rules.declaration import PALETTE


def plot_orbits(table: pd.DataFrame) -> Figure:
    parameter, variable = table.columns[:2]
    figure, (above, below) = panels(2, 1, (8, 3), sharex=True, height_ratios=[2.5, 1])
    above.plot(table[parameter], table[variable], ".", color=INK, markersize=1.5)
    above.set(ylabel=f"peaks of {variable}")
    below.axhline(0, color=GREY, linewidth=0.8)
    below.plot(table.groupby(parameter).lyapunov.first(), color=PALETTE[3])
    below.set(xlabel=parameter, ylabel="Lyapunov exponent")
    return figure


def _draw_branches(axes: Axes, grid: np.ndarray, at: Any, heights: Any, **style: Any) -> None:
    """Join the lowest points, then the next lowest, and so on, wherever their number stays the same."""
    columns = [np.sort(np.asarray(heights)[np.asarray(at) == value]) for value in grid]
    breaks = np.flatnonzero(np.diff([len(each) for each in columns])) + 1
    for stretch in np.split(np.arange(len(grid)), breaks):
        if len(columns[stretch[0]]):
            axes.plot(grid[stretch], [columns[index] for index in stretch], **style)


def draw_bifurcations(axes: Axes, found: Bifurcations, variable: str) -> None:
    parameter = found.events.columns[0]
    grid = np.unique(found.equilibria[parameter])
    for stability, rows in found.equilibria.groupby("stability"):
        line = {"stable": "-", "saddle": ":", "neutral": "-."}.get(str(stability), "--")
        label = "saddle" if stability == "saddle" else f"{stability} equilibrium"
        _draw_branches(axes, grid, rows[parameter], rows[variable], color=INK, linestyle=line, label=label)
    for stability, rows in found.cycles.groupby("stability"):
        color, line = (PALETTE[1], "-") if stability == "stable" else (PALETTE[3], "--")
        for end in ("low", "high"):
            style = {"color": color, "linestyle": line, "label": f"{stability} cycle: lowest and highest"}
            _draw_branches(axes, grid, rows[parameter], rows[f"{variable}_{end}"], **style)
    for value in found.events[parameter]:
        axes.axvline(value, color=GREY, linewidth=0.5, zorder=0, label="bifurcation")
    axes.set(xlabel=parameter, ylabel=variable)


def plot_bifurcations(found: Bifurcations) -> Figure:
    figure, axes = panels(1, 2, (5.4, 4.4))
    for panel, variable in zip(axes, found.equilibria.columns[1:3], strict=True):
        draw_bifurcations(panel, found, variable)
    legend_below(figure, distinct_handles(*axes), 3)
    return figure


def basin_names(table: pd.DataFrame) -> pd.Series:
    return (table.attractor.astype(str) + ": " + table.description).where(table.attractor > 0, "undecided")


def regime_names(table: pd.DataFrame) -> pd.Series:
    counts = table.stable.astype(str) + " of " + table.equilibria.astype(str) + " equilibria stable"
    return "case " + table.case.astype(str) + ": " + counts if "case" in table else counts


def plot_classes(table: pd.DataFrame, axes_names: list[str], classes: pd.Series) -> Figure:
    """Basins or regimes, over one or two columns."""
    x, y = [*axes_names, " "][:2]
    figure, (axes,) = panels(size=(7, 6 if len(axes_names) > 1 else 2.5))
    legend_below(figure, draw_classes(axes, table.assign(**{" ": ""}), x, y, classes), 2)
    return figure
