"""Telling what a sheet holds, and parting its data from titles, headers and row names."""

import re
from collections.abc import Sequence

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files import columns
from spatialeco.habitats.files.contents import Contents, Raster
from spatialeco.habitats.files.numbers import TRUTH, is_value
from spatialeco.habitats.files.sheet import BLANK, Sheet

HEAD_ROWS = 30
# Names that a program made up: V1, X0, Column 3, Unnamed: 0, A, B, ...
_MADE_UP = re.compile(r"[^\W\d]*[\s._:]*\d+|\[,\d+\]|[a-z]{1,3}|", re.IGNORECASE)
_CORNERS = {"", "unnamed: 0", "...1"}


def read_sheet(sheet: Sheet) -> Contents:
    options = sheet.reading.options
    heading, first, kind = _find_heading(sheet)
    rows = sheet.filled[sheet.filled >= first]
    block = sheet.block(rows)
    names = [] if heading is None else _names(sheet, heading, block.shape[1])
    margin = int(np.argmax(block.any(axis=0))) if not any(names[:1]) else 0
    margin = min([margin, *(index for index, name in enumerate(names) if name)])
    kind = options.read_as or kind
    if heading is None and _numbered_heading(sheet, block[:, margin:], kind):
        heading, names = int(rows[0]), sheet.row(rows[0])[: block.shape[1]]
        rows, block = rows[1:], block[1:]
        if not len(rows):
            raise InputError("It has a heading and no data. Say --no-header if that row is data.")
    sheet.note_titles(rows[0] if heading is None else heading)
    if heading is not None:
        sheet.reading.notes.append(f"{sheet.unit} {sheet.lines[heading]} is the header.")
    # A column that the user gives by number counts from the file's first.
    if not any(name and name.isdecimal() for name in (options.x_column, options.y_column, options.state_column)):
        if _has_row_names(sheet, names[margin:], block[:, margin:], kind):
            sheet.reading.notes.append("The first column is taken for row names.")
            margin += 1
        names, block = names[margin:], block[:, margin:]
    if not block.size:
        raise InputError("It has row names and no data. Say --no-row-names if they are data.")
    if kind is None and (sheet.reading.has_radius or options.x_column or options.y_column):
        kind = "points"
    if kind == "edges":
        return columns.read_edges(sheet, names, block, rows)
    if kind == "points" or (kind is None and _guess_kind(sheet, names, block, rows) == "points"):
        return columns.read_points(sheet, names, block, rows)
    return _read_raster(sheet, block, rows)


def _cells(sheet: Sheet, index: int) -> list[str]:
    """A row, less the # that NumPy puts before a header."""
    cells = sheet.row(index)
    if cells[0] == "#" and sheet.separator == " ":
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]]


