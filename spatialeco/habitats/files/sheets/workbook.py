"""Excel workbooks."""

import io
import re
from collections.abc import Sequence
from xml.etree import ElementTree

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.workbook import Workbook

from spatialeco.errors import InputError, unknown
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.sheets.numbers import is_value
from spatialeco.habitats.files.sheets.sheet import Sheet, cell_text
from spatialeco.habitats.files.text import tag_of
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.habitat import check_limit

_FORMULA = re.compile(rb"<(\w+:)?f[\s>/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")


def read_workbook(data: bytes, reading: Reading) -> Sheet:
    reading.heed("sheet")
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    name = _choose_sheet(reader.wb, reading.options.sheet)
    reading.notes.append(f"Read from the sheet {name!r}.")
    reading.basis.append(f"in the sheet {name!r}")
    rows = _rows(reader.wb, name, reading)
    # In its quick mode, openpyxl tells of neither formulas nor merged cells.
    paths = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    xml = reader.archive.read(paths[name])
    _warn_of_bare_formulas(xml, reading)
    _warn_of_merged_cells(xml, rows, reading)
    width = max(map(len, rows), default=0)
    padded = (row + [""] * (width - len(row)) for row in rows)
    return Sheet(enumerate(padded, 1), reading, unit="Row")


def _choose_sheet(workbook: Workbook, wanted: str | None) -> str:
    filled = []
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs store wrong ones
        if any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row):
            filled.append(sheet.title)
    if wanted is not None:
        if wanted not in workbook.sheetnames:
            raise unknown("sheet", wanted, filled)
        return wanted
    if len(filled) > 1:
        raise InputError(f"It has several sheets: {some_of(filled)}. Choose one with --sheet.")
    return filled[0] if filled else workbook.worksheets[0].title


def _rows(workbook: Workbook, name: str, reading: Reading) -> list[list[str]]:
    rows: list[list[str]] = []
    width = 1
    for row in workbook[name].iter_rows(values_only=True):
        rows.append([cell_text(value) for value in row])
        width = max(width, len(row))
        check_limit(width * len(rows), reading.max_cells, "cells or more", "Clear the sheet around the data.")
    return rows


def _warn_of_bare_formulas(xml: bytes, reading: Reading) -> None:
    """A program that writes a formula need not work it out, and then there is no value to read."""
    if not _FORMULA.search(xml):
        return
    bare = []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if tag_of(element) == "c":
            is_text = element.get("t") in ("str", "inlineStr")  # which may rightly be empty
            if element.find("{*}f") is not None and not element.findtext("{*}v") and not is_text:
                bare.append(element.get("r", "?"))
        elif tag_of(element) == "row":
            element.clear()
    if bare:
        reading.warnings.append(
            f"No value is stored for {counted(len(bare), 'formula')} ({some_of(bare, 4)}), so those cells count as "
            "missing. Excel or LibreOffice stores the values when it saves the workbook."
        )


def _warn_of_merged_cells(xml: bytes, rows: Sequence[Sequence[str]], reading: Reading) -> None:
    spans = [span.decode() for span in _MERGED.findall(xml)]
    merged = [span for span in spans if not _is_a_title(span, rows)]
    if merged:
        reading.warnings.append(
            f"It has merged cells ({some_of(merged, 4)}). Only the first cell of each range holds its value, and "
            "the others count as missing."
        )


def _is_a_title(span: str, rows: Sequence[Sequence[str]]) -> bool:
    _, top, _, bottom = range_boundaries(span)
    if top != bottom or top > len(rows):
        return False
    filled = [cell for cell in rows[top - 1] if cell]
    return len(filled) == 1 and any(map(str.isalpha, filled[0])) and not is_value(filled[0])
