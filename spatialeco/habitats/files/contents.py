"""What goes into a reader and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.habitat import Graph

MAX_FILE_BYTES = 1_000_000_000
MAX_RASTER_CELLS = 100_000_000
MAX_UPLOAD_BYTES = 8_000_000  # Jupyter refuses a message of 10 MB
MAX_UPLOAD_CELLS = 4_000_000

# What programs write where nothing was measured. Anything beyond HUGE is such a mark too.
USUAL_NODATA = (-999, -9999, -99999, -32767, -32768, -(2**31) + 1, -(2**31), 9999, 65535, 2**32 - 1)
HUGE = 1e30
_MOST_CLASSES = 30  # a raster with more values than this holds measurements
_FEW_CLASSES = 8
_SAMPLED_CELLS = 100_000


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
    time_column: str | None = None
    start_date: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    weight_column: str | None = None
    weighted: bool | None = None
    degrees: bool | None = None
    skip_missing: bool | None = None
    header: bool | None = None
    row_names: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    band: int | None = None


@dataclass
class Reading:
    """One reading of one file, while it goes on.

    `notes` tell the user all that was assumed or left out, and `warnings` what may well be wrong.
    `basis` has the few words that belong in a one-line account, such as "from x and y".
    If a column or a node attribute is `wanted`, the reader leaves its value for each site in `found`.
    With `needs_order`, a table whose dates cannot be put in order is refused.
    """

    options: Options = field(default_factory=Options)
    has_radius: bool = False
    states: Sequence[str] = ()  # words that a raster may hold in place of state codes
    max_cells: int = MAX_RASTER_CELLS
    max_bytes: int = MAX_FILE_BYTES
    basis: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
    name: str = ""  # of the file
    wanted: str | None = None
    found: np.ndarray | None = None
    needs_order: bool = False
    plants: Any = None  # the table and its Plants, for a reader of censuses

    def heed(self, *options: str) -> None:
        """A reader names the options that it obeys, so that no other is ignored without a word."""
        self.heeded.update(options)


@dataclass(frozen=True)
class Grid:
    """Where a raster lies: the outer corner of its first cell, and the size of a cell, in the map's units.

    Rows run from `top` downward, unless `cell_height` is negative.
    """

    left: float
    top: float
    cell_width: float
    cell_height: float


@dataclass(frozen=True, eq=False)
class Raster:
    values: np.ndarray
    missing: np.ndarray | None = None
    colored: bool = False  # values are 0xRRGGBB
    grid: Grid | None = None
    system: str | None = None  # of the grid's coordinates, if the file names one

    def held(self) -> np.ndarray:
        """Each value once."""
        return np.unique(self._known())

    def _known(self) -> np.ndarray:
        return self.values.ravel() if self.missing is None else self.values[~self.missing]

    def classes(self, most: int = 8) -> dict[str, int]:
        """The commonest values, with the number of cells of each."""
        values, counts = np.unique(self._known(), return_counts=True)
        order = np.argsort(-counts, kind="stable")[:most]
        return {self._name(values[index]): int(counts[index]) for index in order}

    def _name(self, value: float) -> str:
        return f"#{value:06x}" if self.colored else f"{float(value):g}"

    @cached_property
    def extremes(self) -> tuple[float, float]:
        known = self._known()
        if not known.size:
            return 0.0, 0.0
        return float(known.min()), float(known.max())

    @cached_property
    def is_two_valued(self) -> bool:
        return bool(np.isin(self._known(), self.extremes).all())

    @cached_property
    def is_continuous(self) -> bool:
        """Whether it holds measurements, such as heights, rather than classes."""
        known = self._known()
        if known.size > _SAMPLED_CELLS:
            known = np.random.default_rng(0).choice(known, _SAMPLED_CELLS)
        values = np.unique(known)
        seldom_repeat = len(values) > _FEW_CLASSES and 2 * len(values) > known.size
        return len(values) > _MOST_CLASSES or seldom_repeat or bool((values != np.round(values)).any())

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
    """`states` has each plant's text in the state column, and `lines` the line or feature that it came from.

    `places` are on the ground. `written` are the coordinates as the `file` has them, in its `system` if that is known.
    """

    places: np.ndarray
    states: Sequence[str] | None = None
    lines: np.ndarray | None = None
    unit: str = "Line"
    written: np.ndarray | None = None
    system: str | None = None
    file: str = ""


@dataclass(frozen=True, eq=False)
class Distances:
    """Sites with no places, and the distance between each of some `pairs` of them."""

    names: Sequence[str]
    pairs: np.ndarray
    lengths: np.ndarray


Contents = Raster | Points | Graph | Distances
