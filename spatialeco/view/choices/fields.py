"""The controls of the sidebar, described for the browser."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from spatialeco.equations.derived import APPROXIMATIONS
from spatialeco.equations.equations import Equations
from spatialeco.experiments.recipes import exact_text
from spatialeco.habitats import settings
from spatialeco.models.catalog import GROUPS
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix, System
from spatialeco.simulation.setup import START, Setup, label_of
from spatialeco.view.choices.menu import EQUATIONS, GIVEN, Choice, Menu
from spatialeco.view.choices.openings import idle_parameters

Field = dict[str, Any]
_MOST_STARTS = 12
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
    usual = parameter.read(preset.get(parameter.name, parameter.default))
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


def _parameters(declared: Rule | System, preset: str, values: Mapping[str, Any]) -> dict[str, list[Field]]:
    """Those that matter to the preset, and apart from them the rest."""
    idle, usual = idle_parameters(declared, preset), declared.preset(preset).settings
    fields = [_declared(each, values[each.name], usual) for each in declared.parameters]
    return {
        "parameters": [each for each in fields if each["name"] not in idle],
        "idle": [each for each in fields if each["name"] in idle],
    }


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
    model = _identity(menu, choice, habitat["habitat"])
    if "size" in habitat:
        model.append(_text("size", settings.size_text(habitat["size"]), "N, or ROWSxCOLUMNS"))
    model.append(_text("seed", choice.seed))
    shaping = settings.COVER, settings.PATCH_SCALE, settings.REWIRING, settings.WRAP
    shape = [_declared(each, habitat[each.name], preset) for each in shaping if each.name in habitat]
    shape.append(_one_of("neighbors", habitat["neighbors"], (8, 4)))
    return {
        "model": model,
        **_parameters(rule, setup.preset, setup.values),
        "habitat": shape,
        "start": _starts({state: setup.start[state] for state in rule.species}) if setup.starts_by_shares else [],
    }


def of_equations(menu: Menu, choice: Choice, equations: Equations, until: float) -> dict[str, list[Field]]:
    model = _identity(menu, choice, EQUATIONS)
    if choice.approximation:
        model.append(_one_of("approximation", choice.approximation, APPROXIMATIONS))
    model.append(_text("until", f"{until:g}", "how long the solution is"))
    if equations.form.is_random:
        model.append(_text("seed", choice.seed))
    starts = {name: value for name, value in equations.start.items() if name != equations.form.empty}
    return {
        "model": model,
        **_parameters(equations.model, equations.preset, equations.parameters),
        "start": _starts(starts) if len(starts) <= _MOST_STARTS else [],
    }
