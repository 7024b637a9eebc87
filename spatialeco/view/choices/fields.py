"""The controls of the sidebar, described for the browser."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from spatialeco.equations.derived import APPROXIMATIONS
from spatialeco.equations.equations import Equations
from spatialeco.experiments.recipes import exact_text
from spatialeco.habitats import settings
from spatialeco.models.catalog import GROUPS
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix
from spatialeco.rules.variation.base import Variation
from spatialeco.simulation.setup import CONTINUOUS, START, Setup, label_of
from spatialeco.view.choices.choice import Choice, radii_text
from spatialeco.view.choices.menu import EQUATIONS, Menu
from spatialeco.view.choices.openings import idle_parameters
from spatialeco.view.choices.variations import CONSTANT, GENERATED, GIVEN, PAINTED, SEASON, in_brief, middle_of, way_of

Field = dict[str, Any]
_MOST_STARTS = 12
_RANGES_OF_SETTINGS = {
    "angle": (0, 360),
    "scale": (0, 30),
    "period": (2, 202),
    "peak": (0, 200),
    "steps": (10, 2010),
    "wait": (0, 1000),
    "chance": (0, 1),
    "every": (1, 50),
}
_LEAST_POSITIONS = 100
_ROUNDING = 1e-6  # or the logarithm of an exact power of ten may fall just short


def _text(name: str, value: Any, meaning: str = "") -> Field:
    return {"kind": "text", "name": name, "value": str(value), "meaning": meaning}


def _one_of(name: str, value: Any, options: Iterable[Any] | Mapping[str, str]) -> Field:
    labels = options if isinstance(options, Mapping) else {str(each): str(each) for each in options}
    return {"kind": "choice", "name": name, "value": str(value), "options": list(labels.items())}


def _declared(parameter: Parameter, value: Any, preset: Mapping[str, Any]) -> Field:
    field = _text(parameter.name, value, parameter.meaning) | {"symbol": parameter.symbol}
    if isinstance(parameter, Matrix):
        return field | {"value": exact_text(value) if value else ""}
    if isinstance(parameter, Switch):
        return field | {"kind": "switch", "value": value}
    low, high = parameter.slider_range
    usual = parameter.read(preset[parameter.name]) if parameter.name in preset else parameter.default
    if high < usual < math.inf:
        high = min(2 * usual, parameter.high)
    step = 1 if parameter.whole else _round_step(high - low or 1)
    return field | {"kind": "slider", "value": f"{value:.12g}", "low": low, "high": high, "step": step}


def _round_step(span: float) -> float:
    """The largest power of ten that gives a slider enough positions."""
    return 10.0 ** math.floor(math.log10(span / _LEAST_POSITIONS) + _ROUNDING)


def _models(menu: Menu, choice: Choice) -> Field:
    """Each option has the title of its group."""
    group_of = {name: title for title, names in GROUPS.items() for name in names}
    options = [(name, name, group_of.get(name, "Yours")) for name in menu.models]
    return _one_of("model", choice.model, []) | {"options": options}


def _parameters(menu: Menu, choice: Choice, values: Mapping[str, Any]) -> dict[str, list[Field]]:
    """Those that matter to the preset, and apart from them the rest."""
    declared = menu.models[choice.model]
    idle, usual = idle_parameters(declared, choice.preset), declared.values(choice.preset)
    ways = [CONSTANT, *GENERATED, PAINTED] if menu.is_automaton(choice) else [CONSTANT, SEASON]
    groups: dict[str, list[Field]] = {"parameters": [], "idle": []}
    for each in declared.parameters:
        given = menu.given_value(choice, each.name)
        groups["idle" if each.name in idle else "parameters"] += _varying(each, values[each.name], usual, ways, given)
    return groups


def _varying(parameter: Parameter, value: Any, usual: Mapping[str, Any], ways: list[str], given: Any) -> list[Field]:
    """A slider with the ways in which it may vary. If it does vary, each of its settings has a slider instead."""
    numbers = {parameter.name: middle_of(parameter, usual[parameter.name])}
    field = _declared(parameter, middle_of(parameter, value), numbers)
    if field["kind"] != "slider":
        if not isinstance(value, Variation):
            return [field]
        ways = [CONSTANT]
    way = GIVEN if given is not None and value == given else way_of(value)
    field |= {"way": way, "ways": list(dict.fromkeys([*ways, *([GIVEN] if given else []), way]))}
    if not isinstance(value, Variation):
        return [field]
    field |= {"kind": "varied", "value": str(value), "brief": in_brief(value)}
    if way == GIVEN or "low" not in field:
        return [field]
    settings = [each for each in value.SETTINGS if getattr(value, each.name) is not None]
    return [field, *(_setting(each, getattr(value, each.name), field) for each in settings)]


def _setting(setting: Parameter, value: Any, of: Field) -> Field:
    """Most are amounts of the parameter itself, and have its slider's range."""
    low, high = _RANGES_OF_SETTINGS.get(setting.name, (of["low"], of["high"]))
    if setting.name == "spread":
        low, high = 0, (of["high"] - of["low"]) / 2
    field = _declared(setting, value, {})
    if field["kind"] == "slider":
        field |= {"low": low, "high": high, "step": 1 if setting.whole else _round_step(high - low or 1)}
    return field | {"name": f"{of['name']}.{setting.name}", "label": setting.name}


