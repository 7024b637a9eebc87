"""Plain tables for the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from spatialeco.rules.parameters import as_text


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float) and (value.is_integer() or 1000 <= abs(value) < 1e12):
        return f"{value:.0f}"
    return as_text(value)


def print_table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    lines = [[name.replace("_", " ") for name in header], *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  " + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def print_frame(frame: Any) -> None:
    print_table(list(map(str, frame.columns)), frame.itertuples(index=False))
