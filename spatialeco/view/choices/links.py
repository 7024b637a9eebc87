"""A set-up as the query of a link. The settings of a second run begin with `b.`."""

from collections.abc import Mapping, Sequence
from urllib.parse import parse_qsl, urlencode

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import equations_link_fields, run_link_fields
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.simulation.setup import START
from spatialeco.view.choices.menu import GIVEN, NEW, SHAPING, Choice, Menu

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
    else:
        changed = equations_link_fields(menu.equations(choice).form, choice.until)
    return {"preset": choice.preset, **changed, "seed": str(choice.seed)}


def _run_fields(menu: Menu, choice: Choice) -> dict[str, str]:
    """A link names no file: it can ask for the habitat that the page was opened with, but not for an upload."""
    setup = menu.setup(choice)
    fields, habitat = run_link_fields(setup), setup.habitat["habitat"]
    if is_generated(habitat):
        return fields | {"habitat": habitat} if menu.given_habitat else fields
    if menu.has_given_habitat(choice):
        return {name: fields[name] for name in fields if name not in READERS or name in SHAPING} | {"habitat": GIVEN}
    return {name: fields[name] for name in fields if name not in READERS}


def read_link(menu: Menu, query: str) -> tuple[list[Choice], list[str]]:
    """One or two choices, and what is wrong with each field that was left out."""
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)[:_MOST_FIELDS]
    fields = {name: value for name, value in pairs if not name.startswith(_OF_THE_PAGE)}
    second = {name.removeprefix(SECOND): fields.pop(name) for name in list(fields) if name.startswith(SECOND)}
    fields = fields if menu.seeded else {"seed": NEW} | fields
    problems: list[str] = []
    choices = [_applied(menu, menu.opening, fields, problems)]
    if second and menu.is_automaton(choices[0]):
        other = _applied(menu, choices[0], {name: second[name] for name in second if name != "model"}, problems)
        choices += [other] if menu.is_automaton(other) else []
    return choices, problems


def _applied(menu: Menu, choice: Choice, fields: Mapping[str, str], problems: list[str]) -> Choice:
    starts = {name.removeprefix(START): fields[name] for name in fields if name.startswith(START)}
    names = [name for name in (*_FIRST, *fields) if name in fields and not name.startswith(START)]
    for name in [*dict.fromkeys(names), *[START] * bool(starts)]:
        try:
            tried = menu.started(choice, starts) if name == START else menu.changed(choice, name, fields[name])
            (menu.setup if menu.is_automaton(tried) else menu.equations)(tried)
            choice = tried
        except InputError as error:
            problems.append(str(error))
    return choice
