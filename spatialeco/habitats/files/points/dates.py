"""Putting the dates of censuses in order, however they are written."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

# With spaces for whatever stands between the parts.
_DAYS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y", "%b %d %Y")
_MONTHS = ("%Y %m", "%m %Y", "%b %Y", "%b %y")
_MONTH_NAME = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*", re.IGNORECASE)
_GLUE = re.compile(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)|_", re.IGNORECASE)
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def in_order_of_time(dates: Sequence[str]) -> list[str] | None:
    """None where they are no dates, or where two ways to read them give different orders.

    >>> in_order_of_time(["13/11/2020", "25/12/2019"])
    ['25/12/2019', '13/11/2020']
    >>> in_order_of_time(["01/02/2024", "02/01/2024"]) is None
    True
    """
    plain_order = _sorted(dates, float) or _sorted(dates, datetime.fromisoformat)
    if plain_order:
        return plain_order
    attempts = (_sorted(dates, partial(_moment, form)) for form in (*_DAYS, *_MONTHS))
    orders = [order for order in attempts if order]
    if orders and all(order == orders[0] for order in orders):
        return orders[0]
    return None


def readings_of(dates: Sequence[str]) -> list[list[datetime]]:
    """Each way to read them all as days of the calendar.

    >>> [str(first.date()) for first, _ in readings_of(["01/02/2024", "02/01/2024"])]
    ['2024-02-01', '2024-01-02']
    """
    readers: list[Callable[[str], datetime]] = [partial(_unglued_moment, form) for form in (*_DAYS, *_MONTHS)]
    readings = []
    for read in (datetime.fromisoformat, *readers):
        with suppress(ValueError):
            readings.append([read(date).replace(tzinfo=None) for date in dates])
    return readings


def _sorted(dates: Sequence[str], read: Callable[[str], Any]) -> list[str] | None:
    try:
        return sorted(dates, key=read)
    except (ValueError, TypeError):
        return None


def _unglued_moment(form: str, date: str) -> datetime:
    """As in Jun2015. The number in Jun15 may as well be a day."""
    return _moment(form, _GLUE.sub(" ", date) if YEAR.search(date) else date)


def _moment(form: str, date: str) -> datetime:
    parts = re.findall(r"\w+", _MONTH_NAME.sub(r"\1", date))
    return datetime.strptime(" ".join(parts), form)
