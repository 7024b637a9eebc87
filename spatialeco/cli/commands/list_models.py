"""spatialeco list"""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from spatialeco.models.catalog import AUTOMATA, SYSTEMS, find_model
from spatialeco.rules.declaration import Declaration
from spatialeco.rules.parameters import as_text
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System


def list_models(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="A model's name or file.")] = None,
) -> None:
    """List the models, or one model's states, parameters and presets."""
    if model is not None:
        _describe(find_model(model))
        return
    for title, names in (
        ("Automata (run, view, sweep, compare, ode)", AUTOMATA),
        ("Equations (ode, view, sweep)", SYSTEMS),
    ):
        print(f"{title}:")
        for name in names:
            _entry(name, find_model(name).summary)
        print()
    print("For parameters and presets: spatialeco list MODEL")


def _describe(model: Declaration) -> None:
    print(textwrap.fill(f"{model.name}: {model.summary}", 100))
    if model.source:
        print(f"Source: {model.source}")
    if isinstance(model, Rule):
        print(f"\nStates: {', '.join(model.states)}")
    elif isinstance(model, System):
        print(f"\nVariables: {', '.join(model.variables)}")
    print("\nParameters:")
    for each in model.parameters:
        _entry(each.name, f"{as_text(each.default):<6} {each.meaning} ({each.allowed})", 7)
    print("\nPresets (the first is the default):")
    for preset in model.presets:
        _entry(preset.name, preset.description)
        for label, values in (("sets", preset.settings), ("starts", preset.start)):
            if values:
                _entry("", f"{label} {_assignments(values)}")


def _assignments(values: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in values.items())


def _entry(name: str, text: str, hanging: int = 0) -> None:
    indents = {"initial_indent": f"  {name:<17} ", "subsequent_indent": " " * (20 + hanging)}
    print(textwrap.fill(text or "-", 110, **indents))  # type: ignore[arg-type]
