"""Parameters that vary, as a browser may ask for them. It can name no file, so it has only those that need none."""

import math
import re
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.rules.parameters import Parameter, Switch, as_text
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.courses import Course, Cycle
from spatialeco.rules.variation.maps import Gradient, Map, Patchy
from spatialeco.rules.variation.reading import kind_in, read_value
from spatialeco.view.choices.paintings import read_painting, write_painting

CONSTANT, SEASON, PAINTED, GIVEN = "constant", "season", "painted", "given"
GENERATED = ("gradient", "patchy", SEASON)
MOST_PAINTED_CELLS = 250_000
USUAL_PERIOD = 50
_WITHOUT_FILES = ("gradient", "patchy", "cycle", "ramp", "draws")
_TABLE_IN_TEXT = re.compile(r"course\([\d.]+:[-+\w.:; ]*(, period=[-+\w.]+)?\)")
_LONGEST_TEXT = 4000
_SWING = 0.3  # of a slider's length, to each side of its value


def read_text(parameter: Parameter, value: str | float) -> Any:
    """A number, or a map or a course that its text holds whole."""
    if not isinstance(value, str) or "(" not in value:
        return parameter.read(value)
    if value.startswith(f"{PAINTED}("):
        return Map(read_painting(value.removeprefix(f"{PAINTED}(").removesuffix(")"), np.float64, MOST_PAINTED_CELLS))
    if len(value) <= _LONGEST_TEXT and (kind_in(value) in _WITHOUT_FILES or _TABLE_IN_TEXT.fullmatch(value)):
        return read_value(parameter, value)
    raise InputError(
        f"The page cannot take {brief(value)} for {parameter.name}, since it reads no file or column that a browser "
        "names. Give that to `spatialeco view` with --map or --course."
    )


def needs_file(value: object) -> bool:
    """Or is in some other way more than a link's text can hold."""
    if isinstance(value, Course):
        return len(str(value)) > _LONGEST_TEXT or not _TABLE_IN_TEXT.fullmatch(str(value))
    return isinstance(value, Map)


def is_painted(value: object) -> bool:
    return isinstance(value, Map) and isinstance(value.source, np.ndarray) and value.low is None


def painted_text(value: Any) -> str:
    """Nothing, if it is too intricate for a link."""
    text = write_painting(value.source) if is_painted(value) and value.source.size <= MOST_PAINTED_CELLS else ""
    return text and f"{PAINTED}({text})"


def way_of(value: object) -> str:
    """As the menu beside a slider calls it."""
    if not isinstance(value, Variation):
        return CONSTANT
    if is_painted(value):
        return PAINTED
    return SEASON if isinstance(value, Cycle) else value.kind()


def in_brief(value: object) -> str:
    """For a title.

    >>> in_brief(Cycle(0.1, 0.3, 12)), in_brief(0.25)
    ('season 0.1 to 0.3', '0.25')
    """
    if not isinstance(value, Variation):
        return as_text(value)
    return " ".join([way_of(value), " to ".join(f"{each:.4g}" for each in value.extremes)]).strip()


def middle_of(parameter: Parameter, value: Any) -> float:
    """The one number that stands for a value."""
    if not isinstance(value, Variation):
        return value
    if is_painted(value):
        middle = float(np.nanmean(value.source))  # type: ignore[attr-defined]
    else:
        middle = sum(value.extremes) / 2 if value.extremes else parameter.default
    return _rounded(parameter, middle)


def varied_as(way: str, parameter: Parameter, value: Any) -> Any:
    """Around the value as it stands, and widely enough to see."""
    middle = middle_of(parameter, value)
    if way == CONSTANT:
        return middle
    lowest, highest = parameter.slider_range
    middle = middle if middle < math.inf else highest
    swing = _SWING * (highest - lowest)
    low = _rounded(parameter, max(min(lowest, middle), middle - swing))
    high = _rounded(parameter, min(max(highest, middle), middle + swing))
    if way == SEASON:
        return Cycle(low, high, USUAL_PERIOD)
    if way == "gradient":
        return Gradient(low, high)
    return Patchy(round((low + high) / 2, 12), round((high - low) / 2, 12))


def _rounded(parameter: Parameter, amount: float) -> float:
    if isinstance(parameter, Switch):
        return bool(round(amount))
    if parameter.whole and amount < math.inf:
        return round(amount)
    return min(max(float(f"{amount:.4g}"), parameter.low), parameter.high)
