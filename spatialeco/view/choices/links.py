"""A set-up as the query of a link. The settings of a second run begin with `b.`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from urllib.parse import parse_qsl, urlencode

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import equations_link_fields, run_link_fields
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.simulation.setup import START
from spatialeco.view.choices.menu import CLEARED, GIVEN, NEW, SHAPING, Choice, Menu, without_shaping
from spatialeco.view.choices.paintings import write_painting

SECOND = "b."
_OF_THE_PAGE = "view."  # how it is shown, which the browser reads for itself
_FIRST = ("model", "preset", "habitat")  # each resets what follows it
_MOST_FIELDS = 400


def write_link(menu: Menu, choices: Sequence[Choice]) -> str:
    fields = {"model": choices[0].model}
    for prefix, choice in zip(("", SECOND), choices, strict=False):
        fields |= {prefix + name: text for name, text in _fields(menu, choice).items()}
    return urlencode(fields)


def _fields(menu: Menu, choice: Choice) -> dict[str, str]:
    if menu.is_automaton(choice):
        changed = _run_fields(menu, choice)
        if choice.cleared is not None and (text := write_painting(choice.cleared)):
            changed[CLEARED] = text
    else:
        changed = equations_link_fields(menu.equations(choice).form, choice.until)
    return {"preset": choice.preset, **changed, "seed": str(choice.seed)}


def _run_fields(menu: Menu, choice: Choice) -> dict[str, str]:
    """A link names no file: it can ask for the habitat that the page was opened with, or for an upload."""
    setup = menu.setup(choice)
    habitat = setup.habitat["habitat"]
    if is_generated(habitat):
        fields = run_link_fields(setup)
        return fields | {"habitat": habitat} if menu.given_habitat else fields
    shaping = {name: value for name, value in setup.habitat.items() if name in SHAPING}  # not how the file is read
    fields = run_link_fields(replace(setup, habitat={"habitat": habitat, **shaping}))
    if menu.has_given_habitat(choice):
        return fields | {"habitat": GIVEN}
    if isinstance(habitat, Upload):
        return fields | {"habitat": menu.uploads.keep(without_shaping(choice.habitat))}
    return {name: fields[name] for name in fields if name not in READERS}


def left_out(choices: Sequence[Choice]) -> str:
    """What a link to these cannot hold, or holds only for a time."""
    notes = []
    if any(isinstance(each.settings.get("habitat"), Upload) for each in choices):
        notes.append("The link opens the upload for as long as this server runs and has room for it.")
    if any(each.cleared is not None and not write_painting(each.cleared) for each in choices):
        notes.append("The cleared habitat is too intricate for a link, and is left out of it.")
    return " ".join(notes)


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
    names += [name for name in fields if name not in _FIRST and not name.startswith(START)]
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
