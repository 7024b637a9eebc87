"""A table of cells, from text or a workbook, before anyone knows what it holds."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.sheets.numbers import is_value, read_numbers

Row = tuple[int, Sequence[str]]  # the line number, and the cells
BLANK = 0
COMMENT_MARKS = ("#", "%")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
_EXACT = "\0"  # ends the text of a cell that was stored as a number. No text file holds it.
_ROOM_FOR_LABELS = 1.01


def cell_text(value: object) -> str:
    """A value from a workbook or a GIS file. Numbers are marked, so that no decimal mark is sought in them."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value) + _EXACT
    return str(value).replace(_EXACT, "")


class Sheet:
    """Each distinct text is kept once and cells are numbers into `texts`, so a large raster stays small.

    `lines` has each row's line in the file, which messages call a `unit`. `filled` lists the rows that are not blank.
    """

    def __init__(self, rows: Iterable[Row], reading: Reading, separator: str | None = None, unit: str = "Line") -> None:
        self.reading, self.separator, self.unit = reading, separator, unit
        numbering: dict[str, int] = defaultdict(count(1).__next__, {"": BLANK})
        cells, lines, ends = array("i"), array("q"), array("q", [0])
        for line, row in rows:
            if len(row) > 1 or (row and row[0].strip()):
                cells.extend(map(numbering.__getitem__, row))
                lines.append(line)
                ends.append(len(cells))
                if len(cells) > _ROOM_FOR_LABELS * reading.max_cells:
                    raise InputError(f"It has over {reading.max_cells:,} cells, which is the limit. Crop it.")
        self.texts = [text.strip() for text in numbering]
        self._exact = np.zeros(len(self.texts), bool)
        if separator is None:
            self._exact[:] = [text.endswith(_EXACT) for text in self.texts]
            self.texts = [text.removesuffix(_EXACT) for text in self.texts]
        self._cells = np.frombuffer(cells, np.int32)
        if self.texts.count("") > 1:
            only_spaces = np.array([not text for text in self.texts])
            self._cells = np.where(only_spaces[self._cells], BLANK, self._cells)
        self.lines, self._ends = np.frombuffer(lines, np.int64), np.frombuffer(ends, np.int64)
        if not self._cells.any():
            raise InputError("It is empty. Check that it was saved whole.")
        self.filled = np.flatnonzero(np.maximum.reduceat(self._cells, self._ends[:-1]))

    def cells(self, index: int) -> np.ndarray:
        return self._cells[self._ends[index] : self._ends[index + 1]]

    def row(self, index: int) -> list[str]:
        return self.texts_of(self.cells(index))

    def texts_of(self, cells: np.ndarray) -> list[str]:
        return [self.texts[cell] for cell in cells.ravel().tolist()]

    def column(self, rows: np.ndarray, column: int) -> np.ndarray:
        """Each of these rows must reach that far."""
        return self._cells[self._ends[rows] + column]

    @cached_property
    def margin(self) -> int:
        """How many columns at the left are blank throughout."""
        if self.column(self.filled, 0).any():
            return 0
        starts, filled_cells = self._ends[self.filled], np.flatnonzero(self._cells)
        first_of_each_row = filled_cells[np.searchsorted(filled_cells, starts)]
        return int((first_of_each_row - starts).min())

    def where(self, index: int) -> str:
        """A row as a message names it."""
        return f"{self.unit} {self.lines[index]}"

    def note_titles(self, before: int) -> None:
        for index in self.filled[self.filled < before]:
            cells = list(filter(None, self.row(index)))
            remark = f"{self.where(index)} is taken for a title: {brief(' '.join(cells))}."
            numbers = sum(map(is_value, cells))
            if numbers > 1 and 2 * numbers >= len(cells) and not cells[0].startswith(COMMENT_MARKS):
                self.reading.warnings.append(f"{remark} It holds numbers, so it may be data with a mistyped value.")
            else:
                self.reading.notes.append(remark)

    def refuse_a_summary_row(self) -> None:
        """A word such as "mean" that other rows hold too is only a value."""
        last = self.filled[-1]
        between = self._cells[self._ends[self.filled[0] + 1] : self._ends[last]]  # the first may be a header
        for cell, text in zip(self.cells(last), self.row(last), strict=True):
            if _SUMMARY.fullmatch(text) and cell not in between:
                raise InputError(f"{self.where(last)} is a {brief(text)} row, and not data. Remove it.")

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
            cells = np.trim_zeros(self.cells(rows[index]), "b")
            # Only a trailing separator, more or fewer, may make a row differ.
            if len(cells) not in (0, width):
                raise InputError(
                    f"{self.where(rows[index])} has {len(cells)} values where the others have {width}. "
                    "Check that row, and the --separator."
                )
            block[index, : len(cells)] = cells
        return block[:, :width]

    def in_one_column(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's row, and all cells as a block of one column."""
        return np.repeat(np.arange(len(self.lines)), np.diff(self._ends)), self._cells[:, None]

    def numbers(self, block: np.ndarray, rows: np.ndarray, words: Mapping[str, float]) -> np.ndarray:
        """A block's cells as numbers, with NaN for missing ones. `words` are texts that stand for numbers."""
        used = np.zeros(len(self.texts), bool)
        used[block] = True
        written, exact = used & ~self._exact, used & self._exact
        texts = self.texts_of(np.flatnonzero(written))
        values = np.zeros(len(used))
        values[exact] = np.array(self.texts_of(np.flatnonzero(exact)), float)
        values[written], mark = read_numbers(texts, self.reading.options.decimal, self.separator == ";", words)
        wrong = np.isinf(values)
        if wrong.any():
            row, column = np.argwhere(wrong[block])[0]
            raise InputError(
                f"{self.where(rows[row])} has {brief(self.texts[block[row, column]])} where a number should be. "
                "If that is no mistake, check --read-as, --header and the columns that are named."
            )
        if mark == "," and any("," in text for text in texts):
            self.reading.notes.append("Commas are decimal marks.")
        fits_a_byte = np.isin(values, np.arange(256)).all()
        if fits_a_byte:
            return values.astype(np.uint8)[block]
        return values[block]
