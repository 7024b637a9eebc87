"""Panels for the parameters that vary in a run: each map, each course, and the loop of a ramp that goes back."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from spatialeco.analysis.hysteresis import loops_of
from spatialeco.plots.picture import Painter
from spatialeco.plots.style import GREY, INK
from spatialeco.rules.variation.courses import Ramp
from spatialeco.simulation.simulation import Simulation, workings_of

_MOST_POINTS = 2000  # of a course. A longer one is drawn as the band that it stays in.
_LONGEST_TITLE = 66


def draw_parameter_map(axes: Axes, run: Simulation, name: str) -> None:
    habitat, cells = run.habitat, workings_of(run).world.maps[name]
    if habitat.mask is not None:
        cells = np.where(habitat.mask.ravel(), cells, np.nan)
    image = axes.imshow(Painter(habitat, 900).values(cells), cmap="cividis", interpolation="nearest")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1))).ax.tick_params(labelsize=8)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=GREY)
    _title(axes, run, name)


def draw_course(axes: Axes, run: Simulation, name: str) -> None:
    first = workings_of(run).history.first_step
    values = np.array(workings_of(run).world.courses(range(first, max(run.steps, first + 1)))[name], float)
    starts = np.arange(0, len(values), len(values) // _MOST_POINTS + 1)
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    edges = first + np.append(starts, len(values))
    axes.fill_between(edges, np.append(low, low[-1]), np.append(high, high[-1]), step="post", color=INK, linewidth=1)
    axes.set(xlabel="step", ylabel=name)
    axes.margins(x=0)
    _title(axes, run, name)


def draw_loops(axes: Axes, run: Simulation, name: str, ramp: Ramp) -> None:
    onward, backward = (">", "<") if ramp.end >= ramp.start else ("<", ">")
    ways: dict[str, dict[str, Any]]
    ways = {"out": {"marker": onward}, "back": {"marker": backward, "linestyle": "--", "markerfacecolor": "white"}}
    for state, loop in loops_of(run, ramp).items():
        for cover, style in zip((loop.out, loop.back), ways.values(), strict=True):
            axes.plot(loop.values, cover, color=run.rule.palette[state], linewidth=1.3, markersize=4.5, **style)
    if ramp.back:
        keys = [axes.plot([], [], color=GREY, label=f"the way {way}", **style)[0] for way, style in ways.items()]
        axes.legend(handles=keys, frameon=False, fontsize=8)
    axes.set(xlabel=name, ylabel="share of sites", ylim=(0, None))
    axes.set_title(f"Cover along the ramp of {name}", fontsize=10, parse_math=False)


def _title(axes: Axes, run: Simulation, name: str) -> None:
    value = run.parameters[name]
    title = f"{name}: {value}"
    if len(title) > _LONGEST_TITLE or "<array" in title:
        title = f"{name}: a {value.kind()}"
    if value != workings_of(run).setup.values[name]:
        title += ", as last set"
    axes.set_title(title, fontsize=9, parse_math=False)
