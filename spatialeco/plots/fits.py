"""The checks of a fit, and its forecast."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from spatialeco.analysis.checks.checks import COVER, Checks, Replay
from spatialeco.analysis.checks.forecasts import Forecast
from spatialeco.analysis.checks.residuals import Residuals
from spatialeco.analysis.checks.responses import Response
from spatialeco.plots.style import INK, distinct_handles, grid_of_panels, legend_below
from spatialeco.rules.declaration import PALETTE

_FITTED = PALETTE[1]
_MOST_PANELS, _MOST_DATES, _LETTERS_ACROSS = 12, 7, 45
_Z = 1.96

Panel = tuple[str, Callable[[Axes], None]]  # its title, and what draws it


def plot_checks(checks: Checks) -> Figure:
    return _figure([*_responses(checks), *_residuals(checks), *_replays(checks)])


def plot_responses(checks: Checks) -> Figure:
    return _figure(_responses(checks))


def plot_residuals(checks: Checks) -> Figure:
    return _figure(_residuals(checks))


def plot_replays(checks: Checks) -> Figure:
    return _figure(_replays(checks))


def plot_forecast(forecast: Forecast) -> Figure:
    maps = [
        (f"The chance of {state} at step {forecast.steps:,}", partial(_draw_chances, forecast, state))
        for state in forecast.species[: _MOST_PANELS - 1]
    ]
    return _figure([*maps, ("Cover, with the range of 95% of the runs", partial(_draw_cover, forecast))])


def _figure(panels: Sequence[Panel]) -> Figure:
    figure, axes = grid_of_panels([title for title, _ in panels], (5.2, 3.9) if len(panels) == 2 else (4.4, 3.5))
    for each, (_, draw) in zip(axes, panels, strict=True):
        draw(each)
    legend_below(figure, distinct_handles(*axes))
    return figure


def _responses(checks: Checks) -> list[Panel]:
    """If there are too many, those that fit worst."""
    shown = sorted(checks.responses, key=lambda each: each.p_value)[:_MOST_PANELS]
    return [
        (f"{each.before} → {each.after}", partial(_draw_response, each)) for each in checks.responses if each in shown
    ]


def _residuals(checks: Checks) -> list[Panel]:
    return [
        (f"Residuals of {each.species}", partial(_draw_residuals, each)) for each in checks.residuals[:_MOST_PANELS]
    ]


def _replays(checks: Checks) -> list[Panel]:
    return [
        (f"The {each.measure} of {each.species}", partial(_draw_replay, each)) for each in checks.replays[:_MOST_PANELS]
    ]


def _draw_response(response: Response, axes: Axes) -> None:
    rows = response.classes
    near, share = rows.neighbors / rows.sites, rows.observed / rows.sites
    # Wilson's interval, which holds for shares near 0 too.
    middle = (rows.observed + _Z**2 / 2) / (rows.sites + _Z**2)
    reach = _Z * np.sqrt(rows.observed * (1 - share) + _Z**2 / 4) / (rows.sites + _Z**2)
    axes.plot(near, rows.expected / rows.sites, ".-", color=_FITTED, label="fitted")
    axes.vlines(near, middle - reach, middle + reach, color=INK, linewidth=1)
    axes.plot(near, share, "o", color=INK, markersize=5, label="observed")
    axes.set(xlabel=f"{response.neighbor} neighbors", ylabel="share of sites that changed", ylim=(0, None))
    if near.max() > 2:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_residuals(residuals: Residuals, axes: Axes) -> None:
    image = axes.imshow(residuals.errors, "RdBu_r", vmin=-4, vmax=4, origin="lower", extent=residuals.extent)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.figure.colorbar(image, shrink=0.8, extend="both", label="observed − fitted, in standard errors")


def _draw_replay(replay: Replay, axes: Axes) -> None:
    low, middle, high = replay.band()
    axes.fill_between(replay.steps, low, high, color=_FITTED, alpha=0.2, linewidth=0, label="95% of the runs")
    axes.plot(replay.steps, middle, ".-", color=_FITTED, label="fitted")
    axes.plot(replay.steps, replay.observed, "o", color=INK, markersize=5, label="observed")
    every = math.ceil(len(replay.dates) / _MOST_DATES)
    dates = replay.dates[::every]
    axes.set_xticks(replay.steps[::every], dates, parse_math=False)
    if sum(map(len, dates)) > _LETTERS_ACROSS:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
    axes.set(xlabel="census", ylabel="share of sites" if replay.measure == COVER else "Moran's I")
    if replay.measure == COVER:
        axes.set_ylim(bottom=0)


def _draw_chances(forecast: Forecast, state: str, axes: Axes) -> None:
    shades = LinearSegmentedColormap.from_list(state, ["#E9E9E9", forecast.palette[state], "#101010"])
    sites = forecast.sites
    if "row" in sites:
        cells = np.full(forecast.shape, np.nan)
        cells[sites.row - 1, sites.column - 1] = sites[state]
        drawn = axes.imshow(cells, shades, vmin=0)
    else:
        sites, size = sites.sort_values(state), min(60, 50_000 / len(sites))
        drawn = axes.scatter(sites.x, sites.y, size, sites[state], cmap=shades, vmin=0, linewidths=0, rasterized=True)  # type: ignore[assignment]
        axes.set_aspect("equal")
        axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.figure.colorbar(drawn, shrink=0.8, format=PercentFormatter(1, decimals=0))


def _draw_cover(forecast: Forecast, axes: Axes) -> None:
    for state in forecast.species:
        rows, color = forecast.cover[forecast.cover.state == state], forecast.palette[state]
        axes.fill_between(rows.step, rows.low, rows.high, color=color, alpha=0.2, linewidth=0)
        axes.plot(rows.step, rows["mean"], color=color, label=state)
    axes.set(xlabel="steps after the last census", ylabel="share of sites", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
