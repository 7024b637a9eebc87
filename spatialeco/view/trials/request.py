"""What a browser asks an experiment to be, checked and bounded."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from spatialeco.errors import InputError, brief
from spatialeco.habitats.habitat import check_limit
from spatialeco.rules.parameters import Parameter
from spatialeco.simulation.setup import START
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices.menu import Choice, Menu

RUNS = Parameter("runs", 30, low=1, high=200, whole=True)
STEPS = Parameter("steps", 2000, low=1, high=100_000, whole=True)
MOST_VALUES, MOST_RUNS, MOST_CELLS = 12, 1000, 250_000
USE_SWEEP = "For more, use `spatialeco sweep`."
_NOT_SLIDERS = ("model", "preset", "seed", "habitat")


class Request(NamedTuple):
    """So many `runs` for each of the `values` of `vary`. Each ends at `steps`, or when one of `species` is lost."""

    runs: int
    steps: int
    species: list[str]
    vary: str | None
    values: list[float]


def read_request(menu: Menu, choice: Choice, shown: Simulation, form: Mapping[str, Any]) -> Request:
    if workings_of(shown).has_own_step or getattr(workings_of(shown), "has_own_agents", False):
        raise InputError("An experiment follows the rule alone, without your own step() or agents. Use batch_run.")
    runs, steps = (each.read(form.get(each.name, each.default)) for each in (RUNS, STEPS))
    vary = form.get("vary") or None
    values = _values(vary, form.get("values", "")) if vary else []
    check_limit(runs * len(values), MOST_RUNS, "runs in an experiment on the page", USE_SWEEP)
    # The menu checks a value as it would check the slider.
    for each in [menu.changed(choice, vary, value) for value in values] or [choice]:
        size = menu.setup(each).habitat.get("size")
        cells = math.prod(size) if size else shown.habitat.cells
        check_limit(cells, MOST_CELLS, "cells in an experiment on the page", USE_SWEEP)
    species = form.get("species")
    if not isinstance(species, list) or not species:
        raise InputError("Tick at least one species. A run ends when one of them is lost.")
    return Request(runs, steps, [str(each) for each in species], vary, values)


def _values(name: object, given: str | Sequence[Any]) -> list[float]:
    if not isinstance(name, str) or name in _NOT_SLIDERS or name.startswith(START):
        raise InputError(f"The page cannot vary {brief(name)}. Choose a slider, or use `spatialeco sweep`.")
    words = split_values(given) if isinstance(given, str) else given
    if not isinstance(words, list) or not words:
        raise InputError(f"Type the values of {name} to try, as in 1, 2, 4.")
    check_limit(len(words), MOST_VALUES, "values", USE_SWEEP)
    number = Parameter(f"Each value of {name}", 0, low=-math.inf, infinite=True)
    return sorted({number.read(word) for word in words})


def split_values(text: str) -> list[str]:
    """Where spaces or semicolons part the values, a comma inside one is a decimal mark.

    >>> split_values("1, 2, inf"), split_values("1,2,4"), split_values("0,1; 0,25")
    (['1', '2', 'inf'], ['1', '2', '4'], ['0.1', '0.25'])
    """
    words = re.split(r"[\s;]+", text.strip())
    if len(words) == 1:
        words = words[0].split(",")
    return [word.strip(",").replace(",", ".") for word in words if word.strip(",")]
