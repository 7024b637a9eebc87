"""From text to rows of cells, and finding what separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from spatialeco.errors import InputError
from spatialeco.habitats.files.sheets.numbers import is_value
from spatialeco.habitats.files.sheets.sheet import Row
from spatialeco.habitats.files.wording import SEPARATORS

_HEAD_LINES, _SAMPLED_LINES, _SAMPLED_CHARACTERS = 200, 40, 2000
_LONGEST_RECORD = 50_000  # characters; longer lines are rows of a raster


def split_text(text: str, chosen: str | None) -> tuple[Iterator[Row], str]:
    """The rows, and their separator. `chosen` is the user's: a character, or its name."""
    lines = text.split("\n")
    separator = {name: character for character, name in SEPARATORS.items()}.get(chosen or "", chosen)
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
        separator = separator or declared[1]
    separator = separator or _find_separator(lines)
    return _split(lines, separator), separator


def _find_separator(lines: Sequence[str]) -> str:
    head = [line for line in lines[:_HEAD_LINES] if line.strip(" \t;,")]
    sample = [line[:_SAMPLED_CHARACTERS] for line in head[-_SAMPLED_LINES:]]
    best = max(SEPARATORS, key=lambda each: _fit(sample, each))
    if max(map(len, head), default=0) > _LONGEST_RECORD:
        return best
    # In a table that is mostly words, a mark inside the cells can fit best, only because it makes fewer cells.
    for rival in "\t;,|":
        if rival != best and _overrules(head, rival, best):
            return rival
    return best


def _fit(sample: Sequence[str], separator: str) -> tuple[bool, int, int]:
    """The right separator splits most lines, leaves the most cells numbers, and gives even rows."""
    rows = [_split_line(line, separator) for line in sample]
    splits_most = 2 * sum(len(row) > 1 for row in rows) >= len(rows)
    score = sum(_score(cell.strip()) for row in rows for cell in row)
    return splits_most, score, max(Counter(map(len, rows)).values(), default=0)


def _score(cell: str) -> int:
    if not cell:
        return 0
    if is_value(cell):
        return 1
    return -3 if "\t" in cell or ";" in cell else -1


def _overrules(head: Sequence[str], rival: str, best: str) -> bool:
    """Whether `rival` gives an even table from higher up, with more numbers in it. Tabs need only do as well."""
    start, start_of_best = _table_start(head, rival), _table_start(head, best)
    if start == len(head):
        return False
    numbers, numbers_of_best = _count_numbers(head, rival), _count_numbers(head, best)
    if rival == "\t":
        only_padding = all(best + "\t" in line or "\t" + best in line for line in head[start:])
        return start <= start_of_best and numbers >= numbers_of_best and not only_padding
    return start < start_of_best and numbers > numbers_of_best


def _table_start(head: Sequence[str], separator: str) -> int:
    """The line from which on all have the same number of cells, or the number of lines if there is no such table."""
    if not head or separator not in head[-1].strip():
        return len(head)
    widths = [len(_split_line(line, separator)) for line in head]
    if separator == "\t" and len({line.count("\t") for line in head}) == 1:
        return 0  # whatever stray quotation marks it holds
    start = len(head) - 1
    while start and widths[start - 1] == widths[-1]:
        start -= 1
    return start if widths[-1] > 1 and 2 * start <= len(head) else len(head)


def _count_numbers(head: Sequence[str], separator: str) -> int:
    cells = [cell.strip() for line in head[-_SAMPLED_LINES:] for cell in _split_line(line, separator)]
    return sum(is_value(cell) for cell in cells if cell)


def _split_line(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else line.split(separator)
    if separator == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _split(lines: Sequence[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        return ((number, _split_line(line, " ")) for number, line in enumerate(lines, 1))
    if separator == "\t" and len({line.count("\t") for line in lines if line}) == 1 and "\t" in lines[0]:
        return _split_at_every_tab(lines)
    return _split_with_quotes(lines, separator)


def _split_at_every_tab(lines: Iterable[str]) -> Iterator[Row]:
    """Databases such as GBIF quote nothing, so a quotation mark that opens a cell need not close."""
    for number, line in enumerate(lines, 1):
        cells = line.split("\t")
        if '"' in line:
            cells = [_unquoted(cell.strip(" ")) for cell in cells]
        yield number, cells


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell


def _split_with_quotes(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(cell.count(separator) > 2 * len(cells) for cell in cells):
                raise csv.Error("it swallows the lines below")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Line {start} seems to open a quotation and not close it ({error}). Check that line, and the --separator."
        ) from None
