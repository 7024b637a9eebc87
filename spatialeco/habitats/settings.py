"""The settings that describe a habitat. They have these names in Python, in files and on the command line."""

import os
import re
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.files.wording import SEPARATORS
from spatialeco.rules.parameters import Parameter, Rate, Switch

KINDS = ("lattice", "clustered", "small-world", "clustered-small-world", "well-mixed")
KERNELS = ("exponential", "gaussian", "power")
MAX_CELLS = 1_000_000_000
_MOST_DIGITS = 19

COVER = Rate("cover", 0.45, "the share of cells that are habitat")
PATCH_SCALE = Parameter("patch_scale", 1, "how far, in cells, noise is smoothed into patches", high=100, slider=(0, 8))
REWIRING = Rate("rewiring", 0.05, "the share of edges that are moved to a random site")
WRAP = Switch("wrap", True, "whether opposite edges are joined")
RADIUS = Parameter("radius", 0, "the distance within which sites are neighbors")
KERNEL_SCALE = Parameter("kernel_scale", 1, "the distance over which a neighbor's weight falls", low=1e-9)
KERNEL_POWER = Parameter("kernel_power", 3, "how steeply a power law falls", high=100)
_BAND = Parameter("band", 1, low=1, whole=True)
_HABITAT_VALUE = Parameter("habitat_value", 0, low=-float("inf"))


def read_size(value: object) -> tuple[int, int]:
    """Rows and columns.

    >>> read_size("50x80"), read_size(20)
    ((50, 80), (20, 20))
    """
    sides = re.split(r"\s*[xX×]\s*", value.strip()) if isinstance(value, str) else _as_list(value)
    lengths = [_side_length(side) for side in sides]
    if len(lengths) not in (1, 2) or min(lengths) < 1:
        raise InputError(f"size must be a whole number from 1 up, or ROWSxCOLUMNS like 50x80, not {brief(value)}.")
    rows, columns = lengths[0], lengths[-1]
    if rows * columns > MAX_CELLS:
        raise InputError(f"size {rows}x{columns} is past the limit of {MAX_CELLS:,} cells. Use a smaller size.")
    return rows, columns


def _side_length(side: object) -> int:
    """0 for what is no whole number."""
    if isinstance(side, str) and side.isdecimal() and len(side) <= _MOST_DIGITS:
        return int(side)
    if isinstance(side, Integral) and not isinstance(side, bool):
        return int(side)
    if isinstance(side, float) and side.is_integer():
        return int(side)
    return 0


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def size_text(size: tuple[int, int]) -> str:
    rows, columns = size
    return str(rows) if rows == columns else f"{rows}x{columns}"


def _one_of(name: str, *choices: str | int) -> Callable[[object], str | int]:
    def read(value: object) -> str | int:
        for choice in choices:
            if str(choice) == str(value).strip().lower():
                return choice
        raise InputError(f"{name} must be {' or '.join(map(str, choices))}, not {brief(value)}.")

    return read


def _read_habitat(value: object) -> object:
    """A kind, a path, or a Python object that is checked when it is built."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, str) or value in KINDS:
        return value
    looks_like_a_path = re.search(r"[./\\]", value)
    if not looks_like_a_path and not os.path.exists(value):  # noqa: PTH110 (Path raises on long names)
        raise unknown("habitat", value, [*KINDS, "or the path of a file"])
    return value


def _read_values(value: object) -> tuple[float, ...]:
    return tuple(map(_read_value, _as_list(value)))


def _read_value(value: object) -> float:
    """A number, a color such as #228b22, or true or false."""
    text = str(value).lower()
    if re.fullmatch("#[0-9a-f]{6}", text):
        return int(text[1:], 16)
    return _HABITAT_VALUE.read({"true": 1, "false": 0}.get(text, value))


def _read_species_radius(value: object) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"species_radius must give a distance for each state, like {{beetle = 20}}, not {brief(value)}."
        )
    return {state: RADIUS.read(radius) for state, radius in value.items()}


def _read_labels(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping) or not all(isinstance(state, str) for state in value.values()):
        raise InputError(f'label must give a state for each label, like {{"1" = "prey"}}, not {brief(value)}.')
    return {str(label): state for label, state in value.items()}


def _read_separator(value: object) -> str:
    """The usual ones are stored by name, since a tab does not survive in a command."""
    text = str(value)
    names = SEPARATORS | {"\\t": "tab"}
    name = names.get(text, text.strip().lower().removesuffix("s"))
    if name in names.values():
        return name
    if len(text) != 1 or text in '"\r\n':
        raise InputError(f"separator must be {', '.join(SEPARATORS.values())} or one character, not {brief(value)}.")
    return text


