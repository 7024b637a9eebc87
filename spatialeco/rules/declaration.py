"""What automata and differential equations have in common: a name, parameters, presets and a source."""

import keyword
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from spatialeco.errors import InputError, unknown
from spatialeco.rules.colors import drawable_colors
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.variation.reading import read_value, with_settings

# Okabe and Ito's palette, then Tol's muted one: both readable with every common color blindness.
PALETTE = (
    *("#E69F00", "#0072B2", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442"),
    *("#332288", "#882255", "#999933", "#44AA99", "#AA4499"),
)
EMPTY_COLOR = "#F4F1E8"
OUTSIDE_COLOR = "#3A3F47"


@dataclass(frozen=True)
class Preset:
    """A named set-up. `settings` holds parameter values and habitat settings such as `size`.

    >>> drought = Preset("drought", "Few plants, and they die young.", {"death": 0.4, "size": 50}, start={"grass": 0.1})
    >>> drought.settings["death"]
    0.4
    """

    name: str
    description: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)


@dataclass(eq=False)
class Declaration:
    """A model of either kind."""

    _: KW_ONLY
    name: str = "model"
    summary: str = ""
    source: str = ""
    parameters: Sequence[Parameter] = ()
    presets: Sequence[Preset] = ()
    colors: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.presets = tuple(self.presets) or (Preset("default", self.summary),)
        for name, kind in (("parameters", Parameter), ("presets", Preset)):
            if not all(isinstance(each, kind) for each in getattr(self, name)):
                raise InputError(f"{name} must be a list, as in {name}=[{kind.__name__}(...)].")
        drawable_colors(self.colors)  # so that a wrong one is refused here, and not by the first figure

    def preset(self, name: str | None = None) -> Preset:
        """The named preset; the first is the default."""
        for preset in self.presets:
            if name in (None, preset.name):
                return preset
        raise unknown(f"{self.name} preset", name, [each.name for each in self.presets])

    def values(self, preset: str | None = None, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Every parameter's checked value: as given, else the preset's, else the default."""
        values = {each.name: each.default for each in self.parameters}
        given, settings = given or {}, self.preset(preset).settings
        of_preset = {name: value for name, value in settings.items() if parameter_in(name) in values.keys() - given}
        return values | self.checked({**of_preset, **given}, values)

    def checked(self, given: Mapping[str, Any], current: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The values of some parameters, each read as its own kind of number, or as a map or a course.

        A name such as `death.period` changes a setting of the map or course that is given, or else `current`.
        """
        known = {each.name: each for each in self.parameters}
        values: dict[str, Any] = {}
        settings: dict[str, dict[str, Any]] = {}
        for name, value in given.items():
            parameter = parameter_in(name)
            if parameter not in known:
                raise unknown(f"{self.name} parameter", name, known)
            if parameter == name:
                values[name] = self._read(known[name], value)
            else:
                settings.setdefault(parameter, {})[name.removeprefix(f"{parameter}.")] = value
        for name, changes in settings.items():
            values[name] = with_settings(known[name], {**(current or {}), **values}.get(name), changes)
        return values

    def _read(self, parameter: Parameter, value: Any) -> Any:
        return read_value(parameter, value)


def parameter_in(name: str) -> str:
    """The parameter that a name is about.

    >>> parameter_in("death"), parameter_in("death.period")
    ('death', 'death')
    """
    return name.partition(".")[0] if isinstance(name, str) else name


def check_names(kind: str, names: Sequence[str], reserved: Iterable[str]) -> None:
    taken = set(reserved)
    for index, name in enumerate(names):
        if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name) or name[0] == "_":
            raise InputError(f"The {kind} name {name!r} must be a word of letters, digits and underscores.")
        if name in taken:
            raise InputError(f"The {kind} name {name!r} is reserved or already in use. Choose another.")
        if name in names[:index]:
            raise InputError(f"The {kind} {name!r} is declared twice. Remove or rename one.")
