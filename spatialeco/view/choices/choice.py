"""A set-up as the page holds it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.settings import OF_REACH, READERS

SHAPING = ("size", "wrap", "neighbors", "cover", "patch_scale", "rewiring", *OF_REACH)
_KERNEL_RADIUS = 4  # for a kernel that is chosen before a radius
# 1,000 may be a thousand.
_DECIMAL_COMMA = re.compile(r"\s*(?![1-9]\d{0,2},\d{3}\s*$)[-+]?\d*,\d+(e[-+]?\d+)?\s*")


@dataclass(frozen=True)
class Choice:
    """`settings` has parameters, the clock and habitat settings; what it lacks is the preset's."""

    model: str
    preset: str
    seed: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None
    approximation: str | None = None
    until: float | None = None
    cleared: np.ndarray | None = field(default=None, compare=False)  # true where the brush took habitat away

    @property
    def habitat(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name in READERS}

    def with_setting(self, name: str, value: object) -> Choice:
        return replace(self, settings={**self.settings, name: value})

    def with_habitat(self, habitat: Mapping[str, Any]) -> Choice:
        parameters = {name: value for name, value in self.settings.items() if name not in READERS}
        return replace(self, settings={**parameters, **habitat}, approximation=None, until=None)

    def scattered(self) -> Choice:
        """For another habitat, since a map of states fits only the one that it came with."""
        return self if isinstance(self.start, Mapping) else replace(self, start=None)

    def shaped(self, name: str, text: str | float, has_radius: bool) -> Choice:
        """With one of SHAPING changed. A blank takes a radius away, and a kernel keeps only its own settings."""
        settings = dict(self.settings)
        if name in OF_REACH and not str(text).strip():
            settings.pop(name, None)
        else:
            settings[name] = READERS[name](_radii_in(str(text)) if name == "species_radius" else text)
        if name == "kernel" and settings.get(name) != "power":
            settings.pop("kernel_power", None)
        if name == "kernel" and settings.get(name, "none") == "none":
            settings.pop("kernel_scale", None)
        elif name == "kernel" and not has_radius:
            settings["radius"] = _KERNEL_RADIUS
        return replace(self, settings=settings)


def without_shaping(habitat: Mapping[str, Any]) -> dict[str, Any]:
    """A file, and how it is read."""
    return {name: value for name, value in habitat.items() if name not in SHAPING}


def with_decimal_point(text: str) -> str:
    """Many phones offer only a comma.

    >>> with_decimal_point("0,3"), with_decimal_point("1,000")
    ('0.3', '1,000')
    """
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def radii_text(radii: Mapping[str, float]) -> str:
    return " ".join(f"{state}={radius:.15g}" for state, radius in radii.items())


def _radii_in(text: str) -> dict[str, str]:
    """
    >>> _radii_in("beetle = 4,5, wasp=2")
    {'beetle': '4.5', 'wasp': '2'}
    """
    item = r"(\w+)\s*=\s*([\d.]+(?:,\d+)?(?:e[-+]?\d+)?)"
    if re.sub(rf"{item}|[\s,;]", "", text):
        raise InputError(f"species_radius must give a radius for each species, as in beetle=4, not {brief(text)}.")
    return {state: with_decimal_point(radius) for state, radius in re.findall(item, text)}
