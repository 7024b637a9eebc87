"""A file from the browser as habitat settings."""

import re
from collections.abc import Mapping
from typing import Any

from spatialeco.errors import InputError, unknown
from spatialeco.habitats.build import from_contents, read_contents
from spatialeco.habitats.files.contents import MAX_UPLOAD_BYTES, Points, Raster, Upload
from spatialeco.habitats.files.wording import counted, read_labels
from spatialeco.habitats.habitat import check_limit
from spatialeco.habitats.settings import FILE_OPTIONS, resolve
from spatialeco.view.choices.choice import SHAPING, with_decimal_point
from spatialeco.view.choices.limits import check_reach_in_file

MAX_BYTES = MAX_UPLOAD_BYTES
OPTIONS = ("radius", "habitat_value", "label", *FILE_OPTIONS)
_OF_THE_SITES = {"habitat", *FILE_OPTIONS} - {"state_column", "time_column", "start_date"}
_LONGEST_NAME = 80


def read_upload(
    name: object, data: bytes, options: Mapping[str, object], shown: Mapping[str, Any] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The settings, and what to say: how the file was read, then each warning, then the lesser notes.

    `options` are the form's fields, as text. If the habitat that is `shown` has the same sites, its shape is kept.
    """
    check_limit(len(data), MAX_BYTES, "bytes in an upload", "Give the file to `spatialeco view --habitat`.")
    given = {"habitat": Upload(str(name)[:_LONGEST_NAME], data), **_given(options)}
    settings = resolve(given, {})
    if shown and all(settings.get(each) == shown.get(each) for each in _OF_THE_SITES):
        settings = resolve({each: shown[each] for each in SHAPING if each in shown} | given, {})
    contents, report = read_contents(settings)
    line, *warnings = report.lines()
    if isinstance(contents, Raster):
        sites = from_contents(contents, settings).sites
        line += f" That is {counted(sites, 'site')}; habitat_value can choose among {', '.join(contents.classes())}."
    if isinstance(contents, Points) and "radius" not in settings:
        settings["radius"] = _first_radius(contents)
        line += f" Points within {settings['radius']:g} are linked; type another radius to change that."
    check_reach_in_file(settings)
    return settings, [line, *warnings, *report.notes]


def _given(options: Mapping[str, object]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name, value in options.items():
        if name not in OPTIONS:
            raise unknown("file option", name, OPTIONS)
        if str(value).strip():
            given[name] = str(value).strip()
    if "radius" in given:
        given["radius"] = with_decimal_point(given["radius"])
    if "habitat_value" in given:
        given["habitat_value"] = given["habitat_value"].replace(",", " ").split()
    if "label" in given:
        # A label may hold spaces, and a state cannot: "0=empty, very sick=prey".
        items = re.sub(r"(=\s*[^\W\d]\w*)[\s,;]+", r"\1\n", given["label"])
        given["label"] = read_labels(items.splitlines())
    return given


def _first_radius(points: Points) -> float:
    """The first round radius that joins half of the points."""
    from spatialeco.analysis.patterns.connectivity import by_radius

    for row in by_radius(points.places):
        if 2 * row["largest_patch"] >= len(points.places):
            return row["radius"]
    raise InputError("Type a radius: the distance within which points are neighbors.")
