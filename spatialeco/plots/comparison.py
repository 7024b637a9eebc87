"""The figure of an ensemble of runs beside its approximations."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spatialeco.analysis.comparison import Comparison
from spatialeco.plots.equations import draw_series
from spatialeco.plots.style import GREY, INK, legend_below, panels

LINE_STYLES: dict[str, Any] = {"runs": "-", "pair": "--", "mean-field": ":"}


def plot_comparison(comparison: Comparison) -> Figure:
    """A panel for each species, and one for the published counterpart."""
    setup, published = comparison._setup, comparison.counterpart
    species = setup.rule.species
    count = len(species) + (published is not None)
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(-(-count // columns), columns, (5.2 if columns < 3 else 4.2, 3.3))
    colors = {"pair": INK, "mean-field": GREY}
    for state, panel in zip(species, axes, strict=False):
        for source, rows in comparison.series.query("species == @state").groupby("source", sort=False):
            color = colors.get(str(source), setup.rule.palette[state])
            # Equations that swing from step to step would hide the runs.
            order = 3 if source == "runs" else 2 if source == "pair" else 1
            panel.plot(rows.step, rows.share, LINE_STYLES[str(source)], color=color, linewidth=1.2, zorder=order)
            panel.fill_between(rows.step, rows.low, rows.high, color=color, alpha=0.35, linewidth=0, zorder=order)
        panel.set(xlabel="step", ylabel=f"{state}, share of sites", ylim=(0, None))
        panel.margins(x=0)
    if published:
        series = published.solve(published._until / 3)
        draw_series(axes[len(species)], published, series.loc[:, series.any()])
        axes[len(species)].set_xlabel(f"time in the equations of {published.model.name}, {published.preset}")
    for panel in axes[count:]:
        panel.set_axis_off()
    handles = [Line2D([], [], color=color, linestyle=LINE_STYLES[name], label=name) for name, color in colors.items()]
    legend_below(
        figure, [Patch(color=setup.rule.palette[species[0]], alpha=0.6, label="runs: mean and middle 90%"), *handles]
    )
    figure.suptitle(f"{setup.rule.name}, preset {setup.preset}", fontsize=10, parse_math=False)
    return figure
