"""spatialeco list"""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from spatialeco.models.catalog import GROUPS, SYSTEMS, find_model
from spatialeco.rules.declaration import Declaration
from spatialeco.rules.parameters import as_text
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System

_LINE_WIDTH, _MARGIN, _DEFAULT_WIDTH = 110, 20, 7  # characters


def list_models(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="A model's name or file.")] = None,
) -> None:
    """List the models, or one model's states, parameters and presets."""
    if model is not None:
        _describe(find_model(model))
        return
    for title, names in GROUPS.items():
        automata = [name for name in names if name not in SYSTEMS]
        _list(f"{title}: automata (run, view, sweep, compare, ode)", automata)
        _list(f"{title}: equations (ode, view, sweep)", [name for name in names if name in SYSTEMS])
    print("For parameters and presets: spatialeco list MODEL")


def _list(title: str, names: list[str]) -> None:
    if names:
        print(title)
        for name in names:
            _entry(name, find_model(name).summary)
        print()


def _describe(model: Declaration) -> None:
    print(textwrap.fill(f"{model.name}: {model.summary}", _LINE_WIDTH))
    if model.source:
        print(f"Source: {model.source}")
    if isinstance(model, Rule):
        print(f"\nStates: {', '.join(model.states)}")
    elif isinstance(model, System):
        print(f"\nVariables: {', '.join(model.variables)}")
    print("\nParameters:")
    for each in model.parameters:
        default = f"{as_text(each.default)} ".ljust(_DEFAULT_WIDTH)
        _entry(each.name, f"{default}{each.meaning} ({each.allowed})", hanging=_DEFAULT_WIDTH)
    print("\nPresets (the first is the default):")
    for preset in model.presets:
        _entry(preset.name, preset.description)
        for label, values in (("sets", preset.settings), ("starts", preset.start)):
            if values:
                _entry("", f"{label} {_assignments(values)}")


def _assignments(values: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in values.items())


def _entry(name: str, text: str, hanging: int = 0) -> None:
    """A name, with its text beside it. Later lines of the text stand `hanging` further in."""
    margin = f"  {name} ".ljust(_MARGIN)
    indent = " " * (_MARGIN + hanging)
    print(textwrap.fill(text or "-", _LINE_WIDTH, initial_indent=margin, subsequent_indent=indent))
