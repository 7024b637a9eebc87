"""From what a user gives to a checked value, and from values that vary to plain numbers."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

from spatialeco.errors import InputError, brief, unknown
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.variation.base import Variation, exact
from spatialeco.rules.variation.courses import Course, Cycle, Draws, OverTime, Ramp
from spatialeco.rules.variation.maps import Gradient, Map, Patchy

KINDS: dict[str, type[Variation]] = {each.kind(): each for each in (Map, Gradient, Patchy, Course, Cycle, Ramp, Draws)}
_AS_TEXT = re.compile(r"\s*([A-Za-z]+)\s*\((.*)\)\s*", re.DOTALL)


def kind_in(text: object) -> str | None:
    """The kind that a text names, without reading any file that it names too.

    >>> kind_in("cycle(0, 1, 12)"), kind_in("0.5"), kind_in("soil (copy)")
    ('cycle', None, None)
    """
    match = _AS_TEXT.fullmatch(text) if isinstance(text, str) else None
    return match[1].lower() if match and match[1].lower() in KINDS else None


def parse(text: str) -> Variation:
    """A map or a course, from the text that `str` gives for it. Settings may also be given in their order.

    >>> parse("cycle(0.1, 0.3, period=12)")
    Cycle(low=0.1, high=0.3, period=12.0, peak=0.0)
    """
    match = _AS_TEXT.fullmatch(text)
    if not match:
        raise InputError(f"{brief(text)} is no map or course. Write one as in gradient(0.1, 0.4).")
    if match[1].lower() not in KINDS:
        raise unknown("kind of map or course", match[1], KINDS)
    kind = KINDS[match[1].lower()]
    names = [each.name for each in fields(kind) if each.init]
    parts, named = match[2].split(","), {}
    has_source = names[0] == "source"
    while len(parts) > has_source and re.fullmatch(r"\s*\w+\s*=[^=/\\]*", parts[-1]):
        name, value = (each.strip() for each in parts.pop().split("="))
        if name not in names[has_source:]:
            raise unknown(f"setting of {kind.kind()}(...)", name, names[has_source:])
        if name in named:
            raise InputError(f"{brief(text)} gives {name} twice. Keep one.")
        named[name] = value
    if has_source:  # a file's name may hold commas
        parts = [",".join(parts).strip().strip("'\"")]
        if parts[0].startswith("<array"):
            raise InputError("That map was an array in Python, which text cannot hold. Give the array, or a file.")
    in_order = dict(zip(names, [each.strip() for each in parts if each.strip()], strict=False))
    needed = [each.name for each in fields(kind) if each.init and each.default is MISSING]
    if len(parts) > len(names) or in_order.keys() & named.keys() or not set(needed) <= {*in_order, *named}:
        raise InputError(
            f"{kind.kind()}(...) takes {', '.join(names)}, and needs {' and '.join(needed)}; not {brief(text)}. "
            "Write decimals with a point."
        )
    return kind(**in_order, **named)


def read_value(parameter: Parameter, value: Any) -> Any:
    """A checked number, map or course. An array is a map."""
    if isinstance(value, str) and _AS_TEXT.fullmatch(value):
        value = parse(value)
    elif _is_array(value):
        value = Map(value)
    if not isinstance(value, Variation):
        return parameter.read(value)
    if isinstance(value, Course):
        for step, amount in value.table:
            _check(parameter, amount, f"at step {step:g} of its course")
    else:
        for amount in value.extremes:
            _check(parameter, amount, f"in {value}")
    return value


def _is_array(value: Any) -> bool:
    if isinstance(value, list):  # a flat one is more likely several values to try than one for each site
        return bool(value) and isinstance(value[0], list)
    return getattr(value, "ndim", 0) > 0


def _check(parameter: Parameter, amount: float, where: str) -> None:
    try:
        parameter.read(amount)
    except InputError:
        raise InputError(f"{parameter.name} must be {parameter.allowed}, but is {exact(amount)} {where}.") from None


def with_settings(parameter: Parameter, value: Any, settings: Mapping[str, Any]) -> Variation:
    """For names such as `death.period`."""
    if not isinstance(value, Variation):
        name = parameter.name
        raise InputError(
            f"{name}.{next(iter(settings))} is a setting of a map or a course, and {name} is a plain number. "
            f"Give it one first, as in {name}=cycle(0.1, 0.3, period=12)."
        )
    return read_value(parameter, value.with_settings(**settings))


def is_whole(parameter: Parameter) -> bool:
    """Then what a gradient or a cycle gives is rounded."""
    return parameter.whole or isinstance(parameter, Switch)


def as_given_to_rule(parameter: Parameter, amount: float) -> Any:
    """A float, or an int or a truth value if the parameter is of that kind."""
    if isinstance(parameter, Switch):
        return bool(round(amount))
    return round(amount) if parameter.whole and amount != math.inf else amount


def course_of(parameter: Parameter, course: OverTime, steps: range, seed: int) -> list[Any]:
    """What the rule is given on each step."""
    values = course.values_at(steps, seed, parameter.name)
    return [as_given_to_rule(parameter, value) for value in values] if is_whole(parameter) else values


def as_numbers(parameters: Sequence[Parameter], values: Mapping[str, Any], share: float = 0.5) -> dict[str, Any]:
    """For trying a rule without a run: each map or course stands as the number at `share` of its range."""
    numbers = dict(values)
    for parameter in parameters:
        value = values[parameter.name]
        if isinstance(value, Variation):
            low, high = value.extremes or (parameter.default, parameter.default)
            amount = low + share * (high - low) if high < math.inf else low
            numbers[parameter.name] = as_given_to_rule(parameter, min(amount, high))
    return numbers
