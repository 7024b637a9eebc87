"""Settings in words. A file is named without its folder, since the words may be published."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spatialeco.habitats.settings import size_text
from spatialeco.rules.parameters import as_text
from spatialeco.simulation.setup import Setup, label_of

_FOLDER_IN_BRACKETS = re.compile(r"(?<=\()[^()]*[/\\]")  # as in map(data/soil.tif)


def in_words(settings: Mapping[str, Any]) -> list[str]:
    """
    >>> in_words({"size": (20, 20), "habitat": "maps/farm.csv", "start": {"prey": 0.5}, "death": 0.25})
    ['size 20', 'habitat farm.csv', 'start (prey 0.5)', 'death 0.25']
    """
    return [f"{name} {value_in_words(name, value)}" for name, value in settings.items()]


def value_in_words(name: str, value: Any) -> str:
    if name == "size":
        return size_text(value)
    if isinstance(value, Mapping):
        return f"({', '.join(in_words(value))})"
    if name in ("habitat", "start"):
        return Path(label_of(value)).name
    if isinstance(value, float):
        return f"{value:.12g}"
    return _FOLDER_IN_BRACKETS.sub("", as_text(value))


def own_settings(setup: Setup) -> dict[str, Any]:
    """All that it takes to make the run again."""
    return {"preset": setup.preset, **setup.departures(), "seed": setup.seed}


def what_differs(setups: Sequence[Setup]) -> list[str]:
    """For each run, what sets it apart from the others, such as "tau 25"."""
    names = dict.fromkeys(name for setup in setups for name in own_settings(setup))
    each_run = [
        {**setup.values, **setup.habitat, "start": "as in the preset", **own_settings(setup)} for setup in setups
    ]
    captions: list[list[str]] = [[] for _ in setups]
    for name in names:
        words = {number: value_in_words(name, run[name]) for number, run in enumerate(each_run) if name in run}
        if len(set(words.values())) > 1 or len(words) == 1 < len(setups):
            for number, word in words.items():
                captions[number].append(f"{name} {word}")
    return [", ".join(caption) for caption in captions]