def _clock(rule: Rule, continuous: bool) -> list[Field]:
    if rule.pairs:  # which need continuous time
        return []
    clocks = {"False": "synchronous", "True": "continuous"}
    return [_one_of(CONTINUOUS.name, continuous, clocks) | {"label": "clock", "brief": clocks[str(continuous)]}]


def _neighborhood(habitat: Mapping[str, Any]) -> list[Field]:
    fields = [_one_of("neighbors", habitat["neighbors"], {"8": "8", "4": "4", "6": "6: hexagons"})]
    if "radius" not in settings.defaults(habitat["habitat"]):
        return fields
    radius = f"{habitat['radius']:.15g}" if "radius" in habitat else ""
    fields += [
        _text("radius", radius, "the distance within which sites are neighbors") | {"brief": radius or "none"},
        _one_of("kernel", habitat.get("kernel", "none"), ["none", *settings.KERNELS]),
        _text("species_radius", radii_text(habitat.get("species_radius", {})), "as in beetle=4"),
    ]
    reach = {"kernel_scale": (habitat.get("radius", 1) / 20, habitat.get("radius", 1)), "kernel_power": (0, 6)}
    of_kernel = [each for each in (settings.KERNEL_SCALE, settings.KERNEL_POWER) if each.name in habitat]
    return fields + [_declared(replace(each, slider=reach[each.name]), habitat[each.name], {}) for each in of_kernel]


def _identity(menu: Menu, choice: Choice, habitat: object) -> list[Field]:
    declared = menu.models[choice.model]
    fields = [
        _models(menu, choice),
        _one_of("preset", choice.preset, [each.name for each in declared.presets]),
    ]
    if isinstance(declared, Rule):
        fields.append(_habitats(menu, choice, habitat))
    return fields


def _habitats(menu: Menu, choice: Choice, habitat: object) -> Field:
    options = {kind: kind for kind in settings.KINDS} | {EQUATIONS: "equations"}
    if menu.given_habitat:
        options[GIVEN] = label_of(menu.given_habitat["habitat"])
    if menu.has_given_habitat(choice):
        return _one_of("habitat", GIVEN, options)
    if isinstance(habitat, str):
        return _one_of("habitat", habitat, options)
    return _one_of("habitat", "uploaded", options | {"uploaded": label_of(habitat)})


def _starts(values: Mapping[str, float]) -> list[Field]:
    return [_text(START + name, f"{value:.4g}") for name, value in values.items()]


def of_automaton(menu: Menu, choice: Choice, setup: Setup) -> dict[str, list[Field]]:
    habitat, rule, preset = setup.habitat, setup.rule, setup.rule.preset(setup.preset).settings
    model = _identity(menu, choice, habitat["habitat"]) + _clock(rule, setup.continuous)
    if "size" in habitat:
        model.append(_text("size", settings.size_text(habitat["size"]), "N, or ROWSxCOLUMNS"))
    model.append(_text("seed", choice.seed))
    shaping = settings.COVER, settings.PATCH_SCALE, settings.REWIRING, settings.WRAP
    shape = [_declared(each, habitat[each.name], preset) for each in shaping if each.name in habitat]
    start = _starts({state: setup.start[state] for state in rule.species}) if setup.starts_by_shares else []
    if menu.given_start(choice) is not None:
        is_given = choice.start is menu.given_start(choice)
        start.insert(0, _one_of("start", GIVEN if is_given else "scattered", [GIVEN, "scattered"]))
    return {
        "model": model,
        **_parameters(menu, choice, setup.values),
        "habitat": shape + _neighborhood(habitat),
        "start": start,
    }


def of_equations(menu: Menu, choice: Choice, equations: Equations, until: float) -> dict[str, list[Field]]:
    model = _identity(menu, choice, EQUATIONS)
    if choice.approximation:
        model.append(_one_of("approximation", choice.approximation, APPROXIMATIONS))
    if isinstance(equations.model, Rule) and choice.approximation != "ode":
        model += _clock(equations.model, equations.form.continuous)
    model.append(_text("until", f"{until:g}", "how long the solution is"))
    if equations.form.is_random:
        model.append(_text("seed", choice.seed))
    starts = {name: value for name, value in equations.start.items() if name != equations.form.empty}
    around = _neighborhood(menu.setup(replace(choice, start=None)).habitat) if choice.approximation else []
    return {
        "model": model,
        **_parameters(menu, choice, equations.parameters),
        "habitat": [field for field in around if field["name"] != "species_radius"],  # which equations refuse
        "start": _starts(starts) if len(starts) <= _MOST_STARTS else [],
    }
