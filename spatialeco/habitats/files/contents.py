"""What goes into a reader and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.habitat import Graph

MAX_FILE_BYTES = 1_000_000_000
MAX_RASTER_CELLS = 100_000_000


@dataclass(frozen=True)
class Upload:
    """A file that is already in memory. Its name is only a label and an extension."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Options:
    """What a user can settle when a file is ambiguous. None leaves it to the reader."""

    read_as: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    state_column: str | None = None
    degrees: bool | None = None
    header: bool | None = None
    row_names: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass
class Reading:
    """One reading of one file. `notes` tells the user everything that was assumed or left out."""

    options: Options = field(default_factory=Options)
    has_radius: bool = False
    states: Sequence[str] = ()  # words that a raster may hold in place of state codes
    max_cells: int = MAX_RASTER_CELLS
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Raster:
    values: np.ndarray
    missing: np.ndarray | None = None
    colored: bool = False  # values are 0xRRGGBB

    def held(self) -> np.ndarray:
        """Each value once."""
        return np.unique(self._known())

    def _known(self) -> np.ndarray:
        return self.values.ravel() if self.missing is None else self.values[~self.missing]

    def classes(self, most: int = 8) -> dict[str, int]:
        """The commonest values, with the number of cells of each."""
        values, counts = np.unique(self._known(), return_counts=True)
        order = np.argsort(-counts, kind="stable")[:most]
        return {f"#{values[i]:06x}" if self.colored else f"{float(values[i]):g}": int(counts[i]) for i in order}

    def mask(self, habitat_values: Sequence[float]) -> np.ndarray:
        if self.colored and not habitat_values:
            raise InputError(
                "The image is in color. Say which colors are habitat with --habitat-value; the commonest "
                f"are {', '.join(self.classes())}."
            )
        mask = np.zeros(self.values.shape, bool) if habitat_values else self.values != 0
        for value in habitat_values:
            mask |= self.values == value
        if self.missing is not None:
            mask &= ~self.missing
        if not mask.any():
            wanted = " or ".join(f"{value:g}" for value in habitat_values) or "non-zero"
            raise InputError(
                f"The habitat is empty: no cell is {wanted}. The values are "
                f"{', '.join(self.classes()) or 'all missing'}; name those that are habitat with --habitat-value."
            )
        return mask


@dataclass(frozen=True, eq=False)
class Points:
    places: np.ndarray
    states: Sequence[str] | None = None
    lines: np.ndarray | None = None


Contents = Raster | Points | Graph


def not_a_number(line: int, text: str, unit: str = "Line") -> InputError:
    return InputError(f"{unit} {line} has {brief(text)} where a number should be. Write a plain number there.")
