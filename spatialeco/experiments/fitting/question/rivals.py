"""The rule that the user named, and those that it is to be ranked against."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spatialeco.errors import InputError, brief
from spatialeco.experiments.fitting.censuses.census import Census
from spatialeco.experiments.fitting.question.candidate import Candidate, make_candidate
from spatialeco.experiments.fitting.question.free import Asked, usual_names
from spatialeco.habitats.settings import FILE_OPTIONS
from spatialeco.models.catalog import ModelName, find_rule, is_model_file
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.rule import Rule

Rival = Rule | ModelName | Mapping[str, Any]  # a dict holds other settings, and perhaps a "model" or a "preset"
_OF_KERNELS = ("kernel_scale", "kernel_power")


def make_candidates(
    model: Rule | ModelName,
    preset: str | None,
    settings: Mapping[str, Any],
    asked: Asked,
    against: Rival | Sequence[Rival],
    census: Census,
) -> list[Candidate]:
    """Unless `asked` names a parameter of the rule, all the usual ones are free too."""
    with_usual = not asked.keys() & {each.name for each in find_rule(model).parameters}
    candidates = [make_candidate(_name(model), model, preset, settings, asked, with_usual, census)]
    for rival in against if isinstance(against, list | tuple) else [against]:
        changes: dict[str, Any] = dict(rival) if isinstance(rival, Mapping) else {"model": rival}
        name = ", ".join(_name(value) if key == "model" else f"{key}={value}" for key, value in changes.items())
        if not name or name in [each.name for each in candidates]:
            raise InputError(f"Two of the rules are called {brief(name)}. Give each once, with a name of its own.")
        other = changes.pop("model", model)
        other_preset = changes.pop("preset", preset if other is model else None)
        given, free = _inherited(find_rule(model), find_rule(other), settings, asked, changes)
        candidates.append(make_candidate(name, other, other_preset, given, free, with_usual, census))
    return candidates


def _name(model: Rule | ModelName) -> str:
    if isinstance(model, Rule):
        return model.name
    return Path(model).name if is_model_file(model) else os.fspath(model)


def _inherited(
    first: Rule, rival: Rule, settings: Mapping[str, Any], asked: Asked, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], Asked]:
    """A rival shares whatever applies to it of what is set and free. What it sets itself is not free."""
    of_first, own = {each.name for each in first.parameters}, {each.name for each in rival.parameters}
    for name in changes.keys() - own:
        if name in ("habitat", "label", *FILE_OPTIONS):
            raise InputError(f"Rivals are fitted to the same censuses, so {name} cannot differ. Leave it out.")
    dropped = (of_first - own) | changes.keys()
    if "kernel" in changes:
        dropped |= {"kernel_power"} if changes["kernel"] != "none" else set(_OF_KERNELS)
    given = {name: value for name, value in settings.items() if not {name, parameter_in(name)} & dropped}
    given |= changes
    free = {name: ends for name, ends in asked.items() if not {name, parameter_in(name)} & dropped}
    if asked.keys() & of_first:  # the user chose among the first rule's parameters, and so not among the rival's own
        free |= dict.fromkeys(name for name in usual_names(rival, rival.values(), given) if name not in of_first)
    return given, free
