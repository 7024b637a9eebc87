"""What an experiment's [record] asks to be kept of each run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.values import several
from spatialeco.rules.parameters import Parameter

SECOND_HALF = "second-half"


@dataclass(frozen=True)
class Record:
    """What is kept of a run beside its last counts."""

    mean_cover: tuple[int, int] | str | None = None
    series_every: int | None = None
    patterns: tuple[str, ...] = ()
    pattern_every: int | None = None
    shuffles: int = 0


def read_record(given: Mapping[str, Any], steps: int) -> Record:
    lowest = {"series_every": 1, "pattern_every": 1, "shuffles": 0}
    numbers = {
        name: Parameter(name, 1, low=low, whole=True).read(given[name]) for name, low in lowest.items() if name in given
    }
    patterns, window = several(given.get("patterns", ())), given.get("mean_cover")
    if not patterns and numbers.keys() & {"pattern_every", "shuffles"}:
        raise InputError('pattern_every and shuffles need patterns. Add a list such as patterns = ["morans_i"].')
    if window not in (None, SECOND_HALF):
        window = tuple(
            Parameter("Each end of mean_cover", 0, high=steps, whole=True).read(end) for end in several(window)
        )
        if len(window) != 2 or window[0] > window[1]:
            raise InputError(
                f'mean_cover must be its first and last step, as in [{steps // 2}, {steps}], or "{SECOND_HALF}".'
            )
    return Record(window, patterns=patterns, **numbers)


def mean_cover(history: np.ndarray, window: tuple[int, int] | str) -> list[float]:
    """NaN if the run ended before the window."""
    steps = len(history) - 1
    first, last = (steps // 2, steps) if isinstance(window, str) else window
    totals = history[first : last + 1].sum(axis=0)
    return (totals / (totals.sum() or math.nan)).round(8).tolist()
