"""Noticing an assignment that looks meant for a parameter, and would change nothing."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

# Arguments of Model that cannot change later. The options for reading files are left out, as `label` is anyone's word.
_FIXED = (
    *("size", "wrap", "neighbors", "cover", "patch_scale", "rewiring", "radius"),
    *("preset", "engine", "threads", "stop_when_extinct"),
)
_ALIKE = 0.75  # as difflib measures it: deth and death are, data and death are not
_SHORTEST_WORD = 3  # shorter names all differ by a letter or so


def complaint(name: str, parameters: Iterable[str], of_subclass: bool, declaring: bool) -> str | None:
    """About setting the new attribute `name`.

    Beside `death`, a subclass may well have `deaths` or `death_0`, and even `depth` where `__init__` is `declaring` it.
    """
    for parameter in parameters:
        if of_subclass and re.fullmatch(rf"{parameter}(s|\d+|_\w+)", name):
            continue
        if _same_letters(name, parameter) or (not declaring and _alike(name.lower(), parameter.lower())):
            return f"{name} is no parameter, so setting it does not change the rule. Did you mean {parameter}?"
    if name in _FIXED and not declaring:
        return f"Setting {name} does not change a running model. Make a new one, with Model(..., {name}=...)."
    return None


def _same_letters(name: str, parameter: str) -> bool:
    return sorted(name.lower().replace("_", "")) == sorted(parameter.lower().replace("_", ""))


def _alike(name: str, parameter: str) -> bool:
    if len(name) == len(parameter) >= _SHORTEST_WORD:
        wrong_letters = sum(typed != meant for typed, meant in zip(name, parameter, strict=True))
        if wrong_letters == 1:
            return True
    return SequenceMatcher(None, name, parameter).ratio() >= _ALIKE
