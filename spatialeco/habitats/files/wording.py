"""The words in which users and readers speak of files."""

import re
from collections.abc import Iterable

from spatialeco.errors import InputError, brief

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
SAY_DECIMAL = "Say --decimal comma or --decimal point."
_LONGEST_NAME = 40


def some_of(items: Iterable[object], most: int = 12) -> str:
    """A list for a message. One that is cut short says so.

    >>> some_of("abcde", most=2)
    'a, b and 3 more'
    """
    texts = [str(item) for item in items]
    shown = ", ".join(map(_shortened, texts[:most]))
    if len(texts) > most:
        return f"{shown} and {len(texts) - most:,} more"
    return shown


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "..."


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def read_labels(items: Iterable[str]) -> dict[str, str]:
    """From texts such as 1=prey. A label may itself hold an equals sign, or be blank.

    >>> read_labels(["0=empty", "*=prey"])
    {'0': 'empty', '*': 'prey'}
    """
    labels: dict[str, str] = {}
    for item in items:
        label, equals, state = (part.strip() for part in item.rpartition("="))
        if not equals or not state:
            raise InputError(f"--label takes LABEL=STATE, as in 1=prey, not {brief(item)}.")
        if label in labels:
            raise InputError(f"--label gives {label} twice. Keep one.")
        labels[label] = state
    return labels


def without_flags(message: str) -> str:
    """For a file that is not the habitat's, so that the habitat's options cannot mend it.

    >>> without_flags("Line 3 has 2 values. Check that row, and the --separator.")
    'Line 3 has 2 values.'
    """
    message = message.replace(SAY_DECIMAL, "Write numbers with no mark between thousands, and with decimal points.")
    first, *others = re.split(r"(?<=\.) (?=[A-Z-])", message)
    return " ".join([first, *(sentence for sentence in others if not re.search(r"(^|[ (])--\w", sentence))])


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