def _find_heading(sheet: Sheet) -> tuple[int | None, int, str | None]:
    """The row of column names if there is one, the first row of data, and what the names say it is."""
    options, head = sheet.reading.options, sheet.filled[:HEAD_ROWS].tolist()
    chosen = {name.casefold() for name in (options.x_column, options.y_column) if name and not name.isdecimal()}
    found = None
    for index in head if options.header is not False and options.read_as != "raster" else []:
        names = _cells(sheet, index)
        if found and any(is_value(name) for name in names if name):
            break
        has_x = columns.named(names, columns.X, columns.LONGITUDE)
        has_y = columns.named(names, columns.Y, columns.LATITUDE)
        spreadsheet_letters = [name.upper() for name in names if name][:3] == ["A", "B", "C"] and len(names) > 24
        if columns.named(names, columns.SOURCE) and columns.named(names, columns.TARGET) and not chosen:
            return index, index + 1, "edges"
        if options.read_as != "edges" and (
            (has_x and has_y and not spreadsheet_letters) or chosen & {name.casefold() for name in names}
        ):
            found = index, index + 1, "points"  # a title may mention x and y too, so look on
    if found:
        return found
    # Otherwise the data start at the first row that is like the later ones.
    later = [_look(sheet, index) for index in sheet.filled[-HEAD_ROWS:][len(head[-HEAD_ROWS:]) // 2 :]]
    words, width = (sorted(each)[len(each) // 2] for each in zip(*later, strict=True))
    for position, index in enumerate(head):
        its_words, its_width = _look(sheet, index)
        commented = sheet.row(index)[0].startswith(("#", "%")) and its_words
        is_heading = its_words and (its_width != width or (its_words > words and 2 * its_words >= its_width))
        # A row that is short of one value, or has a mistyped one, is data with a fault.
        if commented or (is_heading and not (its_words <= words and abs(its_width - width) < 2 and its_width > 1)):
            continue
        above = head[position - 1] if position else None
        if above is not None and options.header is not False:
            names = [name for name in _cells(sheet, above) if name]
            firsts = [sheet.row(each)[0] for each in head[position:]]
            # R's write.table has one name too few, for its row names. Those never repeat.
            fits = len(names) == width or (len(names) == width - 1 and len(set(firsts)) == len(firsts))
            if len(names) > 1 and fits and not _is_counting(sheet.row(index)):
                return above, index, None
        return (index, index + 1, None) if options.header else (None, index, None)
    raise InputError("No rows of data were found. Save a plain table of numbers as CSV.")


def _look(sheet: Sheet, index: int) -> tuple[int, int]:
    """How many of a row's cells are words, and how many are filled."""
    cells = [cell for cell in sheet.row(index) if cell]
    states = {state.lower() for state in sheet.reading.states}
    return sum(not is_value(cell) and cell.lower() not in states for cell in cells), len(cells)


def _names(sheet: Sheet, heading: int, width: int) -> list[str]:
    names = _cells(sheet, heading)
    while len(names) > width and not names[-1]:
        names.pop()
    if sheet.separator == " ":
        names = [name for name in names if not re.fullmatch(r"\(.*\)|\[[a-z]+\]", name)]  # units
    if len(names) == width - 1:  # R's write.table leaves the row names unnamed
        return ["", *names]
    # A column that is named and never filled is missing from the block.
    if len(names) < width or (len(names) > width and len(sheet.row(sheet.filled[-1])) < len(names)):
        raise InputError(
            f"{sheet.unit} {sheet.lines[heading]} names {len(names)} columns, and the rows below have {width}. "
            "If the file mixes decimal commas with commas or spaces, save it with semicolons."
        )
    return names[:width]


def _is_counting(cells: Sequence[str], fewest: int = 3) -> bool:
    cells = cells[1:] if cells[0].lower() in _CORNERS else cells
    cells = cells[:-1] if cells and not cells[-1] else cells
    if len(cells) < fewest or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _counts_beyond(sheet: Sheet, last: str, rest: np.ndarray, what: str, flag: str) -> bool:
    """0, 1, 2, ... is a label unless the data reach as far, and then it may be data."""
    reached = np.array([text == last for text in sheet.texts])[rest].any()
    if reached and max(rest.shape) < 2**16 and len(np.unique(rest)) <= int(last) + 2 <= 12:
        raise InputError(f"The first {what} counts up to {last}, and may be labels or data. Say {flag}.")
    return True


def _numbered_heading(sheet: Sheet, block: np.ndarray, kind: str | None) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes."""
    if sheet.reading.options.header is not None:
        return False
    first = [sheet.texts[cell] for cell in block[0]]
    if first[0].lower() in _CORNERS and _is_counting(first, 2) and len(block) > 1:
        return len(first) > 3 or sheet.texts[block[1, 0]] in ("0", "1")
    if first == ["0", "1"] and kind != "edges" and len(block) > 1:
        below = [sheet.texts[cell] for cell in block[1:50].ravel()]
        if all(not cell.lstrip("-").isdecimal() for cell in below) and any("." in cell for cell in below):
            return True
        if kind == "points" or sheet.reading.has_radius:
            raise InputError("The first row, 0 and 1, may be a header or a plant. Say --header or --no-header.")
    if kind == "edges" or len(block) < 2 or not _is_counting(first):
        return False
    return _counts_beyond(sheet, first[-1], block[1:], "row", "--header or --no-header")


def _has_row_names(sheet: Sheet, names: Sequence[str], block: np.ndarray, kind: str | None) -> bool:
    if sheet.reading.options.row_names is not None:
        return sheet.reading.options.row_names
    if names and names[0].lower() in _CORNERS:
        return True
    if kind == "edges" or block.shape[1] < 3 or columns.named(names, columns.X, columns.Y)[1:]:
        return False
    if kind == "points" and names:
        return False
    first = [sheet.texts[cell] for cell in block[:, 0].tolist()]
    if not sheet.reading.states and all(cell and not is_value(cell) for cell in first[:100]):
        return all(is_value(sheet.texts[cell]) for cell in block[:100, 1].tolist())
    return _is_counting(first) and _counts_beyond(
        sheet, first[-1], block[:, 1:], "column", "--row-names or --no-row-names"
    )


def _guess_kind(sheet: Sheet, names: Sequence[str], block: np.ndarray, rows: np.ndarray) -> str:
    """A long, narrow table of varied values is no raster, but only fractions tell points from edges."""
    height, width = block.shape
    real_names = not all(_MADE_UP.fullmatch(name) for name in names)
    if width > 12 and not real_names:
        return "raster"
    texts = [sheet.texts[cell] for cell in np.unique(block[:1000]).tolist()]
    fractions = any(re.search(r"\d[.,]\d*[1-9]", text) for text in texts)
    if width == 2 and fractions:
        return "points"
    varied = len(texts) > (3 if width == 2 else 12)
    if real_names or (varied and height > width and (width <= 3 or (fractions and height > 4 * width))):
        called = f" ({', '.join(names[:8])})" if names else ""
        raise InputError(
            f"Its {width} columns{called} could be plant coordinates, edges or a raster. Say --read-as points "
            "(with --x-column and --y-column), edges or raster."
        )
    return "raster"


def _read_raster(sheet: Sheet, block: np.ndarray, rows: np.ndarray) -> Raster:
    notes = sheet.reading.notes
    # A row of bare separators is a row of missing cells only in a raster that has blank cells elsewhere.
    if gaps := int(rows[-1] - rows[0] + 1 - len(rows)):
        if (block == BLANK).any():
            whole = np.full((len(rows) + gaps, block.shape[1]), BLANK, block.dtype)
            whole[rows - rows[0]] = block
            block, rows = whole, np.arange(rows[0], rows[-1] + 1)
        else:
            notes.append(f"{gaps} blank rows are skipped.")
    words = TRUTH | {state.lower(): float(code) for code, state in enumerate(sheet.reading.states)}
    values = sheet.numbers(block, rows, words)
    return Raster(values, np.isnan(values) if values.dtype.kind == "f" else None)
