"""Spatial ecology: stochastic cellular automata, experiments on them, and their mean-field comparators.

The names in `__all__` are the public API. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from spatialeco._annotations import evaluate_annotations
from spatialeco._version import __version__ as __version__

_HOMES = {
    "InputError": "errors",
    "Parameter": "rules.parameters",
    "Rate": "rules.parameters",
    "Switch": "rules.parameters",
    "Preset": "rules.declaration",
    "Rule": "rules.rule",
    "Transition": "rules.rule",
    "Vote": "rules.rule",
    "Pair": "rules.rule",
    "Dispersal": "rules.rule",
    "Map": "rules.variation.maps",
    "Gradient": "rules.variation.maps",
    "Patchy": "rules.variation.maps",
    "Course": "rules.variation.courses",
    "Cycle": "rules.variation.courses",
    "Ramp": "rules.variation.courses",
    "Draws": "rules.variation.courses",
    "make_habitat": "habitats.build",
    "Site": "engine.agents",
    "Model": "simulation.model",
    "System": "rules.system",
    "Matrix": "rules.system",
    "Equations": "equations.equations",
    "equilibria": "analysis.dynamics.equilibria",
    "attractor": "analysis.dynamics.chaos",
    "zero_one_test": "analysis.dynamics.chaos",
    "orbit_diagram": "analysis.dynamics.scans",
    "basins": "analysis.dynamics.scans",
    "regimes": "analysis.dynamics.scans",
    "bifurcations": "analysis.dynamics.bifurcations",
    "Pattern": "analysis.patterns.pattern",
    "compare": "analysis.comparison",
    "survival": "analysis.survival.curves",
    "kaplan_meier": "analysis.survival.curves",
    "fit_threshold": "analysis.survival.threshold",
    "sweep": "experiments.sweeps.runner",
    "read_results": "experiments.sweeps.runner",
    "report": "experiments.sweeps.report",
    "critical": "experiments.critical.runner",
    "fit": "experiments.fitting.runner",
    "reproduce": "papers.gallery",
    "competition_coefficients": "analysis.censuses",
    "plot": "plots.any_result",
    "watch": "view.widget",
    "animate": "plots.animation",
    "save_run": "experiments.run_folder",
    "export_html": "view.export.exporting",
}

# Editors and type checkers read the imports, and Python reads the table. A test holds the two together.
if TYPE_CHECKING:
    from spatialeco.analysis.censuses import competition_coefficients as competition_coefficients
    from spatialeco.analysis.comparison import compare as compare
    from spatialeco.analysis.dynamics.bifurcations import bifurcations as bifurcations
    from spatialeco.analysis.dynamics.chaos import attractor as attractor
    from spatialeco.analysis.dynamics.chaos import zero_one_test as zero_one_test
    from spatialeco.analysis.dynamics.equilibria import equilibria as equilibria
    from spatialeco.analysis.dynamics.scans import basins as basins
    from spatialeco.analysis.dynamics.scans import orbit_diagram as orbit_diagram
    from spatialeco.analysis.dynamics.scans import regimes as regimes
    from spatialeco.analysis.patterns.pattern import Pattern as Pattern
    from spatialeco.analysis.survival.curves import kaplan_meier as kaplan_meier
    from spatialeco.analysis.survival.curves import survival as survival
    from spatialeco.analysis.survival.threshold import fit_threshold as fit_threshold
    from spatialeco.engine.agents import Site as Site
    from spatialeco.equations.equations import Equations as Equations
    from spatialeco.errors import InputError as InputError
    from spatialeco.experiments.critical.runner import critical as critical
    from spatialeco.experiments.fitting.runner import fit as fit
    from spatialeco.experiments.run_folder import save_run as save_run
    from spatialeco.experiments.sweeps.report import report as report
    from spatialeco.experiments.sweeps.runner import read_results as read_results
    from spatialeco.experiments.sweeps.runner import sweep as sweep
    from spatialeco.habitats.build import make_habitat as make_habitat
    from spatialeco.papers.gallery import reproduce as reproduce
    from spatialeco.plots.animation import animate as animate
    from spatialeco.plots.any_result import plot as plot
    from spatialeco.rules.declaration import Preset as Preset
    from spatialeco.rules.parameters import Parameter as Parameter
    from spatialeco.rules.parameters import Rate as Rate
    from spatialeco.rules.parameters import Switch as Switch
    from spatialeco.rules.rule import Dispersal as Dispersal
    from spatialeco.rules.rule import Pair as Pair
    from spatialeco.rules.rule import Rule as Rule
    from spatialeco.rules.rule import Transition as Transition
    from spatialeco.rules.rule import Vote as Vote
    from spatialeco.rules.system import Matrix as Matrix
    from spatialeco.rules.system import System as System
    from spatialeco.rules.variation.courses import Course as Course
    from spatialeco.rules.variation.courses import Cycle as Cycle
    from spatialeco.rules.variation.courses import Draws as Draws
    from spatialeco.rules.variation.courses import Ramp as Ramp
    from spatialeco.rules.variation.maps import Gradient as Gradient
    from spatialeco.rules.variation.maps import Map as Map
    from spatialeco.rules.variation.maps import Patchy as Patchy
    from spatialeco.simulation.model import Model as Model
    from spatialeco.view.export.exporting import export_html as export_html
    from spatialeco.view.widget import watch as watch
else:
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'spatialeco' has no attribute {name!r}")
        found = getattr(import_module(f"spatialeco.{_HOMES[name]}"), name)
        evaluate_annotations(found)
        return found

    def __dir__() -> list[str]:
        return __all__
