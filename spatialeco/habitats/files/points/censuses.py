"""Tables with a row for each plant and date."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.points.dates import in_order_of_time
from spatialeco.habitats.files.points.doubts import as_one_number
from spatialeco.habitats.files.points.order import order_by_names, order_by_rows
from spatialeco.habitats.files.sheets.names import unknown_among
from spatialeco.habitats.files.sheets.numbers import MISSING, plain_label
from spatialeco.habitats.files.wording import counted, some_of

ABSENT = -1


class Plants(NamedTuple):
    """For each plant, its first row, and its row on the starting date or ABSENT.

    If the rows have dates, `of_rows` has the plant of each, and `dates` are those from the starting date on.
    `nearest_rows` are on the first of these at which the plant has a row, or else on the last before.
    """

    first_rows: np.ndarray
    starting_rows: np.ndarray
    nearest_rows: np.ndarray
    of_rows: np.ndarray | None = None
    dates: Sequence[str] = ()


def find_plants(places: np.ndarray, dates: Sequence[str], reading: Reading) -> Plants:
    """Rows at one place are one plant. Where a place has several rows on one date, the second is a second plant."""
    plain = {date: plain_label(date) for date in set(dates)}
    dates = [plain[date] for date in dates]
    plants: dict[tuple[complex, int], int] = {}
    seen: Counter[tuple[complex, str]] = Counter()
    first_rows: list[int] = []
    of_rows = np.empty(len(dates), np.int64)
    for row, (place, date) in enumerate(zip(as_one_number(places).tolist(), dates, strict=True)):
        seen[place, date] += 1
        plant = of_rows[row] = plants.setdefault((place, seen[place, date]), len(plants))
        if plant == len(first_rows):
            first_rows.append(row)
    distinct = [date for date in dict.fromkeys(dates) if date not in MISSING]
    if not distinct:
        raise InputError(f"The column {reading.options.time_column} holds no dates. Name another with --time-column.")
    in_order = _in_order(distinct, dates, of_rows, reading)
    start = _starting_date(distinct, in_order, len(dates), reading)
    first = in_order.index(start)
    nearest_rows = _nearest_rows([*in_order[first:], *reversed(in_order[:first])], dates, of_rows)
    starting_rows = np.where([dates[row] == start for row in nearest_rows.tolist()], nearest_rows, ABSENT)
    if absent := np.count_nonzero(starting_rows == ABSENT):
        reading.warnings.append(
            f"The census of {start} lacks {absent:,} of the {len(plants):,} plants. They are sites too. A plant is "
            "known by its place, so one whose coordinates differ between dates counts more than once."
        )
    return Plants(np.array(first_rows), starting_rows, nearest_rows, of_rows, in_order[first:])


def _in_order(distinct: list[str], dates: Sequence[str], plant_of_row: np.ndarray, reading: Reading) -> list[str]:
    if by_names := order_by_names(distinct):
        return by_names
    by_rows = order_by_rows(distinct, dates, plant_of_row)
    if reading.needs_order and len(distinct) > 1:
        if not by_rows:
            raise InputError(
                f"Neither the names nor the plants' rows tell the order of the dates {some_of(distinct, 8)}. Write "
                "them as in 2020-05-31, or number them."
            )
        reading.warnings.append(f"Its dates are taken in the order of the plants' rows: {some_of(by_rows, 8)}.")
    return by_rows or distinct


def _nearest_rows(preferred: Sequence[str], dates: Sequence[str], plant_of_row: np.ndarray) -> np.ndarray:
    """Each plant's row on the first of the `preferred` dates that it has."""
    ranks = {date: rank for rank, date in enumerate(preferred)}
    rows = np.argsort([ranks.get(date, len(ranks)) for date in dates], kind="stable")
    return rows[np.unique(plant_of_row[rows], return_index=True)[1]]


def _starting_date(distinct: list[str], in_order: list[str], rows: int, reading: Reading) -> str:
    # Unless the dates are plain, a run starts from the first in the file. Stored runs rest on that.
    is_confirmed = in_order[0] == distinct[0] and order_by_names(distinct) is not None
    is_clear = reading.needs_order or is_confirmed or in_order_of_time(distinct) is not None
    distinct = in_order if is_clear else distinct
    wanted = reading.options.start_date
    if wanted is None:
        start = distinct[0]
        why = "the earliest" if is_clear else "the first in the file"
        if not is_clear and len(distinct) > 1:
            reading.warnings.append(
                f"The order of its dates is not clear, so the start is {start}, the first in the file. --start-date "
                f"chooses among {some_of(distinct, 8)}."
            )
    else:
        start, why = plain_label(wanted), "as given"
        if start not in distinct:
            raise unknown_among("date", wanted, distinct)
    reading.notes.append(
        f"Its {rows:,} rows cover {counted(len(distinct), 'date')}: {some_of(distinct, 8)}. "
        f"The starting date is {start}, {why} (see --start-date)."
    )
    reading.basis.append(f"at the date {start} (one of {len(distinct):,})")
    return start
