"""A set-up as the query of a link. The settings of a second run begin with `b.`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import equations_link_fields, link_fields, run_link_fields
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.settings import OF_REACH, READERS, is_generated
from spatialeco.simulation.setup import START
from spatialeco.view.choices.choice import SHAPING, Choice, radii_text, without_shaping
from spatialeco.view.choices.menu import CLEARED, NEW, Menu
from spatialeco.view.choices.paintings import write_painting
from spatialeco.view.choices.variations import GIVEN, needs_file, painted_text

SECOND = "b."
_OF_THE_PAGE = "view."  # how it is shown, which the browser reads for itself
_FIRST = ("model", "preset", "habitat", "size", "neighbors", "radius", "kernel")  # what follows each rests on it
_MOST_FIELDS = 400


def write_link(menu: Menu, choices: Sequence[Choice]) -> str:
    fields = {"model": choices[0].model}
    # A run keeps the file of the page, or of the run before it, unless it names another habitat.
    has_file = bool(menu.given_habitat) or not is_generated(choices[0].settings.get("habitat", "lattice"))
    for prefix, choice in zip(("", SECOND), choices, strict=False):
        fields |= {prefix + name: text for name, text in _fields(menu, choice, has_file).items()}
    return urlencode(fields)


def _fields(menu: Menu, choice: Choice, has_file: bool) -> dict[str, str]:
    if menu.is_automaton(choice):
        changed = _run_fields(menu, choice, has_file)
    else:
        changed = equations_link_fields(menu.equations(choice).form, choice.until)
    for name, value in choice.settings.items():
        if name in changed and needs_file(value):
            changed[name] = _in_place_of_a_file(menu, choice, name)
    kept = {name: text for name, text in changed.items() if text or name in OF_REACH}  # a blank takes a radius away
    return {"preset": choice.preset, **kept, "seed": str(choice.seed)}


def _in_place_of_a_file(menu: Menu, choice: Choice, name: str) -> str:
    """Nothing, if a link cannot hold that parameter."""
    value = choice.settings[name]
    return GIVEN if value == menu.given_value(choice, name) else painted_text(value)


def _run_fields(menu: Menu, choice: Choice, has_file: bool) -> dict[str, str]:
    """A link names no file: it can ask for the habitat that the page was opened with, or for an upload."""
    setup = menu.setup(choice)
    habitat = setup.habitat["habitat"]
    shaping = {name: value for name, value in setup.habitat.items() if name in SHAPING}  # not how a file is read
    fields = run_link_fields(replace(setup, habitat={"habitat": habitat, **shaping}))
    if menu.has_given_habitat(choice):
        fields = _changes_to(menu.given_habitat, shaping) | fields
    if fields.get("species_radius"):
        fields["species_radius"] = radii_text(shaping["species_radius"])
    if choice.start is not None and choice.start is menu.given_start(choice):
        fields["start"] = GIVEN
    if choice.cleared is not None:
        fields[CLEARED] = write_painting(choice.cleared)
    if is_generated(habitat):
        return fields | {"habitat": habitat} if has_file else fields
    if menu.has_given_habitat(choice):
        return fields | {"habitat": GIVEN}
    if isinstance(habitat, Upload):
        return fields | {"habitat": menu.uploads.keep(without_shaping(choice.habitat))}
    return {name: fields[name] for name in fields if name not in READERS}


def _changes_to(given: Mapping[str, Any], shaping: Mapping[str, Any]) -> dict[str, str]:
    """A link to the page's own habitat begins with its settings, so even a change to a default must be said."""
    gone = [name for name in ("radius", "species_radius", "kernel") if name in given and name not in shaping]
    changed = {name: value for name, value in shaping.items() if given.get(name) != value}
    return link_fields(changed) | dict.fromkeys(gone, "")


def left_out(menu: Menu, choices: Sequence[Choice]) -> str:
    """What a link to these cannot hold, or holds only for a time."""
    notes = []
    for choice in choices:
        if isinstance(choice.settings.get("habitat"), Upload):
            notes.append("The link opens the upload for as long as this server runs and has room for it.")
        if choice.cleared is not None and not write_painting(choice.cleared):
            notes.append("The cleared habitat is too intricate for a link, and is left out of it.")
        for name, value in choice.settings.items():
            if needs_file(value) and not _in_place_of_a_file(menu, choice, name):
                notes.append(f"The map of {name} is too intricate for a link, and is left out of it.")
    return " ".join(dict.fromkeys(notes))


def read_link(menu: Menu, query: str, opening: Choice | None = None) -> tuple[list[Choice], list[str]]:
    """One or two choices, and what is wrong with each field that was left out. The fields change `opening`."""
    first, second = _fields_of_each(query)
    if not menu.seeded:
        first = {"seed": NEW} | first
    problems: list[str] = []
    choices = [_applied(menu, opening or menu.opening, first, problems)]
    if second and menu.is_automaton(choices[0]):
        second.pop("model", None)  # both runs are of one model
        other = _applied(menu, replace(choices[0], cleared=None), second, problems)
        if menu.is_automaton(other):
            choices.append(other)
    return choices, problems


def _fields_of_each(query: str) -> tuple[dict[str, str], dict[str, str]]:
    first, second = {}, {}
    for name, value in parse_qsl(query.removeprefix("?"), keep_blank_values=True)[:_MOST_FIELDS]:
        if name.startswith(SECOND):
            second[name.removeprefix(SECOND)] = value
        elif not name.startswith(_OF_THE_PAGE):
            first[name] = value
    return first, second


def _applied(menu: Menu, choice: Choice, fields: Mapping[str, str], problems: list[str]) -> Choice:
    """One field at a time, so that a wrong one spoils no other. The starts go last, and together."""
    starts = {name.removeprefix(START): value for name, value in fields.items() if name.startswith(START)}
    names = [name for name in _FIRST if name in fields]
    others = [name for name in fields if name not in _FIRST and not name.startswith(START)]
    names += sorted(others, key=lambda name: "." in name)  # a map or a course comes before its settings
    names.sort(key=lambda name: name == "radius" and not fields[name])  # it goes only after its kernel has
    changes = [partial(menu.changed, name=name, value=fields[name]) for name in names]
    if starts:
        changes.append(partial(menu.started, values=starts))
    for change in changes:
        try:
            tried = change(choice)
            menu.check(tried)
        except InputError as error:
            problems.append(str(error))
        else:
            choice = tried
    return choice
