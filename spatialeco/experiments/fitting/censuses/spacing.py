"""How many steps lie between censuses, as their dates or names tell."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from spatialeco.errors import InputError
from spatialeco.habitats.files.points.dates import readings_of
from spatialeco.habitats.files.points.order import NUMBER, by_first_year, differing_numbers
from spatialeco.habitats.files.sheets.numbers import plain_label
from spatialeco.habitats.files.wording import some_of
from spatialeco.rules.parameters import Parameter

_STEPS_APART = Parameter("steps_apart", 1, low=1, high=100_000, whole=True)
# Days in each, and by how many a gap may miss a whole number of them.
_UNITS = {"a year": (365.25, 65), "a month": (30.44, 4), "a week": (7, 1), "a day": (1, 0.25)}
_DAY_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)")
_MONTH_AS_A_NUMBER = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = datetime(1899, 12, 30), range(25_000, 55_000)  # from 1968 to 2050
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {month[:letters]: number for number, month in enumerate(_MONTHS.split()) for letters in (3, 4, None)}
_MEND = "Say how many steps lie between them with --steps-apart."


class Spacing(NamedTuple):
    gaps: list[int]
    basis: str  # completes "The censuses are so many steps apart, ..."


def spacing_of(dates: Sequence[str], steps_apart: Any = None) -> Spacing:
    """
    >>> spacing_of(["y04", "y05", "y08"]).gaps
    [1, 3]
    >>> spacing_of(["2020-03-02", "2020-04-01", "2020-06-03"])
    Spacing(gaps=[1, 2], basis='with a month for a step')
    """
    if steps_apart is not None:
        return Spacing(_given(steps_apart, len(dates) - 1), "as given")
    by_the_calendar = _by_the_calendar(dates)
    if by_the_calendar and all(by_first_year(date) != date for date in dates):
        by_years = _by_numbers(dates)
        if by_years and by_years.gaps != by_the_calendar.gaps:
            raise InputError(f"{some_of(dates, 3)} may be months, or may each span two years. {_MEND}")
    if spacing := by_the_calendar or _by_numbers(dates):
        return spacing
    if _may_show_a_gap(dates):
        raise InputError(f"The censuses {some_of(dates, 6)} may not be evenly spaced. {_MEND}")
    return Spacing([1] * (len(dates) - 1), "for lack of dates")


def _given(steps_apart: Any, count: int) -> list[int]:
    if isinstance(steps_apart, str):
        steps_apart = steps_apart.split(",")
    gaps = [_STEPS_APART.read(each) for each in (steps_apart if hasattr(steps_apart, "__len__") else [steps_apart])]
    if len(gaps) not in (1, count):
        raise InputError(f"--steps-apart takes one number, or one for each of the {count} gaps, not {len(gaps)}.")
    return gaps * count if len(gaps) == 1 else gaps


def _by_the_calendar(dates: Sequence[str]) -> Spacing | None:
    in_names = [_DAY_IN_A_NAME.search(date) for date in dates]
    if all(in_names):
        dates = ["-".join(found.groups()) for found in in_names if found]
    elif all(_MONTH_AS_A_NUMBER.fullmatch(date) for date in dates):
        dates = [f"{date[:4]}-{date[4:]}" for date in dates]
    elif all(date.isdecimal() and int(date) in _SPREADSHEET_DAYS for date in dates):
        dates = [str(_SPREADSHEET_EPOCH + timedelta(int(date))) for date in dates]
    elif all(NUMBER.fullmatch(date) for date in dates):
        return None
    readings = [[(b - a) / timedelta(days=1) for a, b in pairwise(days)] for days in readings_of(dates)]
    if not readings:
        return None
    spacings = [_in_the_longest_unit(days, dates) for days in readings if min(days) > 0]
    if not spacings:
        raise _out_of_order(dates)
    if any(each != spacings[0] for each in spacings):
        raise InputError(f"In {some_of(dates, 3)} either the day or the month may come first. {_MEND}")
    return spacings[0]


def _in_the_longest_unit(days: Sequence[float], dates: Sequence[str]) -> Spacing:
    for unit, (length, slack) in _UNITS.items():
        gaps = [max(1, round(each / length)) for each in days]
        if all(abs(each - gap * length) <= slack for each, gap in zip(days, gaps, strict=True)):
            return Spacing(gaps, f"with {unit} for a step")
    raise InputError(f"The censuses {some_of(dates, 3)} are no whole days apart. {_MEND}")


def _by_numbers(dates: Sequence[str]) -> Spacing | None:
    """Where the names differ only in numbers, and those agree on the gaps."""
    readings = {tuple(b - a for a, b in pairwise(numbers)) for numbers in differing_numbers(dates)}
    if len(readings) != 1:
        return None
    gaps = readings.pop()
    if min(gaps) <= 0:
        raise _out_of_order(dates)
    if any(abs(gap - round(gap)) > 1e-9 for gap in gaps):
        raise InputError(f"The censuses {some_of(dates, 6)} are no whole steps apart. {_MEND}")
    return Spacing([_STEPS_APART.read(round(gap)) for gap in gaps], "by the numbers in their dates")


def _may_show_a_gap(dates: Sequence[str]) -> bool:
    """Any months must follow each other. Any numbers must too, or rise by one with each round of seasons."""
    names = [by_first_year(plain_label(date)) for date in dates]
    words = [word for name in names for word in re.findall("[a-z]+", name)]
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    if len(set(months)) > 1 and any((b - a) % 12 != 1 for a, b in pairwise(months)):
        return True
    numbers = [[int(each) for each in re.findall(r"\d+", name)] for name in names]
    if len(set(map(len, numbers))) > 1:
        return True
    differing = [each for each in zip(*numbers, strict=True) if len(set(each)) > 1]
    if len(differing) != 1:
        return bool(differing)
    years, seasons = differing[0], [re.sub(r"\d+", "", name) for name in names]
    gaps, period = [b - a for a, b in pairwise(years)], len(set(seasons))
    if len(set(months)) > 1:
        return gaps != [int(month == 0) for month in months[1:]]
    recur = all(seasons[at] == seasons[at - period] for at in range(period, len(names)))
    a_year_on = all(years[at] == years[at - period] + 1 for at in range(period, len(names)))
    in_rounds = recur and a_year_on and min(gaps) >= 0 and sum(gaps[:period]) <= 1
    return not (in_rounds or (set(gaps) == {1} and period == len(names)))


def _out_of_order(dates: Sequence[str]) -> InputError:
    return InputError(
        f"The censuses {some_of(dates, 6)} do not seem to be in order of time. Give the earliest first. If they are "
        "in order, say how many steps lie between them with --steps-apart."
    )
