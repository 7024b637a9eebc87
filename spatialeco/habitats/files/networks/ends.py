"""Finding the two columns of an edge list that hold the ends of each edge."""

from itertools import combinations, pairwise

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.numbers import is_fraction, is_value
from spatialeco.habitats.files.sheets.table import Table, with_first_row_as_header

_SEARCHED_COLUMNS = 30
_USUAL_PAIRS = {("i", "j"), ("u", "v"), ("a", "b"), ("start", "end"), ("tail", "head")}
_HOW_TO_NAME = "--from-column and --to-column"


def find_ends(table: Table) -> tuple[int, int]:
    options = table.reading.options
    table.reading.heed("from_column", "to_column", "x_column", "y_column")
    start, end = options.from_column or options.x_column, options.to_column or options.y_column
    if start and end:
        if table.find(start) == table.find(end):
            raise InputError(f"Both ends are in the column {start}. Name two with {_HOW_TO_NAME}.")
        return table.find(start), table.find(end)
    if start or end:
        raise InputError(f"Only one end of the edges is named. Give both {_HOW_TO_NAME}.")
    if table.width < 2:
        raise InputError("An edge list needs two columns, one for each end. Check the --separator.")
    if table.width == 2 and not names.plain_ends(table.filled_names):
        return 0, 1
    return names.plain_ends(table.filled_names) or _by_values(table)


class _Columns:
    """What the first columns of a table hold."""

    def __init__(self, table: Table) -> None:
        self.header = table.filled_names[:_SEARCHED_COLUMNS]
        self.count = min(table.width, _SEARCHED_COLUMNS)
        self._held = [set(table.distinct_texts(column)) - {""} for column in range(self.count)]
        self._of_words = [not all(map(is_value, texts)) for texts in self._held]
        named_so = names.named(self.header[:1], names.IDENTIFIER) or self.header[:1] == [""]
        self.first_numbers_the_rows = (
            bool(named_so) and not self.are_twins(0, 1) and len(self._held[0]) == len(table.rows)
        )

    def could_be_ends(self, one: int, other: int) -> bool:
        """Both hold names, or both whole numbers."""
        if self._of_words[one] or self._of_words[other]:
            return self._of_words[one] and self._of_words[other]
        return not any(map(is_fraction, self._held[one] | self._held[other]))

    def overlap(self, one: int, other: int) -> bool:
        return self.could_be_ends(one, other) and not self._held[one].isdisjoint(self._held[other])

    def are_twins(self, one: int, other: int) -> bool:
        if not self.header:
            return False
        pair = self.header[one], self.header[other]
        return names.are_twins(*pair) or tuple(map(str.casefold, pair)) in _USUAL_PAIRS

    def likely_ends(self) -> tuple[int, int] | None:
        """Two that hold the same names, or else two that are named alike."""
        for one, other in combinations(range(self.count), 2):
            if self._of_words[one] and self.overlap(one, other):
                return one, other
        for one, other in pairwise(range(self.count)):
            if self.are_twins(one, other) and self.could_be_ends(one, other):
                return one, other
        return None


def _by_values(table: Table) -> tuple[int, int]:
    """The first two columns, unless two others are plainly the ends."""
    columns = _Columns(table)
    worded = names.worded_ends(columns.header)
    if worded and columns.could_be_ends(*worded):
        return worded
    likely = columns.likely_ends()
    if columns.first_numbers_the_rows:
        if likely == (1, 2) or (likely and not columns.overlap(0, 1)):
            return likely
        third_is_a_measure = 2 in names.named(columns.header, names.WEIGHT, names.DISTANCE)
        guess = (1, 2) if columns.overlap(1, 2) and not columns.overlap(0, 1) and not third_is_a_measure else (0, 1)
        _warn_of_the_guess(table, guess)
        return guess
    if columns.overlap(0, 1):
        return 0, 1
    if columns.could_be_ends(0, 1) and likely in (None, (0, 1)):  # such as plants and their pollinators
        return 0, 1
    if likely and not columns.could_be_ends(0, 1):
        return likely
    _warn_of_the_guess(table, (0, 1))
    return 0, 1


def _warn_of_the_guess(table: Table, ends: tuple[int, int]) -> None:
    table.reading.warnings.append(
        f"The ends of each edge are taken from {table.label(ends[0])} and {table.label(ends[1])}, which is a guess. "
        f"Name them with {_HOW_TO_NAME}."
    )


def with_header_of_words(table: Table) -> Table:
    """Where sites have names, a header looks like any other row, except that its words never come again."""
    if table.names or table.reading.options.header is not None or len(table.rows) < 3 or table.width < 2:
        return table
    sheet = table.sheet
    first, below = sheet.texts_of(table.block[0]), set(sheet.texts_of(np.unique(table.block[1:])))
    has_blank_corner = table.width > 2 and not first[0]
    if has_blank_corner:
        first = first[1:]
    if any(map(is_value, first)) or below.intersection(first):
        return table
    stems_below = {names.stem(text) for text in below}
    twins = [one for one, other in pairwise(first) if names.are_twins(one, other)]
    if has_blank_corner or any(names.stem(name) not in stems_below for name in twins):
        table.reading.notes.append(f"{sheet.where(table.rows[0])} is the header.")
        return with_first_row_as_header(table)
    table.reading.warnings.append(
        f"{sheet.where(table.rows[0])} is taken for an edge, but {first[0]} and {first[1]} come nowhere else. "
        "Say --header or --no-header."
    )
    return table
