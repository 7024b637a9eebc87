"""A set-up written down so that it can be repeated: as a command, as Python, and as the fields of a link."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from spatialeco.equations.derived import neighborhood
from spatialeco.experiments.varying import is_from_python
from spatialeco.habitats.settings import READERS, size_text
from spatialeco.models.catalog import is_model_file
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.simulation.portable import is_built_in
from spatialeco.simulation.setup import START, Setup

if TYPE_CHECKING:  # saving a run need not load the solver
    from spatialeco.equations.form import Form


def run_command(setup: Setup, steps: int, stop_when_extinct: Sequence[str] = (), seeded: bool = True) -> str:
    words = ["spatialeco", "run", setup.model, "--preset", setup.preset]
    for name, value in setup.departures().items():
        if isinstance(value, Variation):
            words += _variation(name, value)
        elif name in setup.values:
            words += _assignments("--set", {name: value})
        else:
            words += _option(name, value)
    words += ["--steps", str(steps)]
    for state in stop_when_extinct:
        words += ["--stop-when-extinct", state]
    if seeded:
        words += ["--seed", str(setup.seed)]
    return shlex.join(words)


def can_be_named(setup: Setup) -> bool:
    """Whether a command can name all of it. It cannot name a rule, a habitat or a map that was made in Python."""
    are_words = isinstance(setup.habitat["habitat"], str) and isinstance(setup.start, Mapping | str)
    are_words = are_words and not any(map(is_from_python, setup.values.values()))
    return (is_built_in(setup.rule) or is_model_file(setup.model)) and are_words


def run_python(setup: Setup) -> str:
    """It makes `model`, at step 0."""
    arguments = keywords({"preset": setup.preset, **setup.departures(), "rng": setup.seed})
    return f"from spatialeco import Model\n\nmodel = Model({setup.model!r}, {arguments})"


def run_link_fields(setup: Setup) -> dict[str, str]:
    """Those that differ from the preset's. A link cannot hold a map of states."""
    changed = setup.departures()
    if isinstance(changed.pop("start", None), Mapping):
        changed |= {START + state: setup.start[state] for state in setup.rule.species}
    return link_fields(changed)


def equations_command(form: Form, until: float, seeded: bool = True) -> str:
    words = ["spatialeco", "ode", form.given.name, "--preset", form.given.preset]
    words += _assignments("--set", form.departures())
    words += _assignments("--start", form.given.start)
    if form.approximation:
        words += ["--approximation", form.approximation]
    if seeded and form.is_random:
        words += ["--seed", str(form.given.seed)]
    return shlex.join([*words, "--until", f"{until:.15g}"])


def equations_python(form: Form, until: float) -> str:
    arguments = {"preset": form.given.preset, **form.departures()}
    if form.given.start:
        arguments["start"] = form.given.start
    if form.approximation:
        arguments["approximation"] = form.approximation
    if form.is_random:
        arguments["rng"] = form.given.seed
    call = f"Equations({form.given.name!r}, {keywords(arguments)})"
    return f"from spatialeco import Equations\n\nseries = {call}.solve({until:.15g})"


def equations_link_fields(form: Form, until: float | None) -> dict[str, str]:
    """Those that differ from the preset's."""
    of_maps = READERS.keys() - neighborhood.SETTINGS
    changed = {name: value for name, value in form.departures().items() if name not in of_maps}
    if form.approximation:
        changed |= {"habitat": "equations", "approximation": form.approximation}
    if until:
        changed["until"] = until
    return link_fields(changed | {START + name: value for name, value in form.start_settings().items()})


def link_fields(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: _link_text(name, value) for name, value in values.items()}


def keywords(values: Mapping[str, Any]) -> str:
    """As the arguments of a call. Python has no literal for infinity, but every parameter reads it from text."""
    literals = {
        name: str(value) if isinstance(value, Variation) or value == math.inf else value
        for name, value in values.items()
    }
    return ", ".join(f"{name}={value!r}" for name, value in literals.items())


def exact_text(value: Any) -> str:
    """Text from which a parameter's value is read back exactly."""
    if isinstance(value, tuple):  # a matrix
        return ";".join(",".join(map(str, row)) for row in value)
    return str(value) if isinstance(value, Variation) else str(value).lower()


def _variation(name: str, value: Variation) -> list[str]:
    """A file or a column with a plain name stands bare, as users write it."""
    flag = "map" if isinstance(value, OverSpace) else "course"
    bare = re.fullmatch(rf"{flag}\(([^(),=]*[A-Za-z][^(),=]*)\)", str(value))
    return [f"--{flag}", f"{name}={bare[1] if bare else value}"]


def _assignments(flag: str, values: Mapping[str, Any]) -> list[str]:
    return _repeated(flag, [f"{name}={exact_text(value)}" for name, value in values.items()])


def _repeated(flag: str, texts: Sequence[str]) -> list[str]:
    return [word for text in texts for word in (flag, text)]


def _option(name: str, value: Any) -> list[str]:
    """A habitat setting, or the start, as words of a command."""
    flag = name.replace("_", "-")
    if isinstance(value, Mapping):
        return _repeated(f"--{flag}", [f"{key}={each}" for key, each in value.items()])
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if name == "habitat_value":
        return _repeated(f"--{flag}", [str(each) for each in value])
    if name == "size":
        return ["--size", size_text(value)]
    if name == "start":
        return ["--start-file", str(value)]
    return [f"--{flag}", str(value)]


def _link_text(name: str, value: Any) -> str:
    if name == "size":
        return size_text(value)
    if name == "habitat_value" and isinstance(value, tuple):
        return " ".join(map(str, value))
    if value is None:
        return ""
    return value if isinstance(value, str) else exact_text(value)
