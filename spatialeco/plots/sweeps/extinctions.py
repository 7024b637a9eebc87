"""Figures of the time to extinction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from spatialeco.analysis.survival.censored import shortest_time
from spatialeco.analysis.survival.curves import kaplan_meier, survival
from spatialeco.analysis.survival.threshold import ThresholdFit
from spatialeco.plots.scale import Scale
from spatialeco.plots.style import GREY, INK, distinct_handles, grid_of_panels, legend_below
from spatialeco.plots.sweeps.groups import (
    BAND_OPACITY,
    MOST_BANDS,
    Curve,
    Parts,
    band_key,
    bar_key,
    curves,
    describe,
    staggered,
)
from spatialeco.rules.declaration import PALETTE

_MOST_DOTS = 4000
_FEWEST_FOR_A_MEDIAN = 3
_FEWEST_FOR_AN_INTERVAL = 6  # with fewer runs, the 95% interval of a median is every time from 0 up
_NEAR_THE_VALUES = 1.3  # times the highest: a threshold further off would squeeze the data
_FORMS = {
    "threshold": (PALETTE[3], "-"),
    "linear": (PALETTE[1], "--"),
    "power": (PALETTE[2], "-."),
    "exponential": (PALETTE[5], ":"),
}


def plot_times(parts: Parts, x: str, fits: Sequence[ThresholdFit | None]) -> Figure:
    figure, axes = grid_of_panels([describe(key) for key, _ in parts])
    for panel, (_, runs), fit in zip(axes, parts, fits, strict=True):
        draw_times(panel, runs, x, fit)
    limits = [panel.get_ylim() for panel in axes]
    for panel in axes:
        panel.set_ylim(np.min(limits), np.max(limits))
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def draw_times(axes: Axes, runs: pd.DataFrame, x: str, fit: ThresholdFit | None, log: bool = True) -> None:
    """`runs` come from `finished`."""
    scale = Scale(runs[x])
    zero = shortest_time(runs.time.to_numpy(float))  # where a logarithmic axis shows it
    shortest, longest = max(runs.time.min(), zero), max(runs.time.max(), 1)
    if log:
        axes.set(yscale="log", ylim=(0.7 * shortest, 1.6 * longest))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
        arrow_tip = 1.3 * longest
    else:
        axes.set(ylim=(0, 1.1 * longest))
        arrow_tip = 1.06 * longest
    axes.set_ylabel("time to extinction (steps)")
    _draw_runs(axes, runs, scale, zero)
    _draw_medians(axes, survival(runs, x), scale, zero, arrow_tip)
    if fit:
        _draw_fit(axes, fit, runs[x][np.isfinite(runs[x])])
    scale.label(axes)


def _draw_runs(axes: Axes, runs: pd.DataFrame, scale: Scale, zero: float) -> None:
    shown = runs.iloc[:: len(runs) // _MOST_DOTS + 1]
    jitter = np.random.RandomState(0).uniform(-0.3, 0.3, len(shown))
    places = scale.place(shown[scale.name], jitter)
    times, ended = shown.time.clip(lower=zero).to_numpy(), shown.ended.to_numpy()
    if ended.any():
        axes.plot(places[ended], times[ended], ".", color=GREY, markersize=3.5, alpha=0.6, label="an extinction")
    if not ended.all():
        axes.plot(places[~ended], times[~ended], "s", color=PALETTE[4], markersize=2.5, label="alive at the limit")


def _draw_medians(axes: Axes, table: pd.DataFrame, scale: Scale, zero: float, arrow_tip: float) -> None:
    """A median or an upper end that the runs did not reach is infinite: the one is left out, the other an arrow."""
    table = table.assign(place=scale.place(table[scale.name]))
    reached = table[(table.runs >= _FEWEST_FOR_A_MEDIAN) & np.isfinite(table["median"])]
    if len(reached):
        medians = reached["median"].clip(lower=zero)
        axes.plot(reached.place, medians, "o", color=INK, markersize=4, zorder=4, label="median")
    bounded = table[(table.runs >= _FEWEST_FOR_AN_INTERVAL) & np.isfinite(table.median_low)]
    if len(bounded):
        low, high = bounded.median_low.clip(lower=zero), bounded.median_high.clip(zero, arrow_tip)
        axes.vlines(bounded.place, low, high, color=INK, linewidth=1, zorder=4, gid="intervals")
        axes.plot([], [], "|", color=INK, markersize=12, label="its 95% interval")
    open_ended = bounded.place[np.isinf(bounded.median_high)]
    if len(open_ended):
        tips = np.full(len(open_ended), arrow_tip)
        axes.plot(open_ended, tips, "^", color=INK, markersize=4, zorder=4, label="no upper end")


def _draw_fit(axes: Axes, fit: ThresholdFit, values: pd.Series) -> None:
    grid = np.linspace(values.min(), values.max(), 300)
    far_above = 100 * axes.get_ylim()[1]  # a curve that diverges must leave by the top
    for form, (color, line) in _FORMS.items():
        if form not in list(fit.forms.form):
            continue
        if form == "threshold" and np.isinf(fit.critical.value):  # it would hide the exponential, which it equals
            continue
        width = 2 if form in fit.supported else 0.9
        medians = fit.median(form, grid).clip(max=far_above)
        axes.plot(grid, medians, line, color=color, linewidth=width, label=f"{form} fit")
    if fit.identified and fit.critical.value < _NEAR_THE_VALUES * values.max():
        label = f"{fit.against}_crit, 95% interval"
        color, _ = _FORMS["threshold"]
        axes.axvspan(fit.critical.low, fit.critical.high, color=color, alpha=0.25, label=label)


def plot_survival(parts: Parts, by: Sequence[str]) -> Figure:
    """Kaplan-Meier curves. A few have bands, and more have one bar each."""
    figure, axes = grid_of_panels([describe(key) for key, _ in parts])
    all_runs = pd.concat([runs for _, runs in parts])
    shown = [curves(runs, by, among=all_runs) for _, runs in parts]
    with_bands = max(map(len, shown)) <= MOST_BANDS
    for panel, in_panel in zip(axes, shown, strict=True):
        for number, curve in enumerate(in_panel):
            estimate = kaplan_meier(curve.runs)
            panel.step(estimate.time, estimate.surviving, where="post", color=curve.color, label=curve.label)
            if with_bands:
                _draw_band(panel, curve, estimate)
            else:
                _draw_bar(panel, curve, estimate, staggered(number, len(in_panel)))
        panel.set(xlabel="step", ylabel="share of runs with no extinction", ylim=(0, 1.02))
        panel.set_xlim(0, 1.02 * max(all_runs.time.max(), 1))
    key = band_key("95% interval") if with_bands else bar_key("95% interval")
    legend_below(figure, [*distinct_handles(*axes), key], 5)
    return figure


def _draw_band(axes: Axes, curve: Curve, estimate: pd.DataFrame) -> None:
    low, high = estimate.low, estimate.high
    axes.fill_between(estimate.time, low, high, step="post", color=curve.color, alpha=BAND_OPACITY, linewidth=0)


def _draw_bar(axes: Axes, curve: Curve, estimate: pd.DataFrame, turn: float) -> None:
    """Where the curve passes a half, or else at its own place in the last quarter of the steps."""
    halved = estimate.time[estimate.surviving <= 0.5]
    step = halved.min() if len(halved) else (0.75 + 0.25 * turn) * estimate.time.max()
    there = estimate[estimate.time <= step].iloc[-1]
    reach = [[there.surviving - there.low], [there.high - there.surviving]]
    axes.errorbar(step, there.surviving, reach, fmt="o", color=curve.color, markersize=3.5, linewidth=1, capsize=3)
