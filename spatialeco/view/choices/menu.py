"""What a page may run. Everything that a browser sends passes through here, so it can name no file or code."""

import secrets
from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from spatialeco.equations.derived import neighborhood
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.habitat import check_limit
from spatialeco.habitats.settings import KINDS, defaults, is_generated
from spatialeco.models.catalog import MODELS, find_model
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.parameters import Parameter, Rate, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix, System
from spatialeco.simulation.setup import CONTINUOUS, START, Setup
from spatialeco.view.choices import limits, variations
from spatialeco.view.choices.choice import SHAPING, Choice, with_decimal_point
from spatialeco.view.choices.limits import MAX_CELLS
from spatialeco.view.choices.paintings import read_painting
from spatialeco.view.choices.shelf import UPLOAD, Shelf
from spatialeco.view.choices.variations import GIVEN

MAX_VARIABLES = 100
EQUATIONS = "equations"  # in the list of habitats: none. There, GIVEN is the one that the page was opened with.
NEW = "new"  # as a seed: draw one, short enough to read from a projector
CLEARED = "habitat.cleared"  # the cells that the brush took out of the habitat
_NEW_SEEDS = 10**6
_LONGEST_TIMES_USUAL = 100  # of a system's solution
_LONGEST_FOR_A_RULE = 2000


