"""Going on from a fit. The setting `fit` stands for its rates, its habitat and its last census.

It is turned into plain settings at once, so that commands, links and stored runs never rest on it.
"""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from spatialeco.errors import InputError, brief
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import Map
from spatialeco.rules.variation.reading import kind_in, parse
from spatialeco.storage import check_stamp

FIT, RECORD = "fit", "run.json"


class Onward(NamedTuple):
    """What a fit hands on. Its record names the files in its folder by their paths from there."""

    model: str
    preset: str
    states: list[str]
    parameters: Mapping[str, Any]
    habitat: Mapping[str, Any]
    start: Any
    continuous: bool


def with_fit(
    rule: Rule, preset: str | None, start: Any, settings: Mapping[str, Any], varied: Collection[str] = ()
) -> tuple[str | None, Any, dict[str, Any]]:
    """The preset, start and settings, with a fit's wherever none is given or `varied`.

    With another habitat, only the fit's rates are taken. A preset other than the fit's own is refused.
    """
    given = dict(settings)
    source = None if FIT in [each.name for each in rule.parameters] else given.pop(FIT, None)
    if source is None:
        return preset, start, given
    onward = _onward_of(source)
    _check_rule(rule, onward)
    own_preset = onward.preset if onward.preset in [each.name for each in rule.presets] else rule.preset().name
    if "preset" in varied or rule.preset(preset or own_preset).name != own_preset:
        raise InputError(
            f"The fit's rates, habitat and start would replace those of the preset{f' {preset}' if preset else 's'}. "
            "Leave out the preset, and give what should differ with --set and --start."
        )
    given = {name: value for name, value in given.items() if value is not None}
    chosen = {*given, *varied}
    taken = dict(onward.parameters)
    if onward.continuous != rule.continuous:
        taken["continuous"] = onward.continuous
    if "habitat" not in chosen:
        taken |= onward.habitat
        if given.get("kernel", taken.get("kernel")) != taken.get("kernel"):
            chosen |= {"kernel_scale", "kernel_power"}
        has_own_start = "state_column" in chosen or any(name.startswith("start.") for name in chosen)
        if start is None and not has_own_start:
            start = onward.start
    return own_preset, start, {name: value for name, value in taken.items() if name not in chosen} | given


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
        whole = {name: str((folder / name).absolute()) for name in record["files"]}
        habitat = onward.habitat["habitat"]
        parameters = {name: _with_whole_path(value, whole) for name, value in onward.parameters.items()}
        start = whole[onward.start]
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{folder / RECORD} is damaged. Restore it, or fit again.") from None
    if habitat is None:
        raise InputError(f"The habitat of the fit in {folder} was a Python object. Pass what `fit` returned.")
    habitat = {**onward.habitat, "habitat": whole.get(habitat, habitat)}
    return onward._replace(parameters=parameters, habitat=habitat, start=start)


def _with_whole_path(value: Any, whole: Mapping[str, str]) -> Any:
    if kind_in(value) != Map.kind():
        return value
    mapped = parse(value)
    assert isinstance(mapped, Map)
    return replace(mapped, source=whole.get(mapped.source, mapped.source))


def _check_rule(rule: Rule, onward: Onward) -> None:
    names = {each.name for each in rule.parameters}
    if list(rule.states) != list(onward.states) or not names.issuperset(onward.parameters):
        raise InputError(
            f"That fit is of {onward.model}, with the states {', '.join(onward.states)} and the parameters "
            f"{', '.join(onward.parameters)}. Name that model in place of {rule.name}."
        )
