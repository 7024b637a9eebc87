"""Parameters that vary over the map."""

import hashlib
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from spatialeco.errors import InputError, brief
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.variation.base import Variation, any_number

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class OverSpace(Variation):
    pass


@dataclass(frozen=True, eq=False)
class Map(OverSpace):
    """A value for each site: an array, a raster file, or a column or node attribute of the habitat's file.

    With `low` and `high`, its least value in the habitat becomes `low` and its greatest `high`.

    >>> print(Map("girth", low=0.1, high=0.4))
    map(girth, low=0.1, high=0.4)
    """

    source: Any
    low: float | None = None
    high: float | None = None

    SETTINGS = (any_number("low"), any_number("high"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.low is None) != (self.high is None):
            raise InputError("To rescale a map, give both low and high.")
        if isinstance(self.source, os.PathLike):
            object.__setattr__(self, "source", os.fspath(self.source))
        elif not isinstance(self.source, str) and not _is_upload(self.source):
            object.__setattr__(self, "source", _own_copy(self.source))

    @property
    def extremes(self) -> Sequence[float]:
        return () if self.low is None or self.high is None else sorted((self.low, self.high))

    @property
    def is_array(self) -> bool:
        return hasattr(self.source, "shape")

    def source_text(self) -> str:
        if self.is_array:
            return f"<array {self._digest[:12]}>"
        return self.source if isinstance(self.source, str) else self.source.name

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(self.source.tobytes()).hexdigest()

    def _identity(self) -> Hashable:
        source = (self.source.shape, self._digest) if self.is_array else self.source
        return source, self.low, self.high

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def _is_upload(source: object) -> bool:
    return isinstance(getattr(source, "data", None), bytes)


def _own_copy(source: Any) -> "np.ndarray":
    """So that a later change to the user's array does not reach into the run. What is masked is missing."""
    import numpy as np  # here, so that declaring a rule stays quick

    try:
        values: np.ndarray = np.ma.array(source, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError):
        values = np.empty(())
    if not values.ndim:
        raise InputError(f"A map is an array of numbers, a raster file or a column's name, not {brief(source)}.")
    values.flags.writeable = False
    return values


@dataclass(frozen=True)
class Gradient(OverSpace):
    """From `start` at the left edge to `end` at the right. An `angle` of 90 degrees runs from bottom to top.

    >>> print(Gradient(0.1, 0.4))
    gradient(start=0.1, end=0.4)
    """

    start: float
    end: float
    angle: float = 0

    SETTINGS = (any_number("start"), any_number("end"), any_number("angle"))

    @property
    def extremes(self) -> Sequence[float]:
        return sorted((self.start, self.end))


@dataclass(frozen=True)
class Patchy(OverSpace):
    """Smooth noise, whose values lie evenly from `mean - spread` to `mean + spread`.

    `scale` is how far it is smoothed, in cells or in the units of the points. Without a `seed` it takes the run's.

    >>> Patchy(0.5, 0.25, scale=3).extremes
    (0.25, 0.75)
    """

    mean: float
    spread: float
    scale: float = 5
    seed: int | None = None

    SETTINGS = (any_number("mean"), Parameter("spread", 0), Parameter("scale", 5))

    @property
    def extremes(self) -> Sequence[float]:
        # Rounded, so that 0.7 + 0.3 is no more than 1.
        return tuple(float(f"{self.mean + side * self.spread:.15g}") if self.spread else self.mean for side in (-1, 1))
