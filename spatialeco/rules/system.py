"""The declaration of a system of equations."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from spatialeco.errors import InputError, brief
from spatialeco.rules.declaration import Declaration, check_names
from spatialeco.rules.parameters import Parameter, Values
from spatialeco.rules.variation.maps import OverSpace

_RESERVED = {"model", "preset", "start", "rng", "approximation", "time", "seed", "replicate", "verdict", "error"}


@dataclass(frozen=True)
class Matrix(Parameter):
    """A table of numbers, or None: rows in a list, text such as "1,0.5;0.5,1", or the path of a file.

    >>> Matrix("competition").read("1,0.5;0.5,1")
    ((1.0, 0.5), (0.5, 1.0))
    """

    default: Any = None

    @property
    def allowed(self) -> str:
        return "rows such as 1,0.5;0.5,1 or a CSV file"

    def read(self, value: Any) -> tuple[tuple[float, ...], ...] | None:
        if value is None:
            return None
        if isinstance(value, os.PathLike) or (isinstance(value, str) and re.search(r"\.[a-z]{3,4}$", value.lower())):
            from spatialeco.habitats.files.contents import Options
            from spatialeco.habitats.files.read import read_file

            value = getattr(read_file(value, Options(read_as="raster"))[0], "values", None)
        rows = [row.split(",") for row in value.split(";")] if isinstance(value, str) else value
        entry = Parameter(f"Each entry of {self.name}", self.low, low=self.low, high=self.high)
        try:
            matrix = tuple(tuple(map(entry.read, row)) for row in rows)
        except TypeError:
            matrix = ()
        row_lengths = {len(row) for row in matrix}
        if len(row_lengths) != 1 or 0 in row_lengths:
            raise InputError(f"{self.name} must be rows of equal length, such as 1,0.5;0.5,1, not {brief(value)}.")
        return matrix


@dataclass(eq=False)
class System(Declaration):
    """Differential equations. `equations(v, p)` returns the rate of change of each variable, in order.

    >>> from spatialeco import Parameter
    >>> System(["hares"], lambda v, p: (v.hares * (1 - v.hares / p.K),), parameters=[Parameter("K", 100)])
    <System model: hares>

    For speed with groups of variables, `equations(v, p, rates)` may fill `rates` instead.

    positive: the variables are densities. They are integrated as logarithms, and never go negative.
    discrete: `equations` returns the next values instead, and time counts steps.
    kinks(v, p): a tuple of numbers that change sign where the equations have a corner.
    draw(p, random): a dict. An entry named as a variable is its start, and if an array, makes it a group
        of variables; any other entry is added to `p`.
    curves: further quantities to plot, each a function of (v, p).
    facts(p): a dict of things worth knowing about these parameter values.
    until: how long a plotted solution is. transient, window: how long it settles, and is then judged.
    counterparts: for the name of an automaton, the preset that stands for it.
    """

    variables: Sequence[str]
    equations: Callable[..., Any]
    _: KW_ONLY
    positive: bool = True
    discrete: bool = False
    kinks: Callable[[Any, Values], Sequence[float]] | None = None
    draw: Callable[[Values, Any], Mapping[str, Any]] | None = None
    curves: Mapping[str, Callable[[Any, Values], float]] = field(default_factory=dict)
    facts: Callable[[Values], Mapping[str, Any]] | None = None
    until: float = 200
    transient: float = 2000
    window: float = 5000
    counterparts: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.variables = tuple(self.variables)
        if not self.variables or not callable(self.equations):
            raise InputError("A System needs a list of variables, and equations that are a function of (v, p).")
        check_names("variable", self.variables, _RESERVED)
        check_names("parameter", [each.name for each in self.parameters], {*_RESERVED, *self.variables})

    def _read(self, parameter: Parameter, value: Any) -> Any:
        if isinstance(parameter, Matrix):
            return parameter.read(value)
        value = super()._read(parameter, value)
        if isinstance(value, OverSpace):
            raise InputError(f"{self.name} has no sites, so {parameter.name} cannot be a map. Give it a number.")
        return value

    def __repr__(self) -> str:
        return f"<System {self.name}: {', '.join(self.variables)}>"
