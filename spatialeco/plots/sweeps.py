"""Figures of a sweep's results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator
from scipy import stats

from spatialeco.analysis.survival.curves import groups, kaplan_meier, survival
from spatialeco.analysis.survival.threshold import ThresholdFit
from spatialeco.plots.equations import distinct_handles
from spatialeco.plots.maps import class_colors, draw_classes, draw_map
from spatialeco.plots.style import GREY, INK, legend_below, panels
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import as_cell

MOST_PANELS = 12
_MOST_CURVES, _MOST_DOTS = 8, 4000
_FORMS = {
    "threshold": (PALETTE[3], "-"),
    "linear": (PALETTE[1], "--"),
    "power": (PALETTE[2], "-."),
    "exponential": (PALETTE[5], ":"),
}
Parts = Sequence[tuple[Mapping[str, Any], pd.DataFrame]]


def describe(key: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {as_cell(value)}" for name, value in key.items())


def grid_of_panels(titles: Sequence[str], size: tuple[float, float] = (4.6, 3.7), **options: Any) -> tuple[Figure, Any]:
    count = len(titles)
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(
        -(-count // columns), columns, size if count > 1 else (1.5 * size[0], 1.3 * size[1]), **options
    )
    for panel, title in zip(axes, titles, strict=False):
        panel.set_title(title, fontsize=10, parse_math=False)
    for panel in axes[count:]:
        panel.remove()
    return figure, axes[:count]


def _places(axes: Axes, column: pd.Series) -> dict[Any, float]:
    """Where each value goes along x. Words stand in a row, and inf stands apart."""
    values = list(column.unique())
    axes.set_xlabel(str(column.name))
    if column.dtype.kind not in "iuf" or not np.isfinite(values).any():
        axes.set_xticks(range(len(values)), [as_cell(each).replace("-", "-\n") for each in values], parse_math=False)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return dict(zip(values, range(len(values)), strict=True))
    finite = [each for each in values if np.isfinite(each)]
    places = dict(zip(finite, finite, strict=True))
    if len(finite) < len(values):
        places[np.inf] = max(finite) + 0.2 * (np.ptp(finite) or 1)
        ticks = [each for each in MaxNLocator(5).tick_values(min(finite), max(finite)) if 0 <= each <= max(finite)]
        axes.set_xticks([*ticks, places[np.inf]], [*map(as_cell, ticks), "∞"])
    return places


def draw_times(axes: Axes, runs: pd.DataFrame, x: str, fit: ThresholdFit | None, log: bool = True) -> None:
    """`runs` come from `finished`."""
    places, shown = _places(axes, runs[x]), runs.iloc[:: len(runs) // _MOST_DOTS + 1]
    gap = np.diff(np.unique(list(places.values()))).min(initial=np.ptp(list(places.values())) / 6 or 1)
    along = shown[x].map(places).astype(float) + 0.3 * gap * np.random.RandomState(0).uniform(-1, 1, len(shown))
    times, top = shown.time.clip(lower=0.5), runs.time.max()
    axes.plot(along[shown.ended], times[shown.ended], ".", color=GREY, markersize=2.5, alpha=0.6, label="an extinction")
    if not runs.ended.all():
        axes.plot(
            along[~shown.ended], times[~shown.ended], "^", color=PALETTE[4], markersize=3, label="alive at the limit"
        )
    if len(runs) >= 3 * len(places):
        table = survival(runs, x).query("median < inf")
        reach = [table["median"] - table.median_low, table.median_high.clip(upper=top) - table["median"]]
        style: dict[str, Any] = {"color": INK, "markersize": 4, "linewidth": 1, "zorder": 4}
        axes.errorbar(
            table[x].map(places).astype(float), table["median"], reach, fmt="o", label="median, 95% interval", **style
        )
    if fit:
        finite = runs[x][np.isfinite(runs[x])]
        grid = np.linspace(finite.min(), finite.max(), 300)
        for form in (each for each in _FORMS if each in list(fit.forms.form)):
            if form == "threshold" and np.isinf(fit.critical.value):  # it would hide the exponential, which it equals
                continue
            color, line = _FORMS[form]
            width = 2 if form in fit.supported else 0.9
            axes.plot(
                grid,
                fit.median(form, grid).clip(max=100 * top),
                line,
                color=color,
                linewidth=width,
                label=f"{form} fit",
            )
        if fit.identified and fit.critical.value < 1.3 * finite.max():
            axes.axvspan(*fit.critical[1:], color=_FORMS["threshold"][0], alpha=0.25, label=f"{x}_crit, 95% interval")
    axes.set(ylabel="time to extinction (steps)", yscale="log" if log else "linear")
    axes.set_ylim((0.7 * times.min(), 1.5 * max(top, 1)) if log else (0, 1.05 * top))
    if log:
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))


def plot_times(parts: Parts, x: str, fits: Sequence[ThresholdFit | None]) -> Figure:
    figure, axes = grid_of_panels([describe(key) for key, _ in parts])
    for panel, (_, runs), fit in zip(axes, parts, fits, strict=True):
        draw_times(panel, runs, x, fit)
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def _spread_out(parts: Parts) -> list[tuple[str, pd.DataFrame, Any]]:
    """A few of the parts, each with its label and color."""
    kept = [parts[index] for index in np.unique(np.linspace(0, len(parts) - 1, _MOST_CURVES).round().astype(int))]
    ordered = len(kept) > 4 and not any(isinstance(value, str) for value in kept[0][0].values())
    colors = colormaps["viridis"](np.linspace(0, 0.9, len(kept))) if ordered else PALETTE
    return [(describe(key) or "all runs", rows, color) for (key, rows), color in zip(kept, colors, strict=False)]


def plot_survival(parts: Parts, by: Sequence[str]) -> Figure:
    figure, axes = grid_of_panels([describe(key) for key, _ in parts])
    for panel, (_, runs) in zip(axes, parts, strict=True):
        for label, rows, color in _spread_out(list(groups(runs, by))):
            curve = kaplan_meier(rows)
            panel.step(curve.time, curve.surviving, where="post", color=color, label=label)
            panel.fill_between(curve.time, curve.low, curve.high, step="post", color=color, alpha=0.15, linewidth=0)
        panel.set(xlabel="step", ylabel="share of runs with no extinction", ylim=(0, 1.02), xlim=(0, None))
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def plot_outcomes(parts: Parts, x: str, y: str) -> Figure:
    """The commonest `outcome` at each pair of values."""
    usual = [
        runs.groupby([x, y], sort=False).outcome.agg(lambda each: each.mode()[0]).reset_index() for _, runs in parts
    ]
    colors = class_colors(pd.concat(usual).outcome)
    figure, axes = grid_of_panels([describe(key) for key, _ in parts], (4.6, 4.2))
    for panel, table in zip(axes, usual, strict=True):
        handles = draw_classes(panel, table, x, y, table.outcome, colors)
    legend_below(figure, handles, 3)
    return figure


def plot_mean_maps(runs: pd.DataFrame, x: str, y: str, columns: Mapping[str, str]) -> Figure:
    """`columns` gives each one's title."""
    figure, axes = grid_of_panels(list(columns.values()))
    means = runs.groupby([x, y], sort=False)[list(columns)].mean().reset_index()
    for panel, name in zip(axes, columns, strict=True):
        figure.colorbar(draw_map(panel, means, x, y, means[name], cmap="viridis"), ax=panel)
    return figure


