"""Parameters that vary through time. Steps count from 0, and a value holds for the whole of its step."""

import hashlib
import math
import os
import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from spatialeco.errors import InputError, brief
from spatialeco.rules.parameters import Parameter, Rate, Switch
from spatialeco.rules.variation.base import Variation, any_number, exact

_STEP = Parameter("Each step of a course", 0)  # for equations, a time
_SHORTEST = 1e-6
_DRAWN_BYTES = 6


@dataclass(frozen=True)
class OverTime(Variation):
    def value_at(self, time: float, seed: int = 0, name: str = "") -> float:
        """Only random draws need the run's `seed` and the parameter's `name`."""
        raise NotImplementedError

    def values_at(self, steps: range, seed: int = 0, name: str = "") -> list[float]:
        """The value on each of these steps."""
        return [self.value_at(step, seed, name) for step in steps]


def _between(start: float, end: float, share: float) -> float:
    """Just `start` at 0 and just `end` at 1, and never beyond them by rounding."""
    if share >= 1:
        return end
    value = start + (end - start) * max(0, share)
    return min(value, end) if start < end else max(value, end)


@dataclass(frozen=True)
class Course(OverTime):
    """A table of steps and values, each of which holds until the next. With a `period` it repeats.

    `source` is a dict, a data frame or a file with the columns `step` and `value`.

    >>> wet_season = Course({0: 0.2, 3: 0.9}, period=5)
    >>> wet_season.values_at(range(7))
    [0.2, 0.2, 0.2, 0.9, 0.9, 0.2, 0.2]
    >>> print(wet_season)
    course(0:0.2; 3:0.9, period=5)
    """

    source: Any
    period: float | None = None
    table: tuple[tuple[float, float], ...] = field(init=False, repr=False)

    SETTINGS = (Parameter("period", 1),)

    def __post_init__(self) -> None:
        super().__post_init__()
        source = os.fspath(self.source) if isinstance(self.source, os.PathLike) else self.source
        table = _checked_table(_rows_of(source))
        if self.period is not None and table[-1][0] >= self.period:
            raise InputError(f"The course never reaches its step {table[-1][0]:g}. Make its period longer than that.")
        object.__setattr__(self, "table", table)
        object.__setattr__(self, "source", source if _is_file(source) else table)

    @property
    def extremes(self) -> Sequence[float]:
        values = [value for _, value in self.table]
        return min(values), max(values)

    def source_text(self) -> str:
        if isinstance(self.source, str):
            return self.source
        return "; ".join(f"{exact(step)}:{exact(value)}" for step, value in self.table)

    def value_at(self, time: float, seed: int = 0, name: str = "") -> float:
        within = time % self.period if self.period else time
        _, value = self.table[bisect_right(self.table, within, key=itemgetter(0)) - 1]
        return value


def _is_file(source: object) -> bool:
    """Text that is no table such as "0:0.2; 3:0.9"."""
    return isinstance(source, str) and not re.match(r"\s*[\d.]+\s*:", source)


def _rows_of(source: Any) -> Any:
    if _is_file(source) or isinstance(getattr(source, "data", None), bytes):
        from spatialeco.habitats.files.courses import read_course

        return list(zip(*read_course(source), strict=True))
    if isinstance(source, str):
        return [row.split(":") for row in source.split(";") if row.strip()]
    if {"step", "value"} <= set(getattr(source, "keys", tuple)()):
        return list(zip(source["step"], source["value"], strict=True))
    if isinstance(source, Mapping) or hasattr(source, "items"):
        return list(source.items())
    return source


def _checked_table(rows: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [(step, float(value)) for step, value in rows]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(
            f"A course needs a number for each of some steps, as in {{0: 0.2, 50: 0.9}}, not {brief(rows)}."
        )
    table: dict[float, float] = {}
    for given, value in pairs:
        step = _STEP.read(given)
        if step in table:
            raise InputError(f"The course has step {step:g} twice. Keep one.")
        if math.isnan(value):
            raise InputError(f"The course has no value at step {step:g}. Give it one, or remove that row.")
        table[step] = value
    if 0 not in table:
        raise InputError(f"The course starts at step {min(table):g}. Steps count from 0: add a value for step 0.")
    return tuple(sorted(table.items()))


@dataclass(frozen=True)
class Cycle(OverTime):
    """A season: a cosine that is at `high` on step `peak`, and at `low` half a `period` later.

    >>> [round(value, 9) for value in Cycle(0, 1, period=4).values_at(range(5))]
    [1.0, 0.5, 0.0, 0.5, 1.0]
    """

    low: float
    high: float
    period: float
    peak: float = 0

    SETTINGS = (any_number("low"), any_number("high"), Parameter("period", 1, low=_SHORTEST), any_number("peak"))

    @property
    def extremes(self) -> Sequence[float]:
        return sorted((self.low, self.high))

    def value_at(self, time: float, seed: int = 0, name: str = "") -> float:
        wave = math.cos(math.tau * ((time - self.peak) % self.period) / self.period)
        return _between(self.low, self.high, (1 + wave) / 2)


@dataclass(frozen=True)
class Ramp(OverTime):
    """From `start` to `end` in `steps` steps, after a `wait`. There it stays, or goes `back` at the same pace.

    >>> Ramp(0, 1, steps=2, back=True, wait=1).values_at(range(7))
    [0.0, 0.0, 0.5, 1.0, 0.5, 0.0, 0.0]
    """

    start: float
    end: float
    steps: float
    back: bool = False
    wait: float = 0

    SETTINGS = (
        any_number("start"),
        any_number("end"),
        Parameter("steps", 1, low=_SHORTEST),
        Switch("back", False),
        Parameter("wait", 0),
    )

    @property
    def extremes(self) -> Sequence[float]:
        return sorted((self.start, self.end))

    def value_at(self, time: float, seed: int = 0, name: str = "") -> float:
        climbed = time - self.wait
        if self.back:
            climbed = min(climbed, 2 * self.steps - climbed)
        return _between(self.start, self.end, climbed / self.steps)


@dataclass(frozen=True)
class Draws(OverTime):
    """Drawn afresh `every` so many steps: evenly from `low` to `high`; or `high` with a `chance`, and else `low`.

    Without a `seed` it takes the run's, so that replicates meet different years.

    >>> fire_years = Draws(0, 0.8, chance=0.25, seed=1)
    >>> sorted(set(fire_years.values_at(range(100))))
    [0.0, 0.8]
    """

    low: float
    high: float
    chance: float | None = None
    every: int = 1
    seed: int | None = None

    SETTINGS = (any_number("low"), any_number("high"), Rate("chance", 0), Parameter("every", 1, low=1, whole=True))

    @property
    def extremes(self) -> Sequence[float]:
        return sorted((self.low, self.high))

    def value_at(self, time: float, seed: int = 0, name: str = "") -> float:
        # With the same seed of their own, two parameters share their good and bad years.
        stream = f"{seed} {name}" if self.seed is None else self.seed
        drawn = hashlib.sha256(f"{stream} {int(time // self.every)}".encode()).digest()[:_DRAWN_BYTES]
        share = int.from_bytes(drawn) / 256**_DRAWN_BYTES
        if self.chance is None:
            return _between(self.low, self.high, share)
        return self.high if share < self.chance else self.low
