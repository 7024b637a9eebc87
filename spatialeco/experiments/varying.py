"""Maps and courses among the settings of an experiment: their files, their own settings, and their extremes."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialeco.engine.world import World
from spatialeco.errors import unknown
from spatialeco.habitats.maps import map_files
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.courses import Course, Cycle, Draws, Ramp
from spatialeco.rules.variation.maps import Map
from spatialeco.rules.variation.reading import KINDS
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.workings import Workings

_WITH_A_SOURCE = re.compile(r"""(?i)\s*(map|course)\s*\(\s*['"]?(.+?)['"]?\s*((,\s*\w+\s*=[^=/\\,]*)*)\)\s*""")
_SEED = Parameter("seed", 0, high=2**53, whole=True)
_SWINGS_IN_A_RUN = 16
_MOST_STEPS = 200_000  # that are searched for a course's extremes


def setting_named(name: str) -> Parameter:
    """What a name such as `death.period` may be, whichever kind of map or course it turns out to belong to.

    >>> setting_named("fire.every").allowed
    'a whole number from 1 up'
    """
    known = {each.name: each for kind in KINDS.values() for each in kind.SETTINGS} | {_SEED.name: _SEED}
    _, _, setting = name.partition(".")
    if setting not in known:
        raise unknown("setting of a map or a course", setting, known)
    return replace(known[setting], name=name)


def files_in(value: Any) -> list[str]:
    """Those that a parameter's value is read from."""
    if isinstance(value, Map):
        return map_files(value.source)
    return [value.source] if isinstance(value, Course) and isinstance(value.source, str) else []


def is_from_python(value: Any) -> bool:
    """Whether it is a map that no text can name."""
    return isinstance(value, Map) and not isinstance(value.source, str)


def with_whole_path(value: Any, whole_path: Callable[[str], str]) -> Any:
    """A map or a course, or its text, with the file named so that a worker finds it from anywhere."""
    if isinstance(value, Map | Course) and files_in(value):
        return replace(value, source=str(Path(value.source).absolute()))
    found = _WITH_A_SOURCE.fullmatch(value) if isinstance(value, str) else None
    if found is None:
        return value
    kind, source, settings = found[1].lower(), found[2], found[3]
    is_a_file = any(map(os.path.isfile, (source, whole_path(source))))
    return f"{kind}({whole_path(source)}{settings})" if is_a_file else value


def label_of(value: Variation) -> str:
    """Its text, with only the name of any file."""
    files = files_in(value)
    return str(value).replace(files[0], Path(files[0]).name) if files else str(value)


def longest_swing(values: Mapping[str, Any]) -> float:
    """How many steps it takes for every course to come round again, or to come to rest."""
    return max(map(_swing, values.values()), default=0)


def longest_period(values: Mapping[str, Any]) -> int:
    """In whole steps; 1 if no course repeats."""
    periods = [value.period for value in values.values() if isinstance(value, Course | Cycle) and value.period]
    return round(max([1, *periods]))


def long_enough_for(values: Mapping[str, Any], steps: int) -> int:
    """These steps, doubled until one bad season cannot be taken for a decay.

    >>> long_enough_for({"death": Cycle(0, 1, period=52)}, 512)
    1024
    """
    while steps < _SWINGS_IN_A_RUN * longest_swing(values):
        steps *= 2
    return steps


def _swing(value: Any) -> float:
    match value:
        case Course():
            return value.period or value.table[-1][0]
        case Cycle():
            return value.period
        case Ramp():
            return value.wait + value.steps * (2 if value.back else 1)
        case Draws():
            return value.every / (value.chance or 1)
    return 0


def numbers_of(setup: Setup, steps: range) -> list[Mapping[str, Any]]:
    """The values at which to try its rule without running it."""
    if not any(isinstance(value, Variation) for value in setup.values.values()):
        return [setup.values]
    return list(at_extremes(Workings(setup, 1, (), record=False).world, steps))


def at_extremes(world: World, steps: range) -> Iterator[dict[str, Any]]:
    """Plain numbers that really occur together: where each map, and when each course, is lowest and highest."""
    courses = world.courses(steps[:_MOST_STEPS] or range(1))
    sites = world.habitat.site_numbers if world.maps else np.zeros(1, int)
    places = sites[_extreme_rows([cells[sites] for cells in world.maps.values()])]
    for site, moment in product(places, _extreme_rows(list(courses.values()))):
        yield vars(world.p_at(site)) | {name: values[moment] for name, values in courses.items()}


def _extreme_rows(columns: Sequence[ArrayLike]) -> list[int]:
    rows = [int(find(column)) for column in columns for find in (np.argmin, np.argmax)]
    return list(dict.fromkeys(rows)) or [0]
