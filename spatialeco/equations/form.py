"""What the solver and the analyses need of any equations. `declared.py` and `derived/` are the two kinds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations.forcing import Rhythm
from spatialeco.equations.solver import Solver
from spatialeco.errors import InputError, unknown
from spatialeco.rules.declaration import Declaration, parameter_in
from spatialeco.rules.variation.courses import Draws, OverTime
from spatialeco.rules.variation.maps import OverSpace, Patchy
from spatialeco.simulation.setup import Setup

MOST_NAMES_IN_AN_ERROR = 30


@dataclass(eq=False)
class Given:
    """What the user asked for, before the preset fills in the rest."""

    name: str  # of the model: a built-in name or a path
    preset: str
    seed: int
    start: Mapping[str, Any]
    parameters: Mapping[str, Any]
    run: Setup | None = None  # that the equations stand beside, and whose habitat and clock they take


class Freedom(NamedTuple):
    """The ways in which a state can change, where variables are tied together."""

    free: list[int]  # the variables that suffice to give it
    directions: np.ndarray  # for each of them, how all the variables move with it
    invaders: Sequence[list[int]] = ()  # for each absent species, the places in `free` of its pairs


class Form(ABC):
    """Equations with their values filled in, as `Equations.form`."""

    model: Declaration
    given: Given
    approximation: str | None
    parameters: Mapping[str, Any]
    courses: Mapping[str, OverTime]  # those of the parameters that have one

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
    continuous: bool = False  # they are those of a rule in continuous time
    is_random: bool  # the seed matters
    empty: str | None  # the variable that is no species

    @property
    def has_slow_loop(self) -> bool:
        """Whether a rule's `when` keeps changing the equations."""
        return False

    @property
    def maps(self) -> list[str]:
        return [name for name, value in self.parameters.items() if isinstance(value, OverSpace)]

    @property
    def is_steady(self) -> bool:
        """Whether they have equilibria, isoclines and the like to look for."""
        return not (self.courses or self.maps or self.has_slow_loop)

    def check_steady(self, sought: str) -> None:
        """`sought` is what only steady equations have, in the plural."""
        for name in self.courses:
            raise InputError(
                f"{name} follows a course, and equations that change with time have no {sought}. Give it a number, "
                "or ask for the attractor or an orbit diagram."
            )
        for name in self.maps:
            raise InputError(f"{name} is a map, under which {sought} cannot be found. Give it a number, or solve them.")
        if self.has_slow_loop:
            raise InputError(f"Steps with a slow loop never rest. Ask for the {sought} of the ode approximation.")

    @abstractmethod
    def rhythm(self) -> Rhythm:
        """How the equations themselves change in the long run. It is an error if they never repeat."""

    @abstractmethod
    def course_values(self, times: np.ndarray) -> dict[str, list[float]]:
        """Of each parameter that follows a course."""

    def completed(self, values: np.ndarray) -> np.ndarray:
        """All the solver's variables, from those that the user sees."""
        return values

    def freedom(self, point: np.ndarray) -> Freedom:
        return Freedom(list(range(len(point))), np.eye(len(point)))

    def compile_long_run(self) -> None:  # noqa: B027 (a system is compiled already)
        """Pay a second or two for a far quicker solver, where there is one. It leaves out a rule's opening steps."""

    def prepare_for(self, until: float) -> None:  # noqa: B027
        """The same, if a solution so long repays it and nothing is left out."""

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
        others = {name: value for name, value in self.given.parameters.items() if parameter_in(name) not in usual}
        return changed | others


def takes_the_seed(values: Mapping[str, Any]) -> bool:
    """Whether a map or a course is drawn with the seed of the equations."""
    return any(isinstance(each, Draws | Patchy) and each.seed is None for each in values.values())
