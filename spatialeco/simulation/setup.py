"""A run's set-up, checked. `experiments/recipes.py` writes it down as a command, as Python or as a link."""

import hashlib
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spatialeco.errors import InputError, unknown
from spatialeco.habitats import settings as habitat_settings
from spatialeco.habitats.files.read import files_of
from spatialeco.models.catalog import ModelName, find_rule
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.parameters import Switch, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.courses import Course
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.fitted import with_fit

START = "start."  # before a state's name, it makes the share that it starts with a setting
CONTINUOUS = Switch("continuous", False, "whether time is continuous, and chances are rates")
_DRAWN_SEEDS = 10**9  # a seed that is drawn for the user stays short enough to copy


def split_settings(rule: Rule, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part parameters, and the settings of their maps and courses, from the clock and the habitat settings."""
    names = [each.name for each in rule.parameters]
    parameters = {name: value for name, value in settings.items() if parameter_in(name) in names}
    others = {name: value for name, value in settings.items() if name not in parameters}
    for name in others:
        if name not in habitat_settings.READERS and name != CONTINUOUS.name:
            common = ["size", "habitat", "wrap", "neighbors", "cover", "patch_scale", "rewiring", "radius"]
            raise unknown(f"{rule.name} parameter", name, [*names, *common, "kernel", CONTINUOUS.name])
    return parameters, others


def _of_preset(rule: Rule, preset: str) -> tuple[dict[str, Any], bool]:
    """Its habitat settings, and whether it is in continuous time."""
    _, settings = split_settings(rule, rule.preset(preset).settings)
    return settings, CONTINUOUS.read(settings.pop(CONTINUOUS.name, rule.continuous))


def _shape_of_maps(values: Mapping[str, Any]) -> tuple[int, int] | None:
    sources = [each.source for each in values.values() if isinstance(each, Map)]
    if not sources:
        return None
    from spatialeco.habitats.maps import map_shape

    return next(filter(None, map(map_shape, sources)), None)


def _files_read_by(value: Any) -> list[Any]:
    if isinstance(value, Map):
        from spatialeco.habitats.maps import map_files

        return list(map_files(value.source))
    return [value.source] if isinstance(value, Course) and isinstance(value.source, str) else []


def checksum(path: str | os.PathLike[str]) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True, eq=False)
class Setup:
    rule: Rule
    model: str  # as the user named it: a built-in name or a path
    preset: str
    values: Mapping[str, Any]
    habitat: Mapping[str, Any]
    start: Any  # a share for every state, or a map of states: an array or a path
    seed: int
    continuous: bool = False

    @classmethod
    def resolve(
        cls, model: Rule | ModelName, preset: str | None, start: Any, seed: Any, settings: Mapping[str, Any]
    ) -> Self:
        rule = find_rule(model)
        preset, start, settings = with_fit(rule, preset, start, settings)
        chosen = rule.preset(preset)
        parameters, habitat = split_settings(rule, settings)
        usual_habitat, usual_clock = _of_preset(rule, chosen.name)
        clock = habitat.pop(CONTINUOUS.name, None)
        continuous = usual_clock if clock is None else CONTINUOUS.read(clock)
        rule.check_clock(continuous)
        values = rule.values(chosen.name, parameters)
        start = chosen.start if start is None else start
        if isinstance(start, Mapping):
            start = rule.shares(start)
        elif habitat.get("size") is None:
            from spatialeco.simulation.start import read_map

            shape = read_map(rule, start).shape
            kind = habitat.get("habitat")
            if len(shape) == 2 and (kind is None or habitat_settings.is_generated(kind)):
                habitat["size"] = shape
        kind = usual_habitat.get("habitat", "lattice") if habitat.get("habitat") is None else habitat["habitat"]
        if habitat.get("size") is None and habitat_settings.is_generated(kind):
            habitat["size"] = _shape_of_maps(values)
        return cls(
            rule,
            rule.name if isinstance(model, Rule) else os.fspath(model),
            chosen.name,
            values,
            habitat_settings.resolve(habitat, usual_habitat),
            os.fspath(start) if isinstance(start, os.PathLike) else start,
            secrets.randbelow(_DRAWN_SEEDS) if seed is None else read_seed(seed),
            continuous,
        )

    @property
    def starts_by_shares(self) -> bool:
        """Rather than from a map, or from a column of the habitat's file."""
        return isinstance(self.start, Mapping) and "state_column" not in self.habitat

    def record(self) -> dict[str, Any]:
        """For JSON. Objects that were given in Python are named only by their type."""
        habitat = self.habitat["habitat"]
        files = [each for each in (self.model, habitat, self.start) if isinstance(each, str) and Path(each).is_file()]
        files = [each for file in files for each in files_of(file)]
        files += [each for value in self.values.values() for each in _files_read_by(value)]
        return {
            "model": self.model,
            "preset": self.preset,
            "states": self.rule.states,
            "parameters": self.values,
            "habitat": {**self.habitat, "habitat": label_of(habitat)},
            "start": self.start if isinstance(self.start, Mapping) else label_of(self.start),
            "seed": self.seed,
            "continuous": self.continuous,
            "sha256": {each: checksum(each) for each in files if Path(each).is_file()},
        }

    def departures(self) -> dict[str, Any]:
        """The settings, and the start, that differ from the preset's."""
        preset = self.rule.preset(self.preset)
        usual_habitat, usual_clock = _of_preset(self.rule, self.preset)
        usual = self.rule.values(self.preset)
        with suppress(InputError):  # as when the preset's kernel has no radius on this habitat
            usual = habitat_settings.resolve({"habitat": self.habitat["habitat"]}, usual_habitat) | usual
        usual["habitat"] = preset.settings.get("habitat", "lattice")
        now = {**self.habitat, "habitat": label_of(self.habitat["habitat"]), **self.values}
        changed = {name: value for name, value in now.items() if usual.get(name) != value}
        if self.continuous != usual_clock:
            changed[CONTINUOUS.name] = self.continuous
        if not isinstance(self.start, Mapping):
            changed["start"] = label_of(self.start)
        elif self.start != self.rule.shares(preset.start):
            changed["start"] = {state: share for state, share in self.start.items() if share}
        return changed


def label_of(source: Any) -> str:
    from spatialeco.habitats.files.contents import Upload

    if isinstance(source, Upload):
        return source.name
    return source if isinstance(source, str) else f"<{type(source).__name__}>"
