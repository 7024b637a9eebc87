"""The order of censuses whose names are no plain dates, by the numbers in those names or by the table's rows."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from spatialeco.habitats.files.points.dates import YEAR, in_order_of_time, readings_of
from spatialeco.habitats.files.sheets.numbers import plain_label

NUMBER = re.compile(r"(?:^-)?\d+(?:[.,]\d+)?")
_TWO_YEARS = re.compile(rf"({YEAR.pattern})[-–/_](\d\d|\d{{4}})(?!\d)")
_HALF_A_CENTURY = 50


def by_first_year(name: str) -> str:
    """
    >>> by_first_year("winter 1999/00"), by_first_year("2020-02")
    ('winter 1999', '2020-02')
    """
    return _TWO_YEARS.sub(lambda span: span[1] if str(int(span[1]) + 1).endswith(span[2]) else span[0], name)


def differing_numbers(dates: Sequence[str]) -> list[list[float]]:
    """Each number that changes from name to name. There are none if the names differ in anything else.

    >>> differing_numbers(["plot7_y04", "plot7_y06"])
    [[4.0, 6.0]]
    """
    names = [plain_label(date) for date in dates]
    if all(by_first_year(name) != name for name in names):
        names = [by_first_year(name) for name in names]
    if len({NUMBER.sub("0", name) for name in names}) > 1:
        return []
    numbers = [[float(each.replace(",", ".")) for each in NUMBER.findall(name)] for name in names]
    return [list(each) for each in zip(*numbers, strict=True) if len(set(each)) > 1]


def order_by_names(dates: Sequence[str]) -> list[str] | None:
    """
    >>> order_by_names(["t10", "t9"]), order_by_names(["Jul2016", "Jun2015"])
    (['t9', 't10'], ['Jun2015', 'Jul2016'])
    >>> order_by_names(["y99", "y00"]) is None
    True
    """
    if in_order := in_order_of_time(dates):
        return in_order
    numbers = differing_numbers(dates)
    readings = readings_of(dates) or ([] if any(map(_may_cross_a_century, numbers)) else numbers)
    orders = {tuple(date for _, date in sorted(zip(each, dates, strict=True))) for each in readings}
    return list(orders.pop()) if len(orders) == 1 else None


def _may_cross_a_century(numbers: Sequence[float]) -> bool:
    return max(numbers) < 100 and any(b - a > _HALF_A_CENTURY for a, b in pairwise(sorted(numbers)))


def order_by_rows(dates: Sequence[str], date_of_row: Sequence[str], plant_of_row: np.ndarray) -> list[str] | None:
    """The one order that agrees with every plant's rows, and with any years in the names.

    >>> order_by_rows(["wet", "dry"], ["wet", "dry", "wet"], np.array([0, 1, 1]))
    ['dry', 'wet']
    """
    wanted = set(dates)
    last: dict[int, str] = {}
    earlier: dict[str, set[str]] = {date: set() for date in dates}
    for plant, date in zip(plant_of_row.tolist(), date_of_row, strict=True):
        if date in wanted:
            if plant in last:
                earlier[date].add(last[plant])
            last[plant] = date
    try:
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError:
        return None
    is_the_only_one = all(one in earlier[other] for one, other in pairwise(order))
    years = [found[0] for found in map(YEAR.search, order) if found]
    return order if is_the_only_one and years == sorted(years) else None
