"""A table of cells, from text or a workbook, before anyone knows what it holds."""

import io
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import numpy as np

from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.files.contents import Reading, not_a_number
from spatialeco.habitats.files.numbers import read_numbers
from spatialeco.habitats.files.text import Row
from spatialeco.habitats.habitat import check_limit

MAX_WORKBOOK_BYTES = 200_000_000
BLANK = 0


class Sheet:
    """Each distinct text is kept once and cells are numbers into `texts`, so a large raster stays small."""

    def __init__(self, rows: Iterable[Row], reading: Reading, separator: str | None = None) -> None:
        self.reading, self.separator = reading, separator
        self.unit = "Line" if separator else "Row"
        numbering: dict[str, int] = defaultdict(count(1).__next__, {"": BLANK})
        cells, lines, ends = array("i"), array("q"), array("q", [0])
        for line, row in rows:
            if len(row) > 1 or (row and row[0].strip()):
                cells.extend(map(numbering.__getitem__, row))
                lines.append(line)
                ends.append(len(cells))
                if len(cells) > 1.01 * reading.max_cells:
                    raise InputError(f"It has over {reading.max_cells:,} cells, which is the limit. Crop it.")
        self.texts = [text.strip() for text in numbering]
        self._cells = np.frombuffer(cells, np.int32)
        if self.texts.count("") > 1:
            self._cells = np.where(np.array([not text for text in self.texts])[self._cells], BLANK, self._cells)
        self.lines, self._ends = np.frombuffer(lines, np.int64), np.frombuffer(ends, np.int64)
        if not self._cells.any():
            raise InputError("It is empty. Check that it was saved whole.")
        self.filled = np.flatnonzero(np.maximum.reduceat(self._cells, self._ends[:-1]))

    def row(self, index: int) -> list[str]:
        return [self.texts[cell] for cell in self._cells[self._ends[index] : self._ends[index + 1]]]

    def note_titles(self, before: int) -> None:
        for index in self.filled[self.filled < before]:
            title = " ".join(filter(None, self.row(index)))
            self.reading.notes.append(f"{self.unit} {self.lines[index]} is taken for a title: {brief(title)}.")

    def block(self, rows: np.ndarray) -> np.ndarray:
        """These rows as a rectangle, less any blank columns at its right. Ragged rows are an error."""
        if not len(rows):
            raise InputError("It has a heading and no data. Check that it was saved whole.")
        starts, lengths = self._ends[rows], np.diff(self._ends)[rows]
        tally = np.bincount(lengths)
        usual = int(lengths[np.argmax(tally[lengths] == tally.max())])
        even = lengths == usual
        block = np.zeros((len(rows), usual), np.int32)
        block[even] = np.lib.stride_tricks.sliding_window_view(self._cells, usual)[starts[even]]
        width = 1 + int(np.flatnonzero(block.any(axis=0)).max(initial=0))
        for index in np.flatnonzero(~even):
            cells = np.trim_zeros(self._cells[starts[index] : starts[index] + lengths[index]], "b")
            # Only a trailing separator, more or fewer, may make a row differ.
            if len(cells) > width or 0 < len(cells) < width:
                raise InputError(
                    f"{self.unit} {self.lines[rows[index]]} has {len(cells)} values where the others have "
                    f"{width}. Correct or remove it."
                )
            block[index, : len(cells)] = cells
        return block[:, :width]

    def in_one_column(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's row, and all cells as a block of one column."""
        return np.repeat(np.arange(len(self.lines)), np.diff(self._ends)), self._cells[:, None]

    def numbers(self, block: np.ndarray, rows: np.ndarray, words: Mapping[str, float]) -> np.ndarray:
        """A block's cells as numbers, with NaN for missing ones."""
        used = np.zeros(len(self.texts), bool)
        used[block] = True
        texts = [self.texts[cell] for cell in np.flatnonzero(used).tolist()]
        values, wrong = np.zeros(len(used)), np.zeros(len(used), bool)
        values[used], wrong[used], mark = read_numbers(
            texts, self.reading.options.decimal, self.separator == ";", words
        )
        if wrong.any():
            row, column = np.argwhere(wrong[block])[0]
            raise not_a_number(self.lines[rows[row]], self.texts[block[row, column]], self.unit)
        if mark == "," and any("," in text for text in texts):
            self.reading.notes.append("Commas are decimal marks.")
        small = np.isin(values, np.arange(256)).all()
        return (values.astype(np.uint8) if small else values)[block]


def workbook_rows(data: bytes, reading: Reading) -> Iterator[Row]:
    import openpyxl

    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    check_limit(unpacked, MAX_WORKBOOK_BYTES, "bytes of workbook", "Save the sheet as CSV.")
    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs store wrong ones
    filled = [
        sheet.title
        for sheet in workbook.worksheets
        if any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row)
    ]
    name = reading.options.sheet
    if name is None and len(filled) > 1:
        raise InputError(f"It has several sheets: {', '.join(filled)}. Choose one with --sheet.")
    if name is not None and name not in filled:
        raise unknown("sheet", name, filled)
    if not filled:
        return
    reading.notes.append(f"Read from the sheet {name or filled[0]!r}.")
    rows = [
        ["" if cell is None else str(cell) for cell in row]
        for row in workbook[name or filled[0]].iter_rows(values_only=True)
    ]
    width = max(map(len, rows))
    check_limit(width * len(rows), reading.max_cells, "cells", "Clear the sheet around the data.")
    yield from ((number, row + [""] * (width - len(row))) for number, row in enumerate(rows, 1))
