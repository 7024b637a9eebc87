"""Real types in place of the text that modules with postponed annotations leave, so that help() can show them.

Such modules postpone them to keep pandas out of commands and workers that do not need it.
"""

import inspect
from contextlib import suppress
from functools import cache
from types import FunctionType


def functions_of(thing: object) -> list[FunctionType]:
    """The function itself, or the methods and properties that a class has from this package."""
    if not isinstance(thing, type):
        return [thing] if isinstance(thing, FunctionType) else []
    found = []
    for ancestor in thing.__mro__:
        if ancestor.__module__.startswith("spatialeco"):
            for member in vars(ancestor).values():
                function = member.fget if isinstance(member, property) else inspect.unwrap(member)
                if isinstance(function, FunctionType):
                    found.append(function)
    return found


@cache
def evaluate_annotations(thing: object) -> None:
    for function in functions_of(thing):
        names = {}
        if any("pd." in each for each in function.__annotations__.values() if isinstance(each, str)):
            import pandas

            names["pd"] = pandas
        with suppress(NameError):  # text is better than a failed import
            function.__annotations__ = inspect.get_annotations(function, locals=names, eval_str=True)
