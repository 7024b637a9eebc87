"""The values that an experiment tries: lists and ranges on a grid, and samples."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.generate import random_stream
from spatialeco.rules.parameters import Parameter, Switch

MAX_POINTS = 1_000_000
METHODS = ("latin-hypercube", "random")
_COUNT = Parameter("count", 2, low=1, high=MAX_POINTS, whole=True)


@contextmanager
def under(key: str) -> Iterator[None]:
    """Name the key in any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def table(value: Any, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"It must be a table of names and values, not {brief(value)}.")
    for key in value:
        if keys is not None and key not in keys:
            raise unknown("key", key, keys)
    return value


def several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _between(span: Mapping[str, Any]) -> tuple[float, float, Callable[[np.ndarray], np.ndarray]]:
    """A range's ends, and the function from shares of the way to values."""
    if not {"from", "to"} <= span.keys():
        raise InputError("A range needs both ends, as in {from = 1, to = 40}.")
    low, high = (Parameter(end, 0, low=-math.inf).read(span[end]) for end in ("from", "to"))
    if high < low:
        raise InputError(f"The range runs from {low:g} down to {high:g}. Swap its ends.")
    if not Switch("log", False).read(span.get("log", False)):
        return low, high, lambda shares: low + (high - low) * shares
    if low <= 0 or "step" in span:
        raise InputError("A range with log = true needs ends above 0, and a count in place of a step.")
    return low, high, lambda shares: low * (high / low) ** shares


def listed(given: Any, whole: bool) -> list[Any]:
    """The values of one key of [vary]."""
    if not isinstance(given, Mapping):
        if not isinstance(given, list | tuple | range | np.ndarray) or not len(given):
            raise InputError(f"Give a list such as [1, 5] or a range such as {{from = 1, to = 5}}, not {brief(given)}.")
        return given.tolist() if isinstance(given, np.ndarray) else list(given)
    low, high, spread = _between(table(given, ("from", "to", "step", "count", "log")))
    if ("step" in given) == ("count" in given) and ("step" in given or not whole):
        raise InputError("Give the range either a step or a count.")
    if "count" in given:
        values = spread(np.linspace(0, 1, _COUNT.read(given["count"])))
        values = values.round() if whole else values
    else:
        step = Parameter("step", 1, low=max(1e-300, (high - low) / MAX_POINTS)).read(given.get("step", 1))
        values = low + step * np.arange(math.floor((high - low) / step + 1e-9) + 1)
    return list(dict.fromkeys(float(f"{each:.12g}") for each in values))


def sampled(given: Any, count: int, method: str, whole: bool, seed: int, name: str) -> list[Any]:
    """The values of one key of [sample]. Each key has its own stream, so a longer random sample extends a shorter."""
    random = random_stream(seed, f"sample {name}")
    shares = random.random_sample(count)
    if method == "latin-hypercube":
        shares = (random.permutation(count) + shares) / count
    if not isinstance(given, Mapping):
        choices = listed(given, whole)
        return [choices[index] for index in (shares * len(choices)).astype(int)]
    low, high, spread = _between(table(given, ("from", "to", "log")))
    if whole:
        return np.floor(_between({**given, "to": high + 1})[2](shares)).clip(low, high).tolist()
    return [min(high, max(low, float(f"{each:.6g}"))) for each in spread(shares)]


def sample_size(sample: Mapping[str, Any]) -> tuple[int, str]:
    method = sample.get("method", METHODS[0])
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if "count" not in sample:
        raise InputError("Say how many points to draw, as in count = 200.")
    return _COUNT.read(sample["count"]), method
