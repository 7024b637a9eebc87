"""One way to draw whatever spatialeco returns."""

from typing import Any

from matplotlib.figure import Figure

from spatialeco.analysis.checks.checks import Checked
from spatialeco.analysis.checks.forecasts import Forecast
from spatialeco.analysis.comparison import Comparison
from spatialeco.analysis.dynamics.bifurcations import Bifurcations
from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.analysis.survival.critical import Critical
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.habitats.habitat import Habitat
from spatialeco.plots.comparison import plot_comparison
from spatialeco.plots.critical import plot_critical
from spatialeco.plots.equations import plot_solution
from spatialeco.plots.fits import plot_checks, plot_forecast
from spatialeco.plots.patterns import plot_habitat, plot_patterns
from spatialeco.plots.run import plot_run
from spatialeco.plots.scans import plot_bifurcations
from spatialeco.simulation.simulation import Simulation


def plot(result: Any) -> Figure:
    """A figure of a Model, habitat, Pattern or Equations, or what `compare`, `bifurcations`, `critical` or `fit` gives.

    >>> from spatialeco import Model
    >>> model = Model("predator-prey", size=20, rng=1)
    >>> counts = model.advance(10)
    >>> plot(model).savefig("run.png")
    """
    match result:
        case Simulation():
            return plot_run(result)
        case Habitat():
            return plot_habitat(result, "habitat")
        case Pattern():
            return plot_patterns({"chosen sites": result})
        case Equations():
            return plot_solution(result)
        case Comparison():
            return plot_comparison(result)
        case Bifurcations():
            return plot_bifurcations(result)
        case Checked():
            return plot_checks(result.checks)
        case Forecast():
            return plot_forecast(result)
        case Critical():
            return plot_critical(result)
    raise InputError(f"plot cannot draw a {type(result).__name__}. Give it a Model, Pattern or Equations.")
