"""Finding a model: by name among those built in, or in a user's Python file."""

import os
import sys
import traceback
from collections.abc import Sequence
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from spatialeco.errors import InputError, unknown
from spatialeco.rules.declaration import Declaration
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System

# A name's declaration is the constant NAME in the module `name`, with _ for -.
AUTOMATA = ("predator-prey", "coffee", "ants")
SYSTEMS = ("ghost", "food-web", "mutualism")
MODELS = AUTOMATA + SYSTEMS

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
        path = Path(model)
        if not path.is_file():
            raise InputError(f"There is no model file {path}. Check the path.")
        model = load_file(path.resolve(), path.read_bytes())
    if isinstance(model, kind):
        return model
    if isinstance(model, Declaration):
        raise InputError(f"{model.name} is a {type(model).__name__}, and a {kind.__name__} is needed here.")
    if isinstance(model, str) and os.path.isfile(f"{model}.py"):  # noqa: PTH113 (Path raises on long names)
        raise InputError(f"There is no built-in model {model}. For your file, write {model}.py.")
    if isinstance(model, str) and os.path.isfile(model):  # noqa: PTH113
        raise InputError(f"{model} is no model. For a map, name a model and add --habitat {model}.")
    raise unknown("model", model, [*built_in, "or the path of a .py file"])


def is_model_file(model: object) -> bool:
    return isinstance(model, str | os.PathLike) and str(model).lower().endswith(".py")


@lru_cache(maxsize=16)
def load_file(path: Path, source: bytes) -> Declaration:
    module = ModuleType(f"spatialeco_model_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f"{path.name}, line {lines[-1]}" if lines else path.name
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{where}: {cause}") from error
    found = list(dict.fromkeys(each for each in vars(module).values() if isinstance(each, Declaration)))
    if len(found) != 1:
        raise InputError(
            f"{path.name} declares {len(found)} models. It needs exactly one, with a name: RULE = Rule(...)."
        )
    if found[0].name == Declaration.name:
        found[0].name = path.stem
    return found[0]
