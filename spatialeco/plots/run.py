"""The figure of one run: its last state beside its time series."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spatialeco.habitats.habitat import Habitat
from spatialeco.plots.picture import Painter
from spatialeco.plots.style import GREY, legend_below, panels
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
    """The model's state, and the cover of each species over time with extinctions marked."""
    figure, (left, right) = panels(1, 2, (5, 4.4), width_ratios=[1, 1.35])
    draw_state(left, model.rule, model.habitat, workings_of(model).state, f"step {model.steps}")
    draw_cover(right, model)
    right.set_title(f"{model.rule.name}, seed {model.seed}", fontsize=10, parse_math=False)
    state_legend(figure, model.rule)
    return figure
