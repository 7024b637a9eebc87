"""The figure of one run: its last state beside its time series."""

from functools import partial
from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spatialeco.analysis.hysteresis import followed_ramps
from spatialeco.habitats.habitat import Habitat
from spatialeco.plots.picture import Painter
from spatialeco.plots.style import GREY, legend_below, panels
from spatialeco.plots.varying import draw_course, draw_loops, draw_parameter_map
from spatialeco.rules.rule import Rule
from spatialeco.simulation.simulation import Simulation, workings_of

MAX_POINTS = 5000


def draw_state(axes: Axes, rule: Rule, habitat: Habitat, state: np.ndarray, title: str = "") -> None:
    image = Painter(habitat, 900).image(rule, state).convert("RGB")
    axes.imshow(np.asarray(image), interpolation="nearest" if len(habitat.shape) == 2 else "antialiased")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=GREY)
    axes.set_title(title, fontsize=10)


def draw_cover(axes: Axes, run: Simulation, species: tuple[str, ...] | None = None) -> None:
    counts, rule = workings_of(run).history.rows, run.rule
    steps = np.arange(run.steps + 1 - len(counts), run.steps + 1)
    kept = slice(None, None, len(counts) // MAX_POINTS + 1)
    cover = counts[kept] / np.maximum(1, counts[kept].sum(axis=1, keepdims=True))
    lost = run.extinctions
    for state in species or rule.species:
        color = rule.palette[state]
        axes.plot(steps[kept], cover[:, rule.code(state)], color=color, linewidth=1.3, label=state)
        if state in lost:
            axes.plot(
                lost[state],
                0,
                "X",
                color=color,
                markeredgecolor="white",
                markersize=10,
                clip_on=False,
                zorder=5,
            )
    axes.set(xlabel="step", ylabel="share of sites", ylim=(0, None))
    axes.margins(x=0)


def state_legend(figure: Figure, rule: Rule, states: tuple[str, ...] = ()) -> None:
    patches = [Patch(facecolor=rule.palette[state], edgecolor=GREY, label=state) for state in states or rule.states]
    legend_below(figure, patches)


def plot_run(model: Simulation) -> Figure:
    """The model's state, and the cover of each species over time with extinctions marked.

    Maps are drawn below the state, and courses below the cover.
    """
    below_state = [partial(draw_parameter_map, name=name) for name in workings_of(model).world.maps]
    below_state += [partial(draw_loops, name=name, ramp=ramp) for name, ramp in followed_ramps(model).items()]
    below_cover = [partial(draw_course, name=name) for name in workings_of(model).world.courses(range(0))]
    rows = 1 + max(len(below_state), len(below_cover))
    figure, axes = panels(rows, 2, (5, 4.4 if rows == 1 else 3.7), width_ratios=[1, 1.35])
    left, right = axes[:2]
    draw_state(left, model.rule, model.habitat, workings_of(model).state, f"step {model.steps}")
    draw_cover(right, model)
    clock = " in continuous time" if workings_of(model).world.continuous else ""
    right.set_title(f"{model.rule.name}{clock}, seed {model.seed}", fontsize=10, parse_math=False)
    for column, drawings in enumerate((below_state, below_cover)):
        for panel, draw in zip_longest(axes[2 + column :: 2], drawings):
            if draw is None:
                panel.set_axis_off()
            else:
                draw(panel, model)
    state_legend(figure, model.rule)
    return figure
