"""The settings that describe a habitat. They have these names in Python, in files and on the command line."""

import os
import re
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

from spatialeco.errors import InputError, brief, unknown
from spatialeco.rules.parameters import Parameter, Rate, Switch

KINDS = ("lattice", "clustered", "small-world", "clustered-small-world", "well-mixed")
MAX_CELLS = 1_000_000_000

COVER = Rate("cover", 0.45, "the share of cells that are habitat")
PATCH_SCALE = Parameter("patch_scale", 1, "how far, in cells, noise is smoothed into patches", high=100, slider=(0, 8))
REWIRING = Rate("rewiring", 0.05, "the share of edges that are moved to a random site")
WRAP = Switch("wrap", True, "whether opposite edges are joined")
RADIUS = Parameter("radius", 0, "the distance within which points are neighbors")


def read_size(value: Any) -> tuple[int, int]:
    sides = re.split(r"\s*[xX×]\s*", value.strip()) if isinstance(value, str) else value
    sides = list(sides) if isinstance(sides, list | tuple) else [sides]
    whole = [
        int(side)
        for side in sides
        if (isinstance(side, str) and side.isdecimal() and len(side) < 20)
        or (isinstance(side, Integral) and not isinstance(side, bool))
        or (isinstance(side, float) and side.is_integer())
    ]
    if len(whole) != len(sides) or len(whole) not in (1, 2) or min(whole) < 1:
        raise InputError(f"size must be a whole number from 1 up, or ROWSxCOLUMNS like 50x80, not {brief(value)}.")
    rows, columns = whole[0], whole[-1]
    if rows * columns > MAX_CELLS:
        raise InputError(f"size {rows}x{columns} is past the limit of {MAX_CELLS:,} cells. Use a smaller size.")
    return rows, columns


def size_text(size: tuple[int, int]) -> str:
    return "x".join(map(str, dict.fromkeys(size)))


def _one_of(name: str, *choices: Any) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        for choice in choices:
            if str(choice) == str(value).strip().lower():
                return choice
        raise InputError(f"{name} must be {' or '.join(map(str, choices))}, not {brief(value)}.")

    return read


def _read_habitat(value: Any) -> Any:
    """A kind, a path, or a Python object that is checked when it is built."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    is_word = isinstance(value, str) and not re.search(r"[./\\]", value)
    if is_word and value not in KINDS and not os.path.exists(value):  # noqa: PTH110 (Path raises on long names)
        raise unknown("habitat", value, [*KINDS, "or the path of a file"])
    return value


def _read_values(value: Any) -> tuple[float, ...]:
    number = Parameter("habitat_value", 0, low=-float("inf"))
    words = {"true": 1, "false": 0}
    return tuple(
        int(each[1:], 16)
        if re.fullmatch("#[0-9a-fA-F]{6}", str(each))
        else number.read(words.get(str(each).lower(), each))
        for each in (value if isinstance(value, list | tuple) else [value])
    )


def _read_species_radius(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"species_radius must give a distance for each state, like {{beetle = 20}}, not {brief(value)}."
        )
    return {state: RADIUS.read(radius) for state, radius in value.items()}


FILE_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "read_as": _one_of("read_as", "raster", "points", "edges"),
    "decimal": _one_of("decimal", "point", "comma"),
    **dict.fromkeys(["x_column", "y_column", "state_column", "encoding", "sheet"], str),
    **{name: Switch(name, False).read for name in ("degrees", "header", "row_names")},
}
READERS: dict[str, Callable[[Any], Any]] = {
    "habitat": _read_habitat,
    "size": read_size,
    "neighbors": _one_of("neighbors", 8, 4),
    **{each.name: each.read for each in (WRAP, COVER, PATCH_SCALE, REWIRING, RADIUS)},
    "species_radius": _read_species_radius,
    "habitat_value": _read_values,
    **FILE_OPTIONS,
}


def is_generated(habitat: Any) -> bool:
    return isinstance(habitat, str) and habitat in KINDS


def defaults(habitat: Any) -> dict[str, Any]:
    """The settings that apply to this habitat, with their defaults."""
    if not is_generated(habitat):
        unset = ["radius", "species_radius", "habitat_value", *FILE_OPTIONS]
        return {"habitat": habitat, "wrap": False, "neighbors": 8, "rewiring": 0.0} | dict.fromkeys(unset)
    applying = {"habitat": habitat, "size": (100, 100), "neighbors": 8}
    applying |= {"wrap": True} if habitat != "well-mixed" else {}
    applying |= {each.name: each.default for each in (COVER, PATCH_SCALE) if "clustered" in habitat}
    return applying | ({"rewiring": REWIRING.default} if "small-world" in habitat else {})


def resolve(given: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
    """Checked settings: as given, else the preset's, else the default. None means not given."""
    for name in given:
        if name not in READERS:
            raise unknown("habitat setting", name, READERS)
    given = {name: READERS[name](value) for name, value in given.items() if value is not None}
    habitat = given.get("habitat", preset.get("habitat", "lattice"))
    applying = defaults(habitat)
    for name in given.keys() - applying.keys():
        where = f"the {habitat} habitat" if is_generated(habitat) else "a habitat that is given whole"
        raise InputError(f"{name} does not apply to {where}. Leave it out, or choose another habitat.")
    applying |= {name: READERS[name](preset[name]) for name in applying.keys() & preset.keys()}
    return {name: value for name, value in (applying | given).items() if value is not None}
