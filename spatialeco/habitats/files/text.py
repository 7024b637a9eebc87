"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from spatialeco.errors import InputError
from spatialeco.habitats.files.numbers import is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Row = tuple[int, Sequence[str]]  # the line number, and the cells


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain newlines, and the encoding that it was read in."""
    encoding = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # Digits and separators are the same in every legacy code page, so a wrong one garbles only names.
    for attempt in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(attempt).lstrip("\ufeff").rstrip("\x1a\0")
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        return text.replace("\r\n", "\n").replace("\r", "\n"), attempt
    raise InputError(
        f"It is not text{f' in {encoding}' if encoding else ''}. Save it as CSV in UTF-8, or give its --encoding."
    )


def split_text(text: str) -> tuple[Iterator[Row], str]:
    """The rows, and their separator."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
        return _split(lines, declared[1]), declared[1]
    filled = [line for line in lines[:200] if line.strip(" \t;,")]
    sample = [line[:2000] for line in filled[-40:]]
    separator = max(SEPARATORS, key=lambda each: _fit(sample, each))
    return _split(lines, separator), separator


def _fit(sample: Sequence[str], separator: str) -> tuple[bool, int, int]:
    """The right separator splits most lines, leaves the most cells numbers, and gives even rows."""
    rows = [[cell.strip() for cell in _split_line(line, separator)] for line in sample]
    splits = 2 * sum(len(row) > 1 for row in rows) >= len(rows)
    score = sum(1 if is_value(cell) else -1 - 2 * ("\t" in cell or ";" in cell) for row in rows for cell in row if cell)
    return splits, score, max(Counter(map(len, rows)).values(), default=0)


def _split_line(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    line = line.replace("\t", " ").strip() if separator == " " else line
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from ((number, _split_line(line, " ")) for number, line in enumerate(lines, 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(cell.count(separator) > 2 * len(cells) for cell in cells):
                raise csv.Error("it swallows the lines below")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {start} seems to open a quotation and not close it ({error}). Correct it.") from None
