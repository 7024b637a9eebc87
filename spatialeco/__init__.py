"""Spatial ecology: stochastic cellular automata, experiments on them, and their mean-field comparators.

The names in `__all__` are the public API. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import Any

from spatialeco._version import __version__

_HOMES = {
    "InputError": "errors",
    "Parameter": "rules.parameters",
    "Rate": "rules.parameters",
    "Switch": "rules.parameters",
    "Preset": "rules.declaration",
    "Rule": "rules.rule",
    "Transition": "rules.rule",
    "Vote": "rules.rule",
    "Dispersal": "rules.rule",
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
    "reproduce": "papers.gallery",
    "competition_coefficients": "analysis.censuses",
    "plot": "plots.any_result",
    "watch": "view.widget",
    "animate": "plots.animation",
    "save_run": "experiments.run_folder",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spatialeco' has no attribute {name!r}")
    return getattr(import_module(f"spatialeco.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
