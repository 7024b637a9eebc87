"""Finding the row that names a sheet's columns, and the row where its data begin."""

import re
from statistics import median_high
from typing import NamedTuple

from spatialeco.errors import InputError
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.numbers import SPREADSHEET_ERROR, is_value
from spatialeco.habitats.files.sheets.sheet import COMMENT_MARKS, Sheet

HEAD_ROWS = 30
_NETWORK_KINDS = ("edges", "matrix", "distances")


class Heading(NamedTuple):
    row: int | None  # of the column names, if there are any
    first_data_row: int
    kind: str | None = None  # what the names say that the sheet holds


class _Look(NamedTuple):
    """How many of a row's cells are words, and how many are filled."""

    words: int
    width: int


def find_heading(sheet: Sheet) -> Heading:
    options = sheet.reading.options
    if options.header is False or options.read_as in ("raster", "matrix"):
        return _by_look(sheet)
    return _by_names(sheet) or _by_look(sheet)


def column_names(sheet: Sheet, heading: int, width: int) -> list[str]:
    """One for each of `width` columns, and then those of any columns that are named and never filled."""
    found = _header_cells(sheet, heading)
    while len(found) > width and not found[-1]:
        found.pop()
    if sheet.separator == " ":
        found = [name for name in found if not re.fullmatch(r"\(.*\)|\[[a-z]+\]", name)]  # units
    if len(found) == width - 1:  # R's write.table leaves the row names unnamed
        return ["", *found]
    if len(found) < width or len(found) > max(width, len(sheet.row(sheet.filled[-1]))):
        raise InputError(
            f"{sheet.where(heading)} names {len(found)} columns, and the rows below have {width}. Check the "
            "--separator. Decimal commas cannot be told from commas between cells."
        )
    return found


def _header_cells(sheet: Sheet, index: int) -> list[str]:
    """A row, less the # that NumPy puts before a header."""
    cells = sheet.row(index)
    if cells[0] == "#" and sheet.separator == " ":
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]]


def _by_names(sheet: Sheet) -> Heading | None:
    """The row that has such names as x and y, from and to, or those that the user gave."""
    found = None
    for index in sheet.filled[:HEAD_ROWS].tolist():
        cells = _header_cells(sheet, index)
        if found and any(is_value(cell) for cell in cells if cell):
            break
        kind = _kind_named(sheet, cells)
        if kind == "edges":
            return Heading(index, index + 1, kind)
        if kind == "points":
            found = Heading(index, index + 1, kind)  # a title may mention x and y too, so look on
    return found


def _kind_named(sheet: Sheet, cells: list[str]) -> str | None:
    options = sheet.reading.options
    of_network = options.read_as in _NETWORK_KINDS or options.from_column is not None
    coordinates = _by_name(options.x_column, options.y_column)
    ends = _by_name(options.from_column, options.to_column)
    present = {cell.casefold() for cell in cells}
    if ends & present or (of_network and coordinates & present):
        return "edges"
    if not coordinates & present and all(map(is_value, present)):  # the quick answer for a raster's long rows
        return None
    if names.plain_ends(cells) and not coordinates:
        return "edges"
    if not of_network and (coordinates & present or names.has_coordinates(cells)):
        return "points"
    if names.worded_ends(cells) and not coordinates:
        return "edges"
    return None


def _by_name(*columns: str | None) -> set[str]:
    """Those of the user's columns that are not given by number."""
    return {column.casefold() for column in columns if column and not column.isdecimal()}


def _by_look(sheet: Sheet) -> Heading:
    """The data begin at the first row that is like the later ones."""
    header = sheet.reading.options.header
    head, tail = sheet.filled[:HEAD_ROWS].tolist(), sheet.filled[-HEAD_ROWS:].tolist()
    later = [_look(sheet, index) for index in tail[len(tail) // 2 :]]
    usual = _Look(median_high(each.words for each in later), median_high(each.width for each in later))
    for position, index in enumerate(head):
        if _is_above_the_data(sheet, index, usual):
            continue
        if position and header is not False and _names_the_columns(sheet, head[position - 1], head[position:], usual):
            return Heading(head[position - 1], index)
        return Heading(index, index + 1) if header else Heading(None, index)
    raise InputError("No rows of data were found. Give a raster, a table of coordinates or a network.")


def _look(sheet: Sheet, index: int) -> _Look:
    cells = [cell for cell in sheet.row(index) if cell]
    states = {state.lower() for state in sheet.reading.states}
    words = [cell for cell in cells if not is_value(cell) and cell.lower() not in states]
    failed_formulas = [word for word in words if SPREADSHEET_ERROR.fullmatch(word)]
    return _Look(len(words) - len(failed_formulas), len(cells))


def _is_above_the_data(sheet: Sheet, index: int, usual: _Look) -> bool:
    """Whether a row is a comment, a title or a header."""
    look, first = _look(sheet, index), sheet.row(index)[0]
    if not look.words:
        return False
    if first.startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.fullmatch(first):
        return True
    # A row that is short of one value, or has a mistyped one, is data with a fault.
    if look.words <= usual.words and abs(look.width - usual.width) < 2 and look.width > 1:
        return False
    return look.width != usual.width or (look.words > usual.words and 2 * look.words >= look.width)


def _names_the_columns(sheet: Sheet, above: int, data: list[int], usual: _Look) -> bool:
    count = len([name for name in _header_cells(sheet, above) if name])
    firsts = [sheet.row(index)[0] for index in data]
    # R's write.table has one name too few, for its row names. Those never repeat.
    fits = count == usual.width or (count == usual.width - 1 and len(set(firsts)) == len(firsts))
    return count > 1 and fits and not names.is_counting(sheet.row(data[0]))
