"""Plain tables for the terminal."""

from collections.abc import Iterable, Sequence
from typing import Any

from spatialeco.rules.parameters import as_cell


def print_table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """In columns as wide as their widest cells.

    >>> print_table(["radius", "largest_patch"], [[2, 31], [10, 126]])
      radius  largest patch
      2       31
      10      126
    """
    lines = [[name.replace("_", " ") for name in header]]
    lines += [[as_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  " + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def print_frame(frame: Any) -> None:
    print_table(list(map(str, frame.columns)), frame.itertuples(index=False))
