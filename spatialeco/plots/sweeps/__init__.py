"""Figures of a sweep's results."""

from spatialeco.plots.style import grid_of_panels
from spatialeco.plots.sweeps.extinctions import draw_times, plot_survival, plot_times
from spatialeco.plots.sweeps.groups import MOST_PANELS, Parts, describe
from spatialeco.plots.sweeps.means import draw_means, plot_mean_maps, plot_means, plot_outcomes
from spatialeco.plots.sweeps.over_time import plot_over_time

__all__ = [
    "MOST_PANELS",
    "Parts",
    "describe",
    "draw_means",
    "draw_times",
    "grid_of_panels",
    "plot_mean_maps",
    "plot_means",
    "plot_outcomes",
    "plot_over_time",
    "plot_survival",
    "plot_times",
]
