"""The controls of the sidebar, described for the browser."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from spatialeco.equations.derived import APPROXIMATIONS
from spatialeco.equations.equations import Equations
from spatialeco.experiments.recipes import exact_text
from spatialeco.habitats import settings
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix
from spatialeco.simulation.setup import START, Setup, label_of
from spatialeco.view.choices.menu import EQUATIONS, GIVEN, Choice, Menu

Field = dict[str, Any]
_MOST_STARTS = 12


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
    if high < (usual := parameter.read(preset.get(parameter.name, parameter.default))) < math.inf:
        high = min(2 * usual, parameter.high)
    step = 1 if parameter.whole else 10.0 ** math.floor(math.log10((high - low or 1) / 100) + 1e-6)
    return field | {"kind": "slider", "value": f"{value:.12g}", "low": low, "high": high, "step": step}


def _identity(menu: Menu, choice: Choice, habitat: Any) -> list[Field]:
    declared = menu.models[choice.model]
    fields = [
        _one_of("model", choice.model, list(menu.models)),
        _one_of("preset", choice.preset, [each.name for each in declared.presets]),
    ]
    if isinstance(declared, Rule):
        options = {kind: kind for kind in settings.KINDS} | {EQUATIONS: "equations"}
        options |= {GIVEN: label_of(menu.given_habitat["habitat"])} if menu.given_habitat else {}
        if menu.has_given_habitat(choice):
            habitat = GIVEN
        elif not isinstance(habitat, str):
            options["uploaded"], habitat = label_of(habitat), "uploaded"
        fields.append(_one_of("habitat", habitat, options))
    return fields


def of_automaton(menu: Menu, choice: Choice, setup: Setup) -> dict[str, list[Field]]:
    habitat, rule, preset = setup.habitat, setup.rule, setup.rule.preset(setup.preset).settings
    size = [_text("size", settings.size_text(habitat["size"]), "N, or ROWSxCOLUMNS")] if "size" in habitat else []
    shape = settings.COVER, settings.PATCH_SCALE, settings.REWIRING, settings.WRAP
    return {
        "model": [*_identity(menu, choice, habitat["habitat"]), *size, _text("seed", choice.seed)],
        "parameters": [_declared(each, setup.values[each.name], preset) for each in rule.parameters],
        "habitat": [
            *(_declared(each, habitat[each.name], preset) for each in shape if each.name in habitat),
            _one_of("neighbors", habitat["neighbors"], (8, 4)),
        ],
        "start": [
            _text(START + state, f"{setup.start[state]:.4g}") for state in rule.species if setup.starts_by_shares
        ],
    }


def of_equations(menu: Menu, choice: Choice, equations: Equations, until: float) -> dict[str, list[Field]]:
    model, preset = _identity(menu, choice, EQUATIONS), equations.model.preset(equations.preset).settings
    model += [_one_of("approximation", choice.approximation, APPROXIMATIONS)] if choice.approximation else []
    model += [_text("until", f"{until:g}", "how long the solution is")]
    model += [_text("seed", choice.seed)] if equations.form.is_random else []
    starts = {name: value for name, value in equations.start.items() if name != equations.form.empty}
    return {
        "model": model,
        "parameters": [_declared(each, equations.parameters[each.name], preset) for each in equations.model.parameters],
        "start": [_text(START + name, f"{starts[name]:.4g}") for name in starts if len(starts) <= _MOST_STARTS],
    }