def draw_means(axes: Axes, runs: pd.DataFrame, x: str, column: str, by: Sequence[str]) -> None:
    """Means with 95% intervals: Wilson's for a share of runs, and otherwise Student's."""
    places = _places(axes, runs[x])
    for label, rows, color in _spread_out(list(groups(runs, by))):
        table = rows.groupby(rows[x].map(places).astype(float))[column].agg(["mean", "sem", "count", "sum"])
        if runs[column].dtype == bool:
            ends = [
                stats.binomtest(*each).proportion_ci(method="wilson")
                for each in zip(table["sum"], table["count"], strict=True)
            ]
            reach = np.abs(np.transpose(ends) - table["mean"].to_numpy())
        else:
            reach = (table["sem"] * stats.t.ppf(0.975, table["count"] - 1)).fillna(0)
        joined = runs[x].dtype.kind in "iuf" and len(rows) > len(table)
        axes.errorbar(
            table.index,
            table["mean"],
            reach,
            fmt="o-" if joined else "o",
            color=color,
            markersize=3.5,
            linewidth=1,
            label=label,
        )


def plot_means(runs: pd.DataFrame, x: str, columns: Mapping[str, str], by: Sequence[str]) -> Figure:
    figure, axes = grid_of_panels([""] * len(columns), (4.4, 3.2))
    for panel, name in zip(axes, columns, strict=True):
        draw_means(panel, runs, x, name, by)
        panel.set_ylabel(columns[name])
    if by:
        legend_below(figure, distinct_handles(*axes), 4)
    return figure


def plot_over_time(table: pd.DataFrame, columns: Mapping[str, str], by: Sequence[str]) -> Figure:
    """The median and middle 80% of the runs that are still going."""
    figure, axes = grid_of_panels([""] * len(columns), (4.4, 3.2))
    for label, rows, color in _spread_out(list(groups(table, by))):
        for panel, name in zip(axes, columns, strict=True):
            low, middle, high = (rows.groupby("step")[name].quantile(share) for share in (0.1, 0.5, 0.9))
            panel.plot(middle, color=color, label=label)
            panel.fill_between(middle.index, low, high, color=color, alpha=0.2, linewidth=0)
            panel.set(xlabel="step", ylabel=columns[name])
    legend_below(figure, distinct_handles(*axes), 4)
    return figure
