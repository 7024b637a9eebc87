"""The one error that bad input raises, and help with wording it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the mend.

    >>> from spatialeco import Rate
    >>> try:
    ...     Rate("death", 1.5)
    ... except InputError as error:
    ...     print(error)
    death must be a number from 0 to 1, not 1.5.
    """


@contextmanager
def at_step(step: int) -> Iterator[None]:
    """Name the step in an InputError that a rule raises."""
    try:
        yield
    except InputError as error:
        message = str(error)
        raise InputError(f"At step {step}, {message[:1].lower()}{message[1:]}") from error


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest match."""
    names = list(known)
    by_lower_case = {each.lower(): each for each in names}
    close = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    choices = f" Choose from: {', '.join(names)}." if names else " There are none to choose from."
    return InputError(f"Unknown {kind} {brief(name)}.{hint}{choices}")


def brief(value: object) -> str:
    """A value as an error quotes it: never a screenful."""
    if getattr(value, "shape", None) == ():  # a NumPy number, whose repr would name its type
        value = value.item()  # type: ignore[attr-defined]
    text = repr(value)
    if len(text) > _LONGEST_QUOTE:
        return text[: _LONGEST_QUOTE - len("...")] + "..."
    return text