class Menu:
    """The built-in models, and the model and habitat that the page was opened with."""

    def __init__(self, given: Setup | Equations, seeded: bool = True) -> None:
        """Unless `seeded`, each tab draws a seed of its own."""
        self.seeded = seeded
        self.uploads = Shelf()
        self.given_habitat: dict[str, Any] = {}
        declared: Rule | System
        if isinstance(given, Setup):
            declared, named = given.rule, given.model
            settings = {**given.values, **given.habitat, CONTINUOUS.name: given.continuous}
            self.opening = Choice(declared.name, given.preset, given.seed, settings, given.start)
            self.given_habitat = {} if is_generated(given.habitat["habitat"]) else dict(given.habitat)
        else:
            declared, named = given.model, given.form.given.name
            start = given.form.given.start or None
            self.opening = Choice(
                declared.name, given.preset, given.seed, given.form.given.parameters, start, given.approximation
            )
        self.models = {name: find_model(name) for name in MODELS} | {declared.name: declared}
        self._named = {declared.name: named}

    def is_automaton(self, choice: Choice) -> bool:
        return isinstance(self.models[choice.model], Rule) and not choice.approximation

    def has_given_habitat(self, choice: Choice) -> bool:
        return bool(self.given_habitat) and choice.settings.get("habitat") is self.given_habitat["habitat"]

    def given_start(self, choice: Choice) -> Any:
        """The map of states that the page was opened with, if that was for this model."""
        is_map = choice.model == self.opening.model and not isinstance(self.opening.start, Mapping)
        return self.opening.start if is_map else None

    def given_value(self, choice: Choice, name: str) -> Any:
        """A parameter's map or course from a file, if the page was opened with one or the preset has one."""
        opened = self.opening.settings.get(name) if choice.model == self.opening.model else None
        usual = self.models[choice.model].values(choice.preset)[name]
        return next(filter(variations.needs_file, (opened, usual)), None)

    def setup(self, choice: Choice) -> Setup:
        rule = self.models[choice.model]
        assert isinstance(rule, Rule)
        setup = Setup.resolve(rule, choice.preset, choice.start, choice.seed, choice.settings)
        if "size" in setup.habitat:
            limits.check_generated(setup.habitat)
        return replace(setup, model=self._named.get(choice.model, choice.model))

    def equations(self, choice: Choice) -> Equations:
        options: dict[str, Any] = {"start": choice.start, "rng": choice.seed, "approximation": choice.approximation}
        equations = Equations(self.models[choice.model], choice.preset, **options, **choice.settings)
        equations.form.given.name = self._named.get(choice.model, choice.model)
        check_limit(len(equations.variables), MAX_VARIABLES, "variables on the page", "Use fewer, or `spatialeco ode`.")
        return equations

    def check(self, choice: Choice) -> None:
        if self.is_automaton(choice):
            self.setup(choice)
        else:
            self.equations(choice)

    def changed(self, choice: Choice, name: object, value: object) -> Choice:
        """With one field changed. Resolving it checks the rest."""
        if not isinstance(name, str) or not isinstance(value, str | int | float):
            raise InputError(f"{brief(name)} needs a number or a word.")
        declared = self.models[choice.model]
        parameters = {each.name: each for each in declared.parameters}
        if isinstance(value, str) and not isinstance(parameters.get(name), Matrix) and name != "size":
            value = with_decimal_point(value)
        if name in parameters:
            return self._with_parameter(choice, name, self._read_parameter(choice, parameters[name], value))
        if parameter_in(name) in parameters:  # a setting of its map or course, which is a number
            changed = declared.checked({name: value}, self._values(choice))
            return replace(choice, settings={**choice.settings, **changed})
        if name == CONTINUOUS.name and isinstance(declared, Rule):
            return choice.with_setting(name, CONTINUOUS.read(value))
        if name == "model":
            return self._afresh(choice, value, None)
        if name == "preset":
            return self._afresh(choice, choice.model, value)
        if name == "seed":
            return replace(choice, seed=secrets.randbelow(_NEW_SEEDS) if value == NEW else read_seed(value))
        if name.startswith(START):
            return self.started(choice, {name.removeprefix(START): value})
        if name == "habitat" and isinstance(declared, Rule):
            return self._moved(choice, value)
        known = [*parameters, "model", "preset", "seed"]
        if self.is_automaton(choice):
            known += SHAPING
            if name == CLEARED:
                return replace(choice, cleared=read_painting(str(value), np.bool_, MAX_CELLS) if value else None)
            if name in SHAPING:
                return self._shaped(choice, name, value)
            if name == "start" and value in (GIVEN, "scattered") and self.given_start(choice) is not None:
                return replace(choice, start=self.given_start(choice) if value == GIVEN else None)
        elif name in neighborhood.SETTINGS and choice.approximation:
            return self._shaped(choice, name, value)
        elif name == "until":
            return replace(choice, until=_read_until(declared, value))
        elif name == "approximation" and choice.approximation:
            return replace(choice, approximation=str(value) or "ode")
        raise unknown("setting", name, known)

    def started(self, choice: Choice, values: Mapping[str, Any]) -> Choice:
        """With these starting values."""
        values = {name: with_decimal_point(each) if isinstance(each, str) else each for name, each in values.items()}
        declared = self.models[choice.model]
        if isinstance(declared, Rule):
            before = choice.start if isinstance(choice.start, Mapping) else declared.preset(choice.preset).start
            return replace(choice, start=_shares_making_room(declared, before, values))
        numbers = {name: Parameter(f"The start of {name}", 0, low=-inf).read(values[name]) for name in values}
        return replace(choice, start={**(choice.start or {}), **numbers})

    def _with_parameter(self, choice: Choice, name: str, value: object) -> Choice:
        """A system may have fewer variables now, and the starts of the others go with them."""
        changed = choice.with_setting(name, value)
        if not (choice.start and isinstance(self.models[choice.model], System)):
            return changed
        form = self.equations(replace(changed, start=None)).form
        known = {*form.variables, *form.groups}
        return replace(changed, start={each: at for each, at in choice.start.items() if each in known})

    def _values(self, choice: Choice) -> dict[str, Any]:
        usual = self.models[choice.model].values(choice.preset)
        return {name: choice.settings.get(name, value) for name, value in usual.items()}

    def _read_parameter(self, choice: Choice, parameter: Parameter, value: str | float) -> object:
        if isinstance(parameter, Matrix):  # as rows, since text could be a path
            return parameter.read([row.split(",") for row in str(value).split(";")]) if str(value).strip() else None
        if value == GIVEN and (given := self.given_value(choice, parameter.name)):
            return given
        if value == variations.CONSTANT or value in variations.GENERATED:
            return variations.varied_as(str(value), parameter, self._values(choice)[parameter.name])
        return variations.read_text(parameter, value)

    def _shaped(self, choice: Choice, name: str, value: str | float) -> Choice:
        before = self.setup(choice).habitat
        shaped = choice.shaped(name, value, has_radius="radius" in before)
        after = self.setup(shaped).habitat
        # What the page was opened with is as wide as its owner chose.
        allowed = limits.widest_radius(self.given_habitat) if self.has_given_habitat(choice) else 0
        if "size" not in after and limits.widest_radius(after) > allowed:
            limits.check_reach_in_file(after)
        return shaped

    def _afresh(self, choice: Choice, model: Any, preset: Any) -> Choice:
        """A habitat from a file stays, so that each model can be tried on it."""
        if model not in self.models:
            raise unknown("model", model, self.models)
        declared = self.models[model]
        fresh = Choice(model, declared.preset(preset).name, choice.seed)
        if not isinstance(declared, Rule):
            return fresh
        if is_generated(choice.settings.get("habitat", "lattice")):
            return replace(fresh, approximation=choice.approximation if model == choice.model else None)
        of_species = () if model == choice.model else ("state_column", "species_radius")
        return fresh.with_habitat({name: value for name, value in choice.habitat.items() if name not in of_species})

    def _moved(self, choice: Choice, kind: Any) -> Choice:
        if kind == GIVEN and self.given_habitat:
            return choice.with_habitat(self.given_habitat)
        choice = choice.scattered()
        if str(kind).startswith(UPLOAD):
            return choice.with_habitat(self.uploads.find(kind))
        if kind == EQUATIONS:
            is_lattice = is_generated(choice.settings.get("habitat", "lattice"))
            changed = self.setup(choice).departures() if is_lattice else {}
            around = {name: changed[name] for name in neighborhood.SETTINGS if name in changed}
            return replace(choice.with_habitat(around), approximation="ode")
        if kind not in KINDS:
            raise unknown("habitat", kind, KINDS)
        kept = choice.habitat if is_generated(choice.settings.get("habitat", "lattice")) else {}
        return choice.with_habitat({name: kept[name] for name in defaults(kind) if name in kept} | {"habitat": kind})


def _read_until(declared: Rule | System, value: str | float) -> float:
    longest = _LONGEST_FOR_A_RULE if isinstance(declared, Rule) else _LONGEST_TIMES_USUAL * declared.until
    return Parameter("until", 1, low=1, high=max(1, longest)).read(value)


def _shares_making_room(rule: Rule, before: Mapping[str, float], values: Mapping[str, Any]) -> dict[str, float]:
    """The share of each species. Those not in `values` shrink in proportion, if the total would pass 1."""
    for state in values:
        if state not in rule.species:
            raise unknown(f"{rule.name} species", state, rule.species)
    given = {state: Rate(f"The start share of {state}", 0).read(share) for state, share in values.items()}
    shares = rule.shares(before)
    others = [state for state in rule.species if state not in given]
    room, taken = max(0.0, 1 - sum(given.values())), sum(shares[state] for state in others)
    if taken > room or not rule.empty:  # with no empty state, they must also fill the room
        for state in others:
            part = shares[state] / taken if taken else 1 / len(others)
            shares[state] = room * part
    return {state: given.get(state, shares[state]) for state in rule.species}