FILE_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "read_as": _one_of("read_as", "raster", "points", "edges", "matrix", "distances"),
    "x_column": str,
    "y_column": str,
    "degrees": Switch("degrees", False).read,
    "skip_missing": Switch("skip_missing", False).read,
    "state_column": str,
    "time_column": str,
    "start_date": str,
    "from_column": str,
    "to_column": str,
    "weight_column": str,
    "weighted": Switch("weighted", False).read,
    "header": Switch("header", False).read,
    "row_names": Switch("row_names", False).read,
    "separator": _read_separator,
    "decimal": _one_of("decimal", "point", "comma"),
    "encoding": str,
    "sheet": str,
    "layer": str,
    "band": _BAND.read,
}
READERS: dict[str, Callable[[Any], Any]] = {
    "habitat": _read_habitat,
    "size": read_size,
    "neighbors": _one_of("neighbors", 8, 4, 6),
    **{each.name: each.read for each in (WRAP, COVER, PATCH_SCALE, REWIRING, RADIUS, KERNEL_SCALE, KERNEL_POWER)},
    "kernel": _one_of("kernel", *KERNELS, "none"),
    "species_radius": _read_species_radius,
    "habitat_value": _read_values,
    "label": _read_labels,
    **FILE_OPTIONS,
}
# In a preset, these speak only of its own file. Otherwise they are parameters that happen to have such a name.
_OF_ONE_FILE = {"weighted", "band", "layer", "label", "separator", "start_date"}
OF_REACH = ("radius", "species_radius", "kernel", "kernel_scale", "kernel_power")


def is_generated(habitat: object) -> bool:
    return isinstance(habitat, str) and habitat in KINDS


def defaults(habitat: object) -> dict[str, Any]:
    """The settings that apply to this habitat, with their defaults."""
    if not is_generated(habitat):
        unset = [*OF_REACH, "habitat_value", "label", *FILE_OPTIONS]
        return {"habitat": habitat, "wrap": False, "neighbors": 8, "rewiring": 0.0} | dict.fromkeys(unset)
    kind = str(habitat)
    applying: dict[str, Any] = {"habitat": kind, "size": (100, 100), "neighbors": 8}
    if kind != "well-mixed":
        applying |= {"wrap": WRAP.default} | dict.fromkeys(OF_REACH)
    if "clustered" in kind:
        applying |= {"cover": COVER.default, "patch_scale": PATCH_SCALE.default}
    if "small-world" in kind:
        applying["rewiring"] = REWIRING.default
    return applying


def _is_the_presets_file(habitat: object, preset: Mapping[str, Any]) -> bool:
    own = preset.get("habitat")
    return isinstance(habitat, str) and isinstance(own, str | os.PathLike) and os.fspath(own) == habitat


def _has_its_own_links(habitat: object) -> bool:
    """A habitat that is already built, or a networkx graph."""
    return hasattr(type(habitat), "adjacency")


def resolve(given: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
    """Checked settings: as given, else the preset's, else the default. None means not given.

    >>> resolve({"size": "30"}, preset={"size": 100, "neighbors": 4})
    {'habitat': 'lattice', 'size': (30, 30), 'neighbors': 4, 'wrap': True}
    """
    for name in given:
        if name not in READERS:
            raise unknown("habitat setting", name, READERS)
    given = {name: READERS[name](value) for name, value in given.items() if value is not None}
    habitat = given.get("habitat", preset.get("habitat", "lattice"))
    applying = defaults(habitat)
    misplaced = [name for name in given if name not in applying]
    if misplaced:
        where = f"the {habitat} habitat" if is_generated(habitat) else "a habitat that is given whole"
        raise InputError(f"{misplaced[0]} does not apply to {where}. Leave it out, or choose another habitat.")
    from_preset = applying.keys() & preset.keys()
    if not _is_the_presets_file(habitat, preset):
        from_preset -= _OF_ONE_FILE
    if "habitat" in preset and is_generated(habitat) != is_generated(preset["habitat"]):
        from_preset -= set(OF_REACH)  # cells are no metres
    if _has_its_own_links(habitat) and "read_as" not in given:
        from_preset -= set(OF_REACH)
    applying |= {name: READERS[name](preset[name]) for name in from_preset}
    settings = {name: value for name, value in (applying | given).items() if value is not None}
    return _with_whole_kernel(settings, given)


def _with_whole_kernel(settings: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """With just the settings that its kernel has."""
    kernel = settings.get("kernel", "none")
    for name, applies in (("kernel_scale", kernel != "none"), ("kernel_power", kernel == "power")):
        if name in given and not applies:
            needed = "kernel=power" if name == "kernel_power" else f"a kernel: {', '.join(KERNELS)}"
            raise InputError(f"{name} needs {needed}. Give that too, or leave it out.")
        if not applies:
            settings.pop(name, None)
    if kernel == "none":
        return settings
    if "radius" not in settings:
        raise InputError("A kernel needs a radius, at which it is cut off. Several times its kernel_scale will do.")
    settings.setdefault("kernel_scale", KERNEL_SCALE.default)
    if kernel == "power":
        settings.setdefault("kernel_power", KERNEL_POWER.default)
    return settings
