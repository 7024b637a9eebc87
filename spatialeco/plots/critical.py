"""The evidence for a threshold, and a threshold traced as a curve."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spatialeco.analysis.survival.critical import Critical, Evidence, number
from spatialeco.analysis.survival.curves import survival
from spatialeco.analysis.survival.persistence import LOST, PERSISTS, UNDECIDED, mean_and_reach, risk_interval
from spatialeco.analysis.survival.trials import Trial
from spatialeco.plots.style import GREY, INK, panels
from spatialeco.rules.declaration import PALETTE

_COLORS = {LOST: PALETTE[3], UNDECIDED: GREY, PERSISTS: PALETTE[1]}
_MARKERS = {LOST: "v", UNDECIDED: "D", PERSISTS: "o"}
_SHADES = {LOST: "Oranges", UNDECIDED: "Greys", PERSISTS: "Blues"}
_APPROXIMATIONS = {"mean-field": (PALETTE[2], ":"), "pair": (PALETTE[5], "--")}
_BRACKET_COLOR = "#F6E7A1"
_MOST_LABELS = 4  # of the curves with each verdict, nearest the threshold
_WIDTHS_IN_VIEW = 12  # of the bracket, on each side of it
_LEGEND = {"frameon": False, "fontsize": 8}


def plot_critical(result: Critical) -> Figure:
    return plot_curve(result.evidence) if result.evidence[0].fixed else plot_evidence(result.evidence[0])


def plot_evidence(evidence: Evidence) -> Figure:
    figure, axes = panels(2, 2, (5.6, 3.9))
    draw_decay(axes[0], evidence)
    _draw_long_run(axes[1], evidence)
    if evidence.risk:
        _draw_risk(axes[2], evidence)
    else:
        _draw_times(axes[2], evidence)
    _draw_thresholds(axes[3], evidence)
    return figure


def _distance(evidence: Evidence, value: float) -> float:
    """From the middle of the bracket, in its widths."""
    bracket = evidence.search.bracket()
    return abs(value - (bracket.low.value + bracket.high.value) / 2) / bracket.width if bracket else 0.0


def _in_view(evidence: Evidence) -> list[Trial]:
    return [trial for trial in evidence.search.trials if _distance(evidence, trial.value) <= _WIDTHS_IN_VIEW]


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, fontsize=10, parse_math=False)


def _mark_bracket(axes: Axes, evidence: Evidence) -> None:
    if bracket := evidence.search.bracket():
        axes.axvspan(bracket.low.value, bracket.high.value, color=_BRACKET_COLOR, zorder=0, label="the bracket")
    axes.set_xlabel(evidence.span.name)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=evidence.span.whole))
    axes.ticklabel_format(axis="x", useOffset=False)


def draw_decay(axes: Axes, evidence: Evidence) -> None:
    """Darker curves are nearer the threshold."""
    for verdict, shades in _SHADES.items():
        trials = [trial for trial in evidence.search.trials if trial.verdict == verdict]
        nearest = sorted(trials, key=lambda trial: _distance(evidence, trial.value))[:_MOST_LABELS]
        for trial in trials:
            covers = trial.covers
            middles = np.sqrt(covers.ends * np.r_[1, covers.ends[:-1]])
            mean = np.ma.masked_equal(covers.means.mean(axis=0), 0)
            if trial in nearest:
                color = colormaps[shades](0.9 - 0.17 * nearest.index(trial))
                axes.plot(middles, mean, color=color, linewidth=1.6, label=f"{number(trial.value)}: {verdict}")
            else:
                axes.plot(middles, mean, color=_COLORS[verdict], linewidth=0.6, alpha=0.3, zorder=1)
    axes.set(xscale="log", xlabel="step", ylabel=f"cover of {evidence.species}")
    if any(trial.covers.means.any() for trial in evidence.search.trials):
        axes.set_yscale("log")
    axes.legend(title=evidence.span.name, title_fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)
    _title(axes, "Cover decays, or levels off")


def _draw_points(axes: Axes, trials: Sequence[Trial], heights: Sequence[tuple[float, float, float]]) -> None:
    """A (value, low, high) for each trial, in the color of its verdict."""
    for verdict, color in _COLORS.items():
        rows = [(trial.value, *row) for trial, row in zip(trials, heights, strict=True) if trial.verdict == verdict]
        if rows:
            values, middle, low, high = np.transpose(rows)
            reach = [middle - low, high - middle]
            axes.errorbar(values, middle, reach, fmt=_MARKERS[verdict], color=color, markersize=4, label=verdict)


def _draw_long_run(axes: Axes, evidence: Evidence) -> None:
    trials = _in_view(evidence)
    means = [mean_and_reach(trial.covers.window()) for trial in trials]
    _draw_points(axes, trials, [(mean, max(0, mean - reach), min(1, mean + reach)) for mean, reach in means])
    _mark_bracket(axes, evidence)
    axes.set_ylabel("cover in the second half, 95% interval")
    axes.legend(**_LEGEND)
    _title(axes, "Long-run cover (still falling, where it is lost)")


def _draw_risk(axes: Axes, evidence: Evidence) -> None:
    trials = _in_view(evidence)
    counts = [(trial.losses_of(evidence.species), len(trial.runs)) for trial in trials]
    _draw_points(axes, trials, [(lost / runs, *risk_interval(lost, runs)) for lost, runs in counts])
    axes.axhline(0.5, color=INK, linewidth=0.6)
    _mark_bracket(axes, evidence)
    axes.set(ylabel="share of runs, 95% interval", ylim=(-0.03, 1.03))
    _title(axes, f"Risk that {evidence.species} is lost by step {trials[0].design.steps:,}")


def _draw_times(axes: Axes, evidence: Evidence) -> None:
    _title(axes, "Time to extinction on small lattices")
    if not evidence.extinctions:
        reason = "Time ran out before these runs." if evidence.search.bracket() else "These runs need a bracket."
        axes.text(0.5, 0.5, reason, ha="center", color=GREY, transform=axes.transAxes)
        axes.set_axis_off()
        return
    runs = pd.DataFrame(evidence.extinctions)
    table, limit = survival(runs, ["size", "value"]), runs.time.max()
    for shade, (size, rows) in enumerate(table.groupby("size")):
        color = colormaps["viridis"](0.8 - 0.35 * shade)
        ended, open_ended = rows[np.isfinite(rows["median"])], rows[np.isinf(rows["median"])]
        axes.plot(ended.value, ended["median"].clip(lower=1), "o-", color=color, markersize=4, label=f"{size} x {size}")
        # One above the other, so that the marks of the sizes do not hide each other.
        axes.plot(open_ended.value, np.full(len(open_ended), limit * 1.2**shade), "^", color=color, markersize=5)
    if np.isinf(table["median"]).any():
        axes.plot([], [], "^", color=GREY, markersize=5, label=f"over {limit:,}")
    _mark_bracket(axes, evidence)
    axes.set(yscale="log", ylabel="median steps")
    axes.legend(**_LEGEND)


def _draw_thresholds(axes: Axes, evidence: Evidence) -> None:
    """Over the whole range: a row for our runs, and one for each approximation."""
    span, found = evidence.span, evidence.approximations
    for trial in evidence.search.trials:
        axes.plot(trial.value, 0, _MARKERS[trial.verdict], color=_COLORS[trial.verdict], markersize=5)
    _mark_bracket(axes, evidence)
    if bracket := evidence.search.bracket():
        _label_row(axes, 0, f"{number(bracket.low.value)} to {number(bracket.high.value)}")
    for row, (name, threshold) in enumerate(found.items(), 1):
        if threshold.low is not None and threshold.high is not None:
            axes.plot(
                [threshold.low, threshold.high], [row, row], "|-", color=_APPROXIMATIONS[name][0], markersize=12, mew=2
            )
        _label_row(axes, row, str(threshold))
    margin = 0.03 * (span.high - span.low)
    axes.set(xlim=(span.low - margin, span.high + margin), ylim=(len(found) + 0.6, -0.7))
    axes.set_yticks(range(len(found) + 1), ["runs", *found])
    _title(axes, "Thresholds over the whole range")


def _label_row(axes: Axes, row: int, text: str) -> None:
    axes.text(0.5, row - 0.2, text, ha="center", fontsize=9, transform=axes.get_yaxis_transform())


def plot_curve(searches: Sequence[Evidence]) -> Figure:
    figure, (axes,) = panels(size=(7, 4.6))
    (across,) = searches[0].fixed
    for verdict, color in _COLORS.items():
        points = [
            (each.fixed[across], trial.value)
            for each in searches
            for trial in each.search.trials
            if trial.verdict == verdict
        ]
        if points:
            axes.plot(*np.transpose(points), _MARKERS[verdict], color=color, markersize=3.5, label=verdict)
    places = [each.fixed[across] for each in searches]
    # A search with no bracket leaves a gap.
    low, high = (np.array([each.summary()[end] for each in searches], float) for end in ("low", "high"))
    axes.fill_between(places, low, high, color=_BRACKET_COLOR, zorder=0, label="the bracket")
    axes.plot(places, (low + high) / 2, color=INK, linewidth=0.8)
    for name, (color, line) in _APPROXIMATIONS.items():
        ends = np.array([each.approximations.get(name, (None, None))[:2] for each in searches], float)
        if np.isfinite(ends).any():
            axes.plot(places, ends.mean(axis=1), line, marker=".", color=color, label=f"{name} approximation")
    axes.set(xlabel=across, ylabel=searches[0].span.name)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)
    _title(axes, f"Where {searches[0].species} stops persisting")
    return figure
