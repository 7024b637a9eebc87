"""A run's set-up, checked. `experiments/recipes.py` writes it down as a command, as Python or as a link."""

import hashlib
import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spatialeco.errors import unknown
from spatialeco.habitats import settings as habitat_settings
from spatialeco.habitats.files.read import files_of
from spatialeco.models.catalog import ModelName, find_rule
from spatialeco.rules.parameters import read_seed
from spatialeco.rules.rule import Rule

START = "start."  # before a state's name, it makes the share that it starts with a setting
_DRAWN_SEEDS = 10**9  # a seed that is drawn for the user stays short enough to copy


def split_settings(rule: Rule, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part parameters from habitat settings."""
    parameters = [each.name for each in rule.parameters]
    for name in settings:
        if name not in parameters and name not in habitat_settings.READERS:
            common = ["size", "habitat", "wrap", "neighbors", "cover", "patch_scale", "rewiring", "radius"]
            raise unknown(f"{rule.name} parameter", name, [*parameters, *common])
    return (
        {name: value for name, value in settings.items() if name in parameters},
        {name: value for name, value in settings.items() if name not in parameters},
    )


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

    @classmethod
    def resolve(
        cls, model: Rule | ModelName, preset: str | None, start: Any, seed: Any, settings: Mapping[str, Any]
    ) -> Self:
        rule = find_rule(model)
        chosen = rule.preset(preset)
        parameters, habitat = split_settings(rule, settings)
        split_settings(rule, chosen.settings)
        start = chosen.start if start is None else start
        if isinstance(start, Mapping):
            start = rule.shares(start)
        elif habitat.get("size") is None:
            from spatialeco.simulation.start import read_map

            shape = read_map(rule, start).shape
            kind = habitat.get("habitat")
            if len(shape) == 2 and (kind is None or habitat_settings.is_generated(kind)):
                habitat["size"] = shape
        return cls(
            rule,
            rule.name if isinstance(model, Rule) else os.fspath(model),
            chosen.name,
            rule.values(chosen.name, parameters),
            habitat_settings.resolve(habitat, chosen.settings),
            os.fspath(start) if isinstance(start, os.PathLike) else start,
            secrets.randbelow(_DRAWN_SEEDS) if seed is None else read_seed(seed),
        )

    @property
    def starts_by_shares(self) -> bool:
        """Rather than from a map, or from a column of the habitat's file."""
        return isinstance(self.start, Mapping) and "state_column" not in self.habitat

    def record(self) -> dict[str, Any]:
        """For JSON. Objects that were given in Python are named only by their type."""
        habitat = self.habitat["habitat"]
        files = [each for each in (self.model, habitat, self.start) if isinstance(each, str) and Path(each).is_file()]
        return {
            "model": self.model,
            "preset": self.preset,
            "states": self.rule.states,
            "parameters": self.values,
            "habitat": {**self.habitat, "habitat": label_of(habitat)},
            "start": self.start if isinstance(self.start, Mapping) else label_of(self.start),
            "seed": self.seed,
            "sha256": {each: checksum(each) for file in files for each in files_of(file)},
        }

    def departures(self) -> dict[str, Any]:
        """The settings, and the start, that differ from the preset's."""
        preset = self.rule.preset(self.preset)
        usual = self.rule.values(self.preset) | habitat_settings.resolve(
            {"habitat": self.habitat["habitat"]}, preset.settings
        )
        usual["habitat"] = preset.settings.get("habitat", "lattice")
        now = {**self.habitat, "habitat": label_of(self.habitat["habitat"]), **self.values}
        changed = {name: value for name, value in now.items() if usual.get(name) != value}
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
