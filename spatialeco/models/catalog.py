"""Finding a model: by name among those built in, or in a user's Python file."""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import TypeVar

from spatialeco.errors import InputError, unknown
from spatialeco.rules.declaration import Declaration
from spatialeco.rules.model_file import load_model_file
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System

# A name's declaration is the constant NAME in the module `name`, with _ for -.
PAPER_AUTOMATA = ("predator-prey", "coffee", "ants")
SYSTEMS = ("ghost", "food-web", "mutualism")
CLASSICS = ("contact", "sir", "may-leonard", "arid-vegetation", "forest-gaps", "mussel-bed")

# As `list` and the page's menu show them.
GROUPS = {
    "The five papers": PAPER_AUTOMATA + SYSTEMS,
    "Classics": CLASSICS,
    "Fitted to a census": ("azteca",),
}
MODELS = tuple(name for names in GROUPS.values() for name in names)
AUTOMATA = tuple(name for name in MODELS if name not in SYSTEMS)

Kind = TypeVar("Kind", bound=Declaration)
ModelName = str | os.PathLike[str]


def find_rule(model: Rule | ModelName) -> Rule:
    return find(model, Rule, AUTOMATA)


def find_model(model: Declaration | ModelName) -> Rule | System:
    found = find(model, Declaration, MODELS)
    assert isinstance(found, Rule | System)
    return found


def counterpart(rule: Rule) -> tuple[System, str] | None:
    """A published system and its preset that stand for this automaton."""
    for name in SYSTEMS:
        system = find(name, System, SYSTEMS)
        if rule.name in system.counterparts:
            return system, system.counterparts[rule.name]
    return None


def find(model: Declaration | ModelName, kind: type[Kind], built_in: Sequence[str]) -> Kind:
    if isinstance(model, str) and model in built_in:
        module = model.replace("-", "_")
        model = getattr(import_module(f"spatialeco.models.{module}"), module.upper())
    elif isinstance(model, str | os.PathLike) and is_model_file(model):
        _, model = load_model_file(model)
    if isinstance(model, kind):
        return model
    if isinstance(model, Declaration):
        raise InputError(f"{model.name} is a {type(model).__name__}, and a {kind.__name__} is needed here.")
    if isinstance(model, str) and model in SYSTEMS:
        raise InputError(f"{model} is a system of equations, with no sites. Solve it with `ode`, or as Equations.")
    if isinstance(model, str) and os.path.isfile(f"{model}.py"):  # noqa: PTH113 (Path raises on long names)
        raise InputError(f"There is no built-in model {model}. For your file, write {model}.py.")
    if isinstance(model, str) and os.path.isfile(model):  # noqa: PTH113
        raise InputError(f"{model} is no model. For a map, name a model and add --habitat {model}.")
    raise unknown("model", model, [*built_in, "or the path of a .py file"])


def is_model_file(model: object) -> bool:
    return isinstance(model, str | os.PathLike) and str(model).lower().endswith(".py")
