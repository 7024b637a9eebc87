"""Pickling a rule, whose lambdas the standard pickle refuses."""

import pickle
import sys
from contextlib import suppress
from typing import Any

from spatialeco.errors import InputError
from spatialeco.models.catalog import AUTOMATA, find_rule, is_model_file
from spatialeco.rules.model_file import ModelFile, load_model_file
from spatialeco.rules.rule import Rule
from spatialeco.rules.transitions import function_of


def is_built_in(rule: Rule) -> bool:
    return rule.name in AUTOMATA and find_rule(rule.name) is rule


class PortableRule:
    """Stands in for a rule in the state that is pickled or copied, and comes out as the rule."""

    def __init__(self, rule: Rule, model: str) -> None:
        """`model` is what the user named it by."""
        self._rule, self._model = rule, model

    def __deepcopy__(self, memo: dict[int, Any]) -> Rule:
        return self._rule

    def __reduce__(self) -> tuple[Any, ...]:
        if is_built_in(self._rule):
            return find_rule, (self._rule.name,)
        if is_model_file(self._model):
            with suppress(InputError):  # the file may be gone, or edited, since the run began
                file, declared = load_model_file(self._model)
                if declared is self._rule:
                    return ModelFile.declaration, (file,)  # it brings the modules that lie beside it
        return pickle.loads, (_with_its_code(self._rule),)


def _with_its_code(rule: Rule) -> bytes:
    """A model file cannot be imported by name in another process, so its functions must travel whole."""
    import cloudpickle

    names = {getattr(function_of(each), "__module__", None) for each in rule.transitions}
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules and sys.modules[name].__spec__ is None]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(rule)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
