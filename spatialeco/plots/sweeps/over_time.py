"""The figure of what a sweep recorded along each run."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spatialeco.plots.style import GREY, distinct_handles, grid_of_panels, legend_below
from spatialeco.plots.sweeps.groups import BAND_OPACITY, MOST_BANDS, Curve, band_key, bar_key, curves, staggered

_QUANTILES = {"low": 0.1, "median": 0.5, "high": 0.9}
_FEWEST_RUNS = 3  # whose median is worth drawing, if the group began with that many
_BARS = 3  # on each curve


def plot_over_time(table: pd.DataFrame, columns: Mapping[str, str], by: Sequence[str]) -> Figure:
    """The median and middle 80% of the runs that are still going. Each run's rows are together, and in order."""
    figure, axes = grid_of_panels([""] * len(columns), (4.4, 3.2))
    shown, regular = curves(table, by), _regular_steps(table)
    with_bands, thinned = len(shown) <= MOST_BANDS, False
    for number, curve in enumerate(shown):
        share_going = _share_going(curve.runs, regular)
        thinned |= bool((share_going < 0.5).any())
        for panel, name in zip(axes, columns, strict=True):
            summary = _summary(curve.runs, name).loc[share_going.index]
            of_most = summary[share_going >= 0.5]
            _draw_median(panel, curve, summary["median"], len(of_most))
            if with_bands:
                band = of_most.index, of_most.low, of_most.high
                panel.fill_between(*band, color=curve.color, alpha=BAND_OPACITY, linewidth=0)
            else:
                _draw_bars(panel, curve, of_most, staggered(number, len(shown)))
            panel.set(xlabel="step", ylabel=columns[name])
    legend_below(figure, [*distinct_handles(*axes), *_keys(with_bands, thinned)], 5)
    return figure


def _regular_steps(table: pd.DataFrame) -> np.ndarray:
    """The steps at which every run that got so far was recorded. A run also adds its last step, wherever that falls."""
    goes_on = table.step.shift(-1) > table.step
    spacing = np.gcd.reduce(table.step[goes_on].to_numpy(int))
    if spacing == 0:  # each run has only its first and last step
        return np.array([0])
    return np.arange(0, table.step.max() + 1, spacing)


def _share_going(rows: pd.DataFrame, regular: np.ndarray) -> pd.Series:
    """For each step that is fair to draw, the share of the group's runs that have a row there."""
    recorded = rows.groupby("step").size()
    started = recorded.iloc[0]
    fair = recorded.index.isin(regular) | (recorded == started)
    enough = recorded >= min(_FEWEST_RUNS, started)
    return recorded[fair & enough] / started


def _summary(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    by_step = rows.groupby("step")[column]
    return pd.DataFrame({name: by_step.quantile(share) for name, share in _QUANTILES.items()})


def _draw_median(axes: Axes, curve: Curve, median: pd.Series, steps_of_most: int) -> None:
    """Dotted once most runs have ended, since the rest are the lucky ones."""
    marker = "o" if steps_of_most == 1 else ""
    axes.plot(median.iloc[:steps_of_most], color=curve.color, marker=marker, markersize=3, label=curve.label)
    if steps_of_most < len(median):
        axes.plot(median.iloc[steps_of_most - 1 :], ":", color=curve.color, linewidth=1.2)


def _draw_bars(axes: Axes, curve: Curve, summary: pd.DataFrame, turn: float) -> None:
    rows = ((np.arange(_BARS) + turn) / _BARS * len(summary)).astype(int)
    marked = summary.iloc[np.unique(rows)]
    axes.vlines(marked.index, marked.low, marked.high, color=curve.color, linewidth=1, gid="intervals")


def _keys(with_bands: bool, thinned: bool) -> list[Artist]:
    spread = "middle 80% of runs"
    keys: list[Artist] = [band_key(spread) if with_bands else bar_key(spread)]
    if thinned:
        keys.append(Line2D([], [], color=GREY, linestyle=":", label="most runs have ended"))
    return keys
