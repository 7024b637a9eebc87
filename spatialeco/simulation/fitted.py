"""Going on from a fit. The setting `fit` stands for its rates, its habitat and its last census.

It is turned into plain settings at once, so that commands, links and stored runs never rest on it.
"""

import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from spatialeco.errors import InputError, brief
from spatialeco.rules.rule import Rule
from spatialeco.storage import check_stamp

FIT, RECORD = "fit", "run.json"


class Onward(NamedTuple):
    """What a fit hands on. In its record, `habitat["habitat"]` and `start` are paths from its folder."""

    model: str
    preset: str
    states: list[str]
    parameters: Mapping[str, Any]
    habitat: Mapping[str, Any]
    start: Any


def with_fit(
    rule: Rule, preset: str | None, start: Any, settings: Mapping[str, Any], varied: Collection[str] = ()
) -> tuple[str | None, Any, dict[str, Any]]:
    """The preset, start and settings, with a fit's wherever none is given or `varied`.

    With another habitat, only the fit's rates are taken.
    """
    given = dict(settings)
    if FIT in [each.name for each in rule.parameters] or given.get(FIT) is None:
        return preset, start, given
    onward = _onward_of(given.pop(FIT))
    _check_rule(rule, onward)
    given = {name: value for name, value in given.items() if value is not None}
    chosen = {*given, *varied}
    taken = dict(onward.parameters)
    if "habitat" not in chosen:
        taken |= onward.habitat
        has_own_start = "state_column" in chosen or any(name.startswith("start.") for name in chosen)
        if start is None and not has_own_start:
            start = onward.start
    if preset is None and onward.preset in [each.name for each in rule.presets]:
        preset = onward.preset
    return preset, start, {name: value for name, value in taken.items() if name not in chosen} | given


def _onward_of(source: Any) -> Onward:
    if isinstance(source, str | os.PathLike):
        return read_onward(Path(source))
    if not isinstance(getattr(source, "onward", None), Onward):
        raise InputError(f"fit must be what `fit` returned, or the folder that it wrote, not {brief(source)}.")
    return source.onward


def read_onward(folder: Path) -> Onward:
    """The record only names the model. Its code is never run from here."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        raise InputError(f"{folder} lacks a whole {RECORD}. Give the --out folder of a finished fit.") from None
    check_stamp(record, FIT, folder / RECORD)
    try:
        onward = Onward(**{name: record[name] for name in Onward._fields})
        habitat, start = onward.habitat["habitat"], onward.start
        if habitat is None:
            raise InputError(f"The habitat of the fit in {folder} was a Python object. Pass what `fit` returned.")
        if habitat in record["files"]:
            habitat = str((folder / habitat).absolute())
        return onward._replace(habitat={**onward.habitat, "habitat": habitat}, start=str((folder / start).absolute()))
    except (KeyError, TypeError):
        raise InputError(f"{folder / RECORD} is damaged. Restore it, or fit again.") from None


def _check_rule(rule: Rule, onward: Onward) -> None:
    names = {each.name for each in rule.parameters}
    if list(rule.states) != list(onward.states) or not names.issuperset(onward.parameters):
        raise InputError(
            f"That fit is of {onward.model}, with the states {', '.join(onward.states)} and the parameters "
            f"{', '.join(onward.parameters)}. Name that model in place of {rule.name}."
        )
