"""Tables with a row for each plant and date."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.points.dates import in_order_of_time
from spatialeco.habitats.files.points.doubts import as_one_number
from spatialeco.habitats.files.sheets.names import unknown_among
from spatialeco.habitats.files.sheets.numbers import MISSING, plain_label
from spatialeco.habitats.files.wording import counted, some_of

ABSENT = -1


class Plants(NamedTuple):
    """For each plant, its first row, and its row on the starting date or ABSENT.

    If the rows have dates, `of_rows` has the plant of each.
    """

    first_rows: np.ndarray
    starting_rows: np.ndarray
    of_rows: np.ndarray | None = None


def find_plants(places: np.ndarray, dates: Sequence[str], reading: Reading) -> Plants:
    """Rows at one place are one plant. Where a place has several rows on one date, the second is a second plant."""
    plain = {date: plain_label(date) for date in set(dates)}
    dates = [plain[date] for date in dates]
    start = _starting_date(dates, reading)
    plants: dict[tuple[complex, int], int] = {}
    seen: Counter[tuple[complex, str]] = Counter()
    first_rows: list[int] = []
    starting_rows: list[int] = []
    of_rows = np.empty(len(dates), np.int64)
    for row, (place, date) in enumerate(zip(as_one_number(places).tolist(), dates, strict=True)):
        seen[place, date] += 1
        plant = of_rows[row] = plants.setdefault((place, seen[place, date]), len(plants))
        if plant == len(first_rows):
            first_rows.append(row)
            starting_rows.append(ABSENT)
        if date == start:
            starting_rows[plant] = row
    if absent := starting_rows.count(ABSENT):
        reading.warnings.append(
            f"The census of {start} lacks {absent:,} of the {len(plants):,} plants. They are sites too. A plant is "
            "known by its place, so one whose coordinates differ between dates counts more than once."
        )
    return Plants(np.array(first_rows), np.array(starting_rows), of_rows)


def _starting_date(dates: Sequence[str], reading: Reading) -> str:
    distinct = [date for date in dict.fromkeys(dates) if date not in MISSING]
    if not distinct:
        raise InputError(f"The column {reading.options.time_column} holds no dates. Name another with --time-column.")
    in_order = in_order_of_time(distinct)
    distinct = in_order or distinct
    wanted = reading.options.start_date
    if wanted is None:
        start = distinct[0]
        why = "the earliest" if in_order else "the first in the file"
        if not in_order and len(distinct) > 1:
            reading.warnings.append(
                f"The order of its dates is not clear, so the start is {start}, the first in the file. --start-date "
                f"chooses among {some_of(distinct, 8)}."
            )
    else:
        start, why = plain_label(wanted), "as given"
        if start not in distinct:
            raise unknown_among("date", wanted, distinct)
    reading.notes.append(
        f"Its {len(dates):,} rows cover {counted(len(distinct), 'date')}: {some_of(distinct, 8)}. "
        f"The starting date is {start}, {why} (see --start-date)."
    )
    reading.basis.append(f"at the date {start} (one of {len(distinct):,})")
    return start
