"""What the solver and the analyses need of any equations. `declared.py` and `derived.py` are the two kinds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialeco.equations.solver import Solver
from spatialeco.errors import unknown
from spatialeco.rules.declaration import Declaration

MOST_NAMES_IN_AN_ERROR = 30


@dataclass(eq=False)
class Given:
    """What the user asked for, before the preset fills in the rest."""

    name: str  # of the model: a built-in name or a path
    preset: str
    seed: int
    start: Mapping[str, Any]
    parameters: Mapping[str, Any]


class Form(ABC):
    """Equations with their values filled in, as `Equations.form`."""

    model: Declaration
    given: Given
    approximation: str | None
    parameters: Mapping[str, Any]

    solver: Solver
    start: np.ndarray  # of all the solver's variables
    variables: tuple[str, ...]  # those that the user sees, which come first
    usual_variable: str  # the one to follow, if the user names none
    groups: dict[str, list[str]]  # the variables under each declared name
    palette: dict[str, str]
    unit: str

    until: float  # how long a plotted solution is
    transient: float  # how long a solution settles
    window: float  # and is then judged

    holds_shares: bool  # the variables are shares of the sites, which sum to 1
    is_costly: bool  # each evaluation sums over a rule's table, so analyses ask for fewer
    is_random: bool  # the seed matters
    empty: str | None  # the variable that is no species

    @property
    def has_slow_loop(self) -> bool:
        return False

    def compile_long_run(self) -> None:  # noqa: B027 (a system is compiled already)
        """Pay a second or two for a far quicker solver, where there is one. It leaves out a rule's opening steps."""

    def facts(self) -> dict[str, Any]:
        return {}

    def curves(self, points: np.ndarray) -> dict[str, list[float]]:
        """Each further quantity that the model declares, at these points."""
        return {}

    def kinks(self, point: np.ndarray) -> np.ndarray:
        """Numbers that change sign where the equations have a corner."""
        return np.empty(0)

    @abstractmethod
    def start_with(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """The start to give to the same equations, so that they begin with these values."""

    @abstractmethod
    def start_settings(self) -> Mapping[str, Any]:
        """The given start, in a form that can be applied one variable at a time."""

    def index(self, variable: str) -> int:
        if variable not in self.variables:
            raise unknown(f"{self.model.name} variable", variable, self.variables[:MOST_NAMES_IN_AN_ERROR])
        return self.variables.index(variable)

    def departures(self) -> dict[str, Any]:
        """The parameters that differ from the preset's."""
        usual = self.model.values(self.given.preset)
        changed = {name: value for name, value in self.parameters.items() if value != usual[name]}
        return changed | {name: value for name, value in self.given.parameters.items() if name not in usual}
