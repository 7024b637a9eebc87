"""Parting a sheet's data from its titles, its header and its row names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Options, Reading
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.heading import column_names, find_heading
from spatialeco.habitats.files.sheets.numbers import is_value
from spatialeco.habitats.files.sheets.sheet import BLANK, Sheet
from spatialeco.habitats.files.wording import some_of

_SAMPLED_ROWS = 100
_MOST_CLASSES = 12  # that a raster may have, if its first row or column is to be doubted
_LONGEST_DOUBTED_SIDE = 2**16


@dataclass(frozen=True, eq=False)
class Table:
    """A sheet's data. `block` has its cells, and `rows` says which row of the sheet each came from.

    `names` is empty if there is no header. It runs on past the block where the last columns are never filled.
    """

    sheet: Sheet
    block: np.ndarray
    rows: np.ndarray
    names: list[str] = field(default_factory=list)
    kind: str | None = None  # as the user or the names say
    row_names: np.ndarray | None = None
    columns_before: int = 0  # in the file: a blank margin, and the row names

    @property
    def reading(self) -> Reading:
        return self.sheet.reading

    @property
    def width(self) -> int:
        return self.block.shape[1]

    @property
    def filled_names(self) -> list[str]:
        return self.names[: self.width]

    def label(self, column: int) -> str:
        """A column as a message names it."""
        if column < len(self.names) and self.names[column]:
            return self.names[column]
        return f"column {self.columns_before + column + 1}"

    def find(self, wanted: str) -> int:
        return names.find_column(self.names, wanted, max(self.width, len(self.names)))

    def cells(self, column: int) -> np.ndarray:
        return self.block[:, column] if column < self.width else np.full(len(self.rows), BLANK)

    def texts(self, column: int) -> list[str]:
        return self.sheet.texts_of(self.cells(column))

    def distinct_texts(self, column: int) -> list[str]:
        return self.sheet.texts_of(np.unique(self.cells(column)))

    def only(self, kept: np.ndarray) -> "Table":
        """With some of its rows."""
        return replace(self, block=self.block[kept], rows=self.rows[kept], row_names=None)

    def with_columns(self, columns: Sequence[int]) -> "Table":
        block = np.column_stack([self.cells(column) for column in columns])
        return replace(self, block=block, names=[self.label(column) for column in columns])

    def note_unused(self, used: Collection[int]) -> None:
        unused = [self.label(column) for column in range(self.width) if column not in used]
        if unused:
            self.reading.notes.append(f"Not used: {some_of(unused)}.")


def find_table(sheet: Sheet) -> Table:
    options = sheet.reading.options
    heading = find_heading(sheet)
    rows = sheet.filled[sheet.filled >= heading.first_data_row]
    table = Table(sheet, sheet.block(rows), rows, kind=options.read_as or heading.kind)
    header_row = heading.row
    if header_row is not None:
        table = replace(table, names=column_names(sheet, header_row, table.width))
    margin = _blank_margin(table)
    if header_row is None and _has_numbered_header(_without_columns(table, margin)):
        header_row, table = int(rows[0]), with_first_row_as_header(table)
    sheet.note_titles(rows[0] if header_row is None else header_row)
    if header_row is not None:
        sheet.reading.notes.append(f"{sheet.where(header_row)} is the header.")
    if _counts_columns(options):  # from the file's first, so none may be dropped
        return table
    table = _without_columns(table, margin)
    if _has_row_names(table):
        sheet.reading.notes.append("The first column is taken for row names.")
        table = replace(_without_columns(table, 1), row_names=table.block[:, 0])
    if not table.block.size:
        raise InputError("It has row names and no data. Say --no-row-names if they are data.")
    return table


def with_first_row_as_header(table: Table) -> Table:
    if len(table.rows) == 1:
        raise InputError("It has a heading and no data. Say --no-header if that row is data.")
    return replace(table, names=table.sheet.texts_of(table.block[0]), block=table.block[1:], rows=table.rows[1:])


def _without_columns(table: Table, count: int) -> Table:
    before = table.columns_before + count
    return replace(table, names=table.names[count:], block=table.block[:, count:], columns_before=before)


def _blank_margin(table: Table) -> int:
    """How many columns at the left have neither a name nor a value."""
    first_filled = int(np.argmax(table.block.any(axis=0)))
    named = [index for index, name in enumerate(table.names) if name]
    return min([first_filled, *named])


def _counts_columns(options: Options) -> bool:
    of_points = (options.x_column, options.y_column, options.state_column, options.time_column)
    of_edges = (options.from_column, options.to_column, options.weight_column)
    return any(column and column.isdecimal() for column in (*of_points, *of_edges))


def _has_numbered_header(table: Table) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes."""
    sheet, block = table.sheet, table.block
    if table.reading.options.header is not None or len(block) < 2:
        return False
    first = sheet.texts_of(block[0])
    if first[0].lower() in names.CORNERS and names.is_counting(first, fewest=2):
        return len(first) > 3 or sheet.texts[block[1, 0]] in ("0", "1")
    is_square_below = len(block) == table.width + 1
    if table.kind in ("matrix", "distances") or (table.kind == "edges" and table.width > 3):
        return is_square_below and table.width > 3 and names.is_counting(first)
    if table.kind == "edges":
        return False
    if first == ["0", "1"]:
        return _heads_two_columns(table)
    if not names.is_counting(first):
        return False
    _ask_if_it_may_be_data(sheet, first[-1], block[1:], "row", "--header or --no-header")
    return True


def _heads_two_columns(table: Table) -> bool:
    """Whether a first row of 0 and 1 is a header."""
    below = table.sheet.texts_of(table.block[1:50])
    if any("." in cell for cell in below) and not any(cell.lstrip("-").isdecimal() for cell in below):
        return True
    if table.kind == "points" or table.reading.has_radius:
        raise InputError("The first row, 0 and 1, may be a header or a plant. Say --header or --no-header.")
    return False


def _has_row_names(table: Table) -> bool:
    sheet, block, reading = table.sheet, table.block, table.reading
    if reading.options.row_names is not None:
        return reading.options.row_names
    if table.names and table.names[0].lower() in names.CORNERS:
        return True
    if table.kind in ("edges", "distances", "matrix"):
        return False
    if table.width < 3 or len(names.named(table.filled_names, names.X, names.Y)) > 1:
        return False
    if table.kind == "points" and table.names:
        return False
    first = table.texts(0)
    if not reading.states and not any(map(is_value, first[:_SAMPLED_ROWS])):
        return all(map(is_value, sheet.texts_of(block[:_SAMPLED_ROWS, 1])))
    if not names.is_counting(first):
        return False
    _ask_if_it_may_be_data(sheet, first[-1], block[:, 1:], "column", "--row-names or --no-row-names")
    return True


def _ask_if_it_may_be_data(sheet: Sheet, last: str, rest: np.ndarray, what: str, flags: str) -> None:
    """0, 1, 2, ... are labels, unless the other cells hold a few classes that reach as far."""
    classes = int(last) + 2  # with 0, and one for missing cells
    if classes > _MOST_CLASSES or max(rest.shape) >= _LONGEST_DOUBTED_SIDE:
        return
    held = sheet.texts_of(np.unique(rest))
    if last in held and len(held) <= classes:
        raise InputError(f"The first {what} counts up to {last}, and may be labels or data. Say {flags}.")
