"""A set-up as the query of a link. The settings of a second run begin with `b.`."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from spatialeco.errors import InputError
from spatialeco.habitats.settings import READERS, is_generated, size_text
from spatialeco.rules.rule import Rule
from spatialeco.simulation.setup import START, exact_text
from spatialeco.view.choices.menu import EQUATIONS, GIVEN, NEW, SHAPING, Choice, Menu

SECOND = "b."
_OF_THE_PAGE = "view."  # how it is shown, which the browser reads for itself
_FIRST = ("model", "preset", "habitat")  # each resets what follows it
_MOST_FIELDS = 400


def write_link(menu: Menu, choices: Sequence[Choice]) -> str:
    fields = {"model": choices[0].model}
    for prefix, choice in zip(("", SECOND), choices, strict=False):
        fields |= {prefix + name: _text(name, value) for name, value in _departures(menu, choice).items()}
    return urlencode(fields)


def _text(name: str, value: Any) -> str:
    if name == "size":
        return size_text(value)
    return value if isinstance(value, str) else "" if value is None else exact_text(value)


def _departures(menu: Menu, choice: Choice) -> dict[str, Any]:
    if menu.is_automaton(choice):
        setup = menu.setup(choice)
        changed = setup.departures()
        own_shares = isinstance(changed.pop("start", None), Mapping)
        start = {state: setup.start[state] for state in setup.rule.species if own_shares}
        if not is_generated(setup.habitat["habitat"]):  # an upload cannot be linked to
            given = menu.has_given_habitat(choice)
            changed = {name: changed[name] for name in changed if name not in READERS or (given and name in SHAPING)}
            changed |= {"habitat": GIVEN} if given else {}
        elif menu.given_habitat:
            changed["habitat"] = setup.habitat["habitat"]
    else:
        equations = menu.equations(choice)
        changed = {name: value for name, value in equations._departures().items() if name not in READERS}
        changed |= {"habitat": EQUATIONS, "approximation": choice.approximation} if choice.approximation else {}
        changed |= {"until": choice.until} if choice.until else {}
        start = equations._given_start
        if start and isinstance(equations.model, Rule):
            start = {state: equations.start[state] for state in equations.model.species}
    starts = {START + name: value for name, value in start.items()}
    return {"preset": choice.preset, **changed, **starts, "seed": choice.seed}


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
