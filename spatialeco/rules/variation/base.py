"""What maps and courses share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

from spatialeco.errors import unknown
from spatialeco.rules.parameters import Parameter, read_seed


def any_number(name: str) -> Parameter:
    return Parameter(name, 0, low=-math.inf)


@dataclass(frozen=True)
class Variation:
    """A description of how a parameter varies. `str` gives it as commands, files and links write it."""

    # Those of its fields that are numbers, and so can be swept.
    SETTINGS: ClassVar[Sequence[Parameter]] = ()

    def __post_init__(self) -> None:
        optional = {each.name for each in fields(self) if each.default is None}
        for setting in self.SETTINGS:
            value = getattr(self, setting.name)
            if value is not None or setting.name not in optional:
                checked = replace(setting, name=f"The {setting.name} of {self.kind()}(...)").read(value)
                object.__setattr__(self, setting.name, checked)
        if vars(self).get("seed") is not None:
            object.__setattr__(self, "seed", read_seed(vars(self)["seed"]))

    @classmethod
    def kind(cls) -> str:
        return cls.__name__.lower()

    @property
    def extremes(self) -> Sequence[float]:
        """The lowest and the highest value that it takes. There are none if only a file or an array can tell."""
        raise NotImplementedError

    def setting(self, name: str) -> Parameter:
        for each in self.SETTINGS:
            if each.name == name:
                return each
        raise unknown(f"setting of {self.kind()}(...)", name, [each.name for each in self.SETTINGS])

    def with_settings(self, **settings: Any) -> Self:
        for name in settings.keys() - {"seed"}.intersection(vars(self)):
            self.setting(name)
        return replace(self, **settings)

    def __str__(self) -> str:
        given = [each.name for each in fields(self) if each.init and not _is_default(self, each.name, each.default)]
        parts = [self.source_text() if name == "source" else f"{name}={exact(getattr(self, name))}" for name in given]
        return f"{self.kind()}({', '.join(parts)})"

    def source_text(self) -> str:
        raise NotImplementedError


def _is_default(variation: Variation, name: str, default: object) -> bool:
    return name != "source" and getattr(variation, name) == default


def exact(value: float) -> str:
    """The shortest text that reads back as the same value.

    >>> exact(12.0), exact(0.1), exact(True)
    ('12', '0.1', 'true')
    """
    return str(value).lower().removesuffix(".0")
