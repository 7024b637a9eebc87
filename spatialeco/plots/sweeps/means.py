"""Figures of how runs end: the usual outcome, and the mean of each measure."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from scipy import stats

from spatialeco.plots.maps import class_colors, draw_classes, draw_map
from spatialeco.plots.scale import Scale
from spatialeco.plots.style import distinct_handles, grid_of_panels, legend_below
from spatialeco.plots.sweeps.groups import Parts, curves, describe, staggered

# The beginnings of the names of columns that are not shares, even where all their values lie from 0 to 1.
_SIGNED = ("lyapunov", "morans_i", "patch_exponent")
_FROM_ZERO_UP = ("patches", "largest_patch", "clustering", "length", "spiral_cores")


def plot_outcomes(parts: Parts, x: str, y: str) -> Figure:
    """The commonest `outcome` at each pair of values."""
    usual = [runs.groupby([x, y], sort=False).outcome.agg(_commonest).reset_index() for _, runs in parts]
    colors = class_colors(pd.concat(usual).outcome)
    figure, axes = grid_of_panels([describe(key) for key, _ in parts], (4.6, 4.2))
    for panel, table in zip(axes, usual, strict=True):
        handles = draw_classes(panel, table, x, y, table.outcome, colors)
    legend_below(figure, handles, 3)
    return figure


def _commonest(outcomes: pd.Series) -> str:
    modes = outcomes.mode()
    return modes[0] if len(modes) == 1 else "a tie"


def plot_mean_maps(runs: pd.DataFrame, x: str, y: str, columns: Mapping[str, str]) -> Figure:
    """`columns` gives each one's title."""
    figure, axes = grid_of_panels(list(columns.values()))
    means = runs.groupby([x, y], sort=False)[list(columns)].mean().reset_index()
    for panel, name in zip(axes, columns, strict=True):
        cells = draw_map(panel, means, x, y, means[name], **_coloring(runs[name], means[name]))
        if isinstance(cells.norm, TwoSlopeNorm):  # each half has its own scale, so each end needs a number
            figure.colorbar(cells, ax=panel, ticks=[means[name].min(), 0, means[name].max()], format="{x:.2g}")
        else:
            figure.colorbar(cells, ax=panel)
    return figure


def _coloring(column: pd.Series, means: pd.Series) -> dict[str, object]:
    if _possible_range(column) == (0, 1):  # from 0, or noise in a steady share takes every color
        return {"cmap": "viridis", "vmin": 0}
    if means.min() < 0 < means.max():  # the sign matters most, as that of a Lyapunov exponent does
        return {"cmap": "RdBu_r", "norm": TwoSlopeNorm(0, means.min(), means.max())}
    return {"cmap": "viridis"}


def plot_means(runs: pd.DataFrame, x: str, columns: Mapping[str, str], by: Sequence[str]) -> Figure:
    figure, axes = grid_of_panels([""] * len(columns), (4.4, 3.2))
    for panel, name in zip(axes, columns, strict=True):
        draw_means(panel, runs, x, name, by)
        panel.set_ylabel(columns[name])
    if by:
        legend_below(figure, distinct_handles(*axes), 4)
    return figure


def draw_means(axes: Axes, runs: pd.DataFrame, x: str, column: str, by: Sequence[str]) -> None:
    """Means with 95% intervals."""
    scale, shown = Scale(runs[x]), curves(runs, by)
    # The points of a sample differ in its other settings too, so a line through them would only zigzag.
    on_a_grid = x in runs.attrs.get("grid", [x])
    for number, curve in enumerate(shown):
        table = _intervals(curve.runs, x, runs[column])
        values = table.index.to_series()
        aside = 0.3 * (staggered(number, len(shown)) - 0.5)
        places, means = scale.place(values, aside), table["mean"].to_numpy()
        axes.vlines(places, table.low, table.high, color=curve.color, linewidth=1, gid="intervals")
        axes.plot(places, means, "o", color=curve.color, markersize=3.5, label=curve.label)
        if on_a_grid:
            joined = scale.can_join(values)
            axes.plot(places[joined], means[joined], color=curve.color, linewidth=1)
    scale.label(axes)
    if _possible_range(runs[column]) == (0, 1):  # from 0, so that noise in a steady share does not fill the panel
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view(scalex=False)


def _intervals(runs: pd.DataFrame, x: str, whole_column: pd.Series) -> pd.DataFrame:
    """Wilson's for a share of runs. Otherwise Student's, cut off where the measure's own range ends."""
    table = runs[whole_column.name].astype(float).groupby(runs[x]).agg(["mean", "sem", "count", "sum"])
    lowest, highest = _possible_range(whole_column)
    if highest == 1 and whole_column.dropna().astype(float).isin([0, 1]).all():
        table = table[table["count"] > 0]
        tests = [stats.binomtest(int(hits), int(trials)) for hits, trials in table[["sum", "count"]].to_numpy()]
        ends = [test.proportion_ci(method="wilson") for test in tests]
        return table.assign(low=[end.low for end in ends], high=[end.high for end in ends])
    reach = (table["sem"] * stats.t.ppf(0.975, table["count"] - 1)).fillna(0)
    return table.assign(
        low=(table["mean"] - reach).clip(lower=lowest), high=(table["mean"] + reach).clip(upper=highest)
    )


def _possible_range(column: pd.Series) -> tuple[float, float]:
    name = str(column.name)
    if name.startswith(_SIGNED) or column.min() < 0:
        return -math.inf, math.inf
    if name.startswith(_FROM_ZERO_UP) or column.max() > 1:
        return 0, math.inf
    return 0, 1
