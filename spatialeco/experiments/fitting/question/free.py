"""Which parameters and settings are to be fitted, and within what ranges."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from spatialeco.analysis.likelihood.peak import Range
from spatialeco.errors import InputError, brief, unknown
from spatialeco.experiments.fitting.censuses.census import Census
from spatialeco.habitats.settings import KERNEL_POWER, KERNEL_SCALE, RADIUS, READERS
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.reading import is_whole, with_settings

OF_REACH = {each.name: each for each in (RADIUS, KERNEL_SCALE, KERNEL_POWER)}
LENGTHS = (RADIUS.name, KERNEL_SCALE.name)
AMOUNTS = ("low", "high", "start", "end", "mean", "spread")  # settings of a map or course, in the parameter's units

Asked = Mapping[str, Sequence[Any] | None]  # each name, and its range if the user gave one


class Free(NamedTuple):
    within: Range
    whole: bool = False

    @property
    def name(self) -> str:
        return self.within.name


def read_asked(free: Any) -> dict[str, Sequence[Any] | None]:
    """
    >>> read_asked("death"), read_asked({"radius": (2, 30)})
    ({'death': None}, {'radius': (2, 30)})
    """
    names = [free] if isinstance(free, str) else free or ()
    asked = dict(free) if isinstance(free, Mapping) else dict.fromkeys(names)
    for name, ends in asked.items():
        if ends is not None and not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise InputError(f"The range of {name} needs two ends, as in (2, 30) or {name}=2:30, not {brief(ends)}.")
    return asked


def usual_names(rule: Rule, values: Mapping[str, Any], given: Collection[str]) -> list[str]:
    """Those that are free unless the user says which: all plain numbers that are not whole, set, or of dispersal."""
    of_dispersal = {name for each in rule.dispersal for name in (each.flight, each.rewiring)}
    plain = [
        each.name for each in rule.parameters if not is_whole(each) and not isinstance(values[each.name], Variation)
    ]
    return [name for name in plain if name not in given and name not in of_dispersal]


def of_parameter(rule: Rule, values: Mapping[str, Any], name: str, ends: Sequence[Any] | None) -> Free:
    """A parameter, or a setting of its map or course such as `death.high`."""
    known = {each.name: each for each in rule.parameters}
    own_name, _, setting = name.partition(".")
    if name in READERS and name not in known:
        raise InputError(
            f"{name} cannot be fitted. Of the habitat, {', '.join(OF_REACH)} can. Compare others with --against."
        )
    if own_name not in known:
        raise unknown(f"{rule.name} parameter", name, [*known, *OF_REACH])
    parameter, value = known[own_name], values[own_name]
    if setting:
        parameter, value = _of_setting(parameter, value, setting)
    elif isinstance(value, Variation):
        raise InputError(
            f"{name} is {value}, so it has no one value to fit. Free settings of it, such as {name}."
            f"{value.SETTINGS[0].name}."
        )
    if isinstance(value, bool):
        raise InputError(
            f"{name} is true or false. Fit one, and compare it with --against {name}={str(not value).lower()}."
        )
    usual = parameter.slider_range if parameter.whole else (parameter.low, parameter.high)
    return Free(_range(name, parameter, value, ends, usual), parameter.whole)


def _of_setting(parameter: Parameter, value: Any, setting: str) -> tuple[Parameter, Any]:
    with_settings(parameter, value, {} if isinstance(value, Variation) else {setting: 0})  # refuses a plain number
    described, now = value.setting(setting), getattr(value, setting)
    if now is None:
        raise InputError(
            f"{parameter.name} is {value}, which has no {setting} to start from. Give it one, as in "
            f"--set '{parameter.name}=map(girth, low=0.1, high=0.2)'."
        )
    return (parameter if setting in AMOUNTS and setting != "spread" else described), now


def of_reach(name: str, ends: Sequence[Any] | None, settings: Mapping[str, Any], census: Census) -> Free:
    """The radius, or a setting of the kernel."""
    radius = settings.get("radius") or 2 * _spacing(census)
    if name == RADIUS.name:
        nearest = 1 if len(census.shape) == 2 else radius / 4
        return Free(_range(name, RADIUS, radius, ends, (nearest, 3 * radius)))
    usual = (radius / 50, radius) if name == KERNEL_SCALE.name else (0.5, 10)
    start = settings.get(name, math.sqrt(usual[0] * usual[1]))
    return Free(_range(name, OF_REACH[name], start, ends, usual))


def _spacing(census: Census) -> float:
    """About how far apart the sites are."""
    if census.points is None:
        return 1
    width, height = np.ptp(census.points.places[:, :2], axis=0)
    return float(f"{max(math.sqrt(width * height / census.sites), max(width, height) / census.sites):.2g}")


def _range(name: str, parameter: Parameter, start: float, ends: Sequence[Any] | None, usual: Sequence[float]) -> Range:
    low, high = usual if ends is None else map(parameter.read, ends)
    if not low < high or (name in OF_REACH and not (low > 0 and math.isfinite(high))):
        raise InputError(
            f"The range of {name} runs from {low:g} to {high:g}. Give the lower end first, and no length of 0."
        )
    start = min(high, max(low, start))
    return Range(name, start if math.isfinite(start) else max(low, 1), low, high)


def with_finite_ends(within: Range) -> Range:
    """For a search that must try values all over the range."""
    reach = max(10 * abs(within.start), 1)
    low = within.low if math.isfinite(within.low) else min(within.start, 0) - reach
    return within._replace(low=low, high=within.high if math.isfinite(within.high) else max(low, 0) + reach)
