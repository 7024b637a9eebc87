"""The figure of an ensemble of runs beside its approximations."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spatialeco.analysis.comparison import Comparison
from spatialeco.equations.equations import Equations
from spatialeco.habitats.settings import size_text
from spatialeco.plots.equations import draw_series
from spatialeco.plots.style import GREY, INK, legend_below, panels
from spatialeco.rules.parameters import as_text
from spatialeco.simulation.setup import Setup

LINE_STYLES: dict[str, Any] = {"pair": "--", "mean-field": ":"}
COLORS = {"pair": INK, "mean-field": GREY}
_MOST_TURNS = 50  # a line that turns more often than this across a panel runs together into a block
_SMALLEST_TURN = 0.02  # of the line's height; a smaller wiggle does not thicken it
_STRETCHES = 20  # a swing is averaged over one such part of the steps
_TITLE_LETTERS_AN_INCH = 12


def plot_comparison(comparison: Comparison) -> Figure:
    """A panel for each species, and one for the published counterpart. With both clocks, a column for each."""
    setup, series = comparison.setup, comparison.series
    figure, any_swings = _by_clock(comparison) if "clock" in series else _by_species(comparison)
    legend_below(figure, _handles(setup.rule.palette[setup.rule.species[0]], set(series.source), any_swings))
    title = textwrap.fill(_title(setup), int(_TITLE_LETTERS_AN_INCH * figure.get_figwidth()))
    figure.suptitle(title, fontsize=10, parse_math=False)
    return figure


def _by_species(comparison: Comparison) -> tuple[Figure, bool]:
    rule, published = comparison.setup.rule, comparison.counterpart
    count = len(rule.species) + 1 if published else len(rule.species)
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(math.ceil(count / columns), columns, (5.2 if columns < 3 else 4.2, 3.3))
    any_swings = False
    for state, panel in zip(rule.species, axes, strict=False):
        rows = comparison.series[comparison.series.species == state]
        any_swings |= _draw_species(panel, rows, rule.palette[state])
        time = "time" if comparison.setup.continuous else "step"
        panel.set(xlabel=time, ylabel=f"{state}, share of sites", ylim=(0, None))
    if published:
        _draw_published(axes[len(rule.species)], published)
    for panel in axes[count:]:
        panel.set_axis_off()
    return figure, any_swings


def _by_clock(comparison: Comparison) -> tuple[Figure, bool]:
    rule, series = comparison.setup.rule, comparison.series
    figure, axes = panels(len(rule.species), 2, (5.2, 3.3 if len(rule.species) < 3 else 2.2))
    any_swings = False
    for state, left, right in zip(rule.species, axes[::2], axes[1::2], strict=True):
        right.sharey(left)
        for panel, clock in ((left, "synchronous"), (right, "continuous")):
            rows = series[(series.species == state) & (series.clock == clock)]
            any_swings |= _draw_species(panel, rows, rule.palette[state])
        left.set(ylabel=f"{state}, share of sites", ylim=(0, None))
    axes[0].set_title("synchronous: all sites at once")
    axes[1].set_title("continuous time: chances as rates")
    axes[-2].set_xlabel("step")
    axes[-1].set_xlabel("time")
    return figure, any_swings


def swings(shares: np.ndarray) -> bool:
    """Whether a curve turns too often to be drawn as a line."""
    changes = np.diff(shares)
    visible = changes[np.abs(changes) > _SMALLEST_TURN * shares.max()]
    return int(np.count_nonzero(np.diff(np.sign(visible)))) > _MOST_TURNS


def _draw_species(panel: Axes, rows: pd.DataFrame, color: str) -> bool:
    """Returns whether any equations had to be drawn as a mean and a range."""
    any_swings = False
    for source in ("mean-field", "pair"):
        shares = rows[rows.source == source].set_index("step").share
        if shares.empty:
            continue
        if swings(shares.to_numpy()):
            any_swings = True
            stretch = shares.rolling(len(shares) // _STRETCHES, center=True, min_periods=1)
            panel.fill_between(shares.index, stretch.min(), stretch.max(), color=COLORS[source], alpha=0.1, linewidth=0)
            shares = stretch.mean().rolling(stretch.window, center=True, min_periods=1).mean()
        panel.plot(shares, LINE_STYLES[source], color=COLORS[source], linewidth=1.2)
    runs = rows[rows.source == "runs"]
    panel.fill_between(runs.step, runs.low, runs.high, color=color, alpha=0.35, linewidth=0, zorder=3)
    panel.plot(runs.step, runs.share, color=color, linewidth=1.2, zorder=3)
    panel.margins(x=0)
    return any_swings


def _draw_published(panel: Axes, published: Equations) -> None:
    series = published.solve(published.form.until / 3)
    draw_series(panel, published, series.loc[:, series.any()])
    panel.set_xlabel(f"time in the equations of {published.model.name}, {published.preset}")


def _handles(runs_color: str, sources: set[str], any_swings: bool) -> list[Artist]:
    handles: list[Artist] = [Patch(color=runs_color, alpha=0.6, label="runs: mean and middle 90%")]
    for name, color in COLORS.items():
        if name in sources:
            handles.append(Line2D([], [], color=color, linestyle=LINE_STYLES[name], label=name))
    if any_swings:
        handles.append(Patch(color=INK, alpha=0.15, linewidth=0, label="range of fast swings, about their mean"))
    return handles


def _title(setup: Setup) -> str:
    """The model, its preset, and each setting that differs from the preset's."""
    parts = [setup.rule.name, f"preset {setup.preset}"]
    for name, value in setup.departures().items():
        if isinstance(value, Mapping):
            parts += [f"{name}.{key}={as_text(each)}" for key, each in value.items()]
        elif name == "size":
            parts.append(f"size={size_text(value)}")
        else:
            parts.append(f"{name}={as_text(value)}")
    return ", ".join(parts)
