"""From a table, a series of rasters, or arrays, to a Census."""

import os
import shlex
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from spatialeco.errors import InputError, unknown
from spatialeco.experiments.fitting.censuses.census import MISSING, Census
from spatialeco.experiments.fitting.censuses.sources import Written, from_rasters, from_table
from spatialeco.experiments.fitting.censuses.spacing import spacing_of
from spatialeco.habitats.files.points.labels import ANY_OTHER, is_unobserved, state_named
from spatialeco.habitats.files.sheets.numbers import plain_label
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.rules.rule import OUTSIDE, Rule

NOT_SEEN = "missing"  # the state that a label is given to say that the site was not observed


def read_census(
    rule: Rule, source: Any, settings: Mapping[str, Any], state_columns: Sequence[str] | None, steps_apart: Any
) -> Census:
    """`settings` are checked habitat settings, which say how to read the file."""
    if state_columns is not None or "time_column" in settings or "state_column" in settings:
        written = from_table(source, settings, state_columns)
    else:
        written = from_rasters(source, settings, rule.states)
    if len(written.dates) < 2:
        raise InputError(
            "A fit needs two censuses or more. Give several rasters, or a table with --state-columns A,B,... or with "
            "--time-column and --state-column."
        )
    spacing = spacing_of(written.dates, steps_apart)
    labels = settings.get("label", {})
    codes = _codes(rule, written, labels)
    if written.points is None and "habitat" not in settings:
        codes[:, (codes == MISSING).all(axis=0)] = OUTSIDE
    is_held = (codes < MISSING).any(axis=1)
    if is_held.sum() < 2:
        raise InputError("Fewer than two of the censuses hold any observation. Check the columns and --label.")
    steps = np.array([0, *accumulate(spacing.gaps)])[is_held]
    dates, codes = np.array(written.dates), codes[is_held]
    notes = [*_spacing_notes(np.diff(steps).tolist(), spacing.basis), *_label_notes(written, labels)]
    if not is_held.all():
        notes.append(f"Left out, as nothing was observed: {some_of(dates[~is_held])}.")
    habitat = _habitat(written, codes[0] != OUTSIDE, settings)
    steps -= steps[0]
    census = Census(
        rule.states, dates[is_held].tolist(), steps.tolist(), codes, written.shape, habitat, written.points, notes
    )
    _check_for_change(census)
    return census


def _codes(rule: Rule, written: Written, labels: Mapping[str, str]) -> np.ndarray:
    for meant in labels.values():
        if meant != NOT_SEEN:
            rule.code(meant)  # refuses an unknown one, even if its label never occurs
    codes = np.empty(len(written.texts), np.uint8)
    for number, text in enumerate(written.texts):
        state = state_named(text, rule.states, rule.empty, labels)
        is_outside = written.points is None and text == str(OUTSIDE)  # as in the maps that a run writes
        if state and state in rule.states:
            codes[number] = rule.code(state)
        elif state == NOT_SEEN or is_unobserved(text) or is_outside:
            codes[number] = MISSING
        else:
            raise InputError(
                f"{written.where(number)}: {unknown(f'{rule.name} state', text, rule.states)} Say what it stands for "
                f"with --label {shlex.quote(text + '=STATE')}, or ={NOT_SEEN}; the label * takes all others."
            )
    return codes[written.cells]


def _spacing_notes(gaps: Sequence[int], basis: str) -> list[str]:
    apart = counted(gaps[0], "step") if len(set(gaps)) == 1 else f"{some_of(gaps)} steps"
    return [f"The censuses are {apart} apart, {basis} (see --steps-apart)."]


def _label_notes(written: Written, labels: Mapping[str, str]) -> list[str]:
    """A typing error, or a mark for missing data, would otherwise pass unseen."""
    if ANY_OTHER not in labels:
        return []
    named = {plain_label(label) for label in labels}
    taken = {plain_label(text) for text in written.texts if not is_unobserved(text)} - named
    listed = sorted(taken, key=lambda text: (text.isdecimal(), len(text), text))
    return [f"The label * takes {some_of(listed, 16)} for {labels[ANY_OTHER]}."] if listed else []


def _habitat(written: Written, is_site: np.ndarray, settings: Mapping[str, Any]) -> dict[str, Any]:
    if written.habitat is not None:
        return dict(written.habitat)
    if "habitat" in settings:
        source = settings["habitat"]
        return {"habitat": os.fspath(source) if isinstance(source, os.PathLike) else source}
    if len(written.shape) != 2:
        raise InputError("These censuses have no rows and columns. Give the network that they are of as habitat.")
    return written.mapped_habitat(is_site) or {"habitat": is_site.reshape(written.shape), "read_as": "raster"}


def _check_for_change(census: Census) -> None:
    if any((each.seen_twice & (each.before != each.after)).any() for each in census.intervals()):
        return
    held = [census.states[code] for code in np.unique(census.codes) if code < MISSING]
    if len(held) == 1:
        raise InputError(
            f"Every site is {held[0]} at every date, so there is nothing to fit. Check --label: * takes 0 too, unless "
            "0 has a label of its own."
        )
