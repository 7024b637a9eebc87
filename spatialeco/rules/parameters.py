"""Declared parameters: one place that knows a value's range and reads it from text."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from spatialeco.errors import InputError, brief, unknown

_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "1": True, "1.0": True}
_SWITCH_WORDS |= {"false": False, "no": False, "off": False, "0": False, "0.0": False}
_SLIDER_REACH = 3  # a slider with no natural end goes to this many times the default
_WHOLE_SLIDER_SPAN = 10  # or this far, for a whole number whose default gives no scale


@dataclass(frozen=True)
class Parameter:
    """A number between `low` and `high`.

    >>> mowing = Parameter("mowing", 20, "steps between cuts", low=1, whole=True)
    >>> mowing.allowed
    'a whole number from 1 up'
    >>> mowing.read("35")
    35

    `whole` admits only whole numbers and `infinite` also admits inf. `slider` is the range that the
    page offers, where the full range is too wide to be useful.
    """

    name: str
    default: float
    meaning: str = ""
    _: KW_ONLY
    low: float = 0
    high: float = math.inf
    whole: bool = False
    infinite: bool = False
    symbol: str = ""
    slider: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.meaning, str):
            raise InputError(f"The meaning of {self.name} must be text. For a decimal, write a point: 0.1, not 0,1.")
        object.__setattr__(self, "default", self.read(self.default))

    @property
    def allowed(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        style = ".0f" if self.whole else "g"
        low, high = format(self.low, style), format(self.high, style)
        if math.isfinite(self.high):
            kind += f" from {low} to {high}"
        elif math.isfinite(self.low):
            kind += f" from {low} up"
        return f"{kind}, or inf" if self.infinite else kind

    @property
    def slider_range(self) -> tuple[float, float]:
        if self.slider:
            return self.slider
        if 0 < abs(self.default) < math.inf:
            span = _SLIDER_REACH * abs(self.default)
        else:
            span = _WHOLE_SLIDER_SPAN if self.whole else 1
        low = self.low if math.isfinite(self.low) else -span
        high = self.high if math.isfinite(self.high) else max(low, 0) + span
        return low, high

    def read(self, value: Any) -> Any:
        """The value as a checked number; it may be given as text."""
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if self.infinite and number == math.inf:
            return number
        in_range = math.isfinite(number) and self.low <= number <= self.high
        if not in_range or (self.whole and not number.is_integer()):
            hint = " Write decimals with a point." if isinstance(value, str) and "," in value else ""
            raise InputError(f"{self.name} must be {self.allowed}, not {brief(value)}.{hint}")
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Rate(Parameter):
    """A probability per step: a number from 0 to 1.

    >>> Rate("death", 0.2, "the chance that a plant dies").allowed
    'a number from 0 to 1'
    """

    _: KW_ONLY
    high: float = 1


@dataclass(frozen=True)
class Switch(Parameter):
    """True or false.

    >>> Switch("grazed", False, "whether sheep are let in").read("yes")
    True
    """

    @property
    def allowed(self) -> str:
        return "true or false"

    def read(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in _SWITCH_WORDS:
            raise InputError(f"{self.name} must be true or false, not {brief(value)}.")
        return _SWITCH_WORDS[word]


class Values:
    """Parameter values as attributes: the `p` that a rule's functions receive."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.__dict__.update(values)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise unknown("parameter", name, self.__dict__)


STEPS = Parameter("steps", 1000, "how many steps to run", whole=True, high=100_000_000)
_SEEDS = 2**63


def read_seed(value: Any) -> int:
    """A seed, exactly: going through float would merge large ones."""
    text = str(value).strip()
    if not (text.isascii() and text.isdigit() and len(text) <= len(str(_SEEDS)) and int(text) < _SEEDS):
        raise InputError(f"The seed must be a whole number from 0 to 2^63 - 1, not {brief(value)}.")
    return int(text)


def as_text(value: Any) -> str:
    """A value as docs and listings show it."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        return ";".join(",".join(map(as_text, row)) for row in value)
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.4g}"
    return str(value)


def as_cell(value: Any) -> str:
    """A value as a table shows it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    # Four digits would turn a count such as 12345 into 1.234e+04, which is better only for huge numbers.
    if isinstance(value, float) and abs(value) < 1e12 and (value.is_integer() or abs(value) >= 1000):
        return f"{value:.0f}"
    return as_text(value)
