"""Settings in words. A file is named without its folder, since the words may be published."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from spatialeco.habitats.settings import size_text
from spatialeco.rules.parameters import as_text
from spatialeco.rules.variation.base import Variation
from spatialeco.simulation.setup import Setup, label_of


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
    source = getattr(value, "source", None)  # of a map or a course
    if isinstance(source, str):
        return str(value).replace(source, Path(source).name)
    return as_text(value)


def own_settings(setup: Setup) -> dict[str, Any]:
    """All that it takes to make the run again."""
    return {"preset": setup.preset, **setup.departures(), "seed": setup.seed}


def what_differs(setups: Sequence[Setup]) -> list[str]:
    """For each run, what sets it apart from the others, such as "tau 25"."""
    names = list(dict.fromkeys(name for setup in setups for name in own_settings(setup)))
    each_run = [
        {**setup.values, **setup.habitat, "start": "as in the preset", **own_settings(setup)} for setup in setups
    ]
    names = [part for name in names for part in _parts_of(name, each_run)]
    captions: list[list[str]] = [[] for _ in setups]
    for name in names:
        words = {number: value_in_words(name, run[name]) for number, run in enumerate(each_run) if name in run}
        if len(set(words.values())) > 1 or len(words) == 1 < len(setups):
            for number, word in words.items():
                captions[number].append(f"{name} {word}")
    return [", ".join(caption) for caption in captions]


def _parts_of(name: str, each_run: Sequence[dict[str, Any]]) -> list[str]:
    """Maps or courses that differ only in settings are told apart by those, such as death.end, which this adds."""
    if not all(isinstance(run.get(name), Variation) for run in each_run):
        return [name]
    if len({(type(run[name]), hasattr(run[name], "source") and run[name].source_text()) for run in each_run}) > 1:
        return [name]
    settings = [field.name for field in fields(each_run[0][name]) if field.init and field.name != "source"]
    for run in each_run:
        run |= {f"{name}.{setting}": getattr(run[name], setting) for setting in settings}
    return [f"{name}.{setting}" for setting in settings]
