"""The labels in a state column, such as 0 and 1, or healthy and sick."""

from collections import Counter
from collections.abc import Mapping, Sequence

from spatialeco.habitats.files.sheets.numbers import MISSING, plain_label
from spatialeco.habitats.files.wording import counted

ANY_OTHER = "*"
NOT_OBSERVED = "NA"
_UNOBSERVED = MISSING - {"none"}  # which says that nothing was there


def is_unobserved(text: str) -> bool:
    return text.casefold() in _UNOBSERVED


def state_of(text: str, labels: Mapping[str, str]) -> str | None:
    """The state that the user's labels give a cell. * does not take a missing value, which is no label.

    >>> [state_of(text, {"0": "empty", "*": "prey"}) for text in ("0.0", "7", "NA")]
    ['empty', 'prey', None]
    """
    states = {plain_label(label): state for label, state in labels.items()}
    fallback = plain_label(NOT_OBSERVED) if is_unobserved(text) else ANY_OTHER
    return states.get(plain_label(text), states.get(fallback))


def state_named(text: str, states: Sequence[str], empty: str | None, labels: Mapping[str, str]) -> str | None:
    """A cell holds one of the user's labels, or a state's name, or its code. None if it is none of these.

    >>> [state_named(text, ["empty", "prey"], "empty", {}) for text in ("Prey", "0", "7")]
    ['prey', 'empty', None]
    """
    labelled = state_of(text, labels)
    if labelled is not None:
        return labelled
    meanings = {state.casefold(): state for state in states}
    for code, state in enumerate(states):
        # Beside labels, a number is more likely a count or an age than a code. Still, 0 is nothing.
        if not labels or (code == 0 and state == empty):
            meanings[str(code)] = state
    return meanings.get(plain_label(text))


def unobserved_warnings(cells: Sequence[str], labels: Mapping[str, str]) -> list[str]:
    """Among the names of states a blank means empty. Among labels it may not."""
    count = 0
    for text, times in Counter(cells).items():
        if is_unobserved(text) and (text or labels) and state_of(text, labels) is None:
            count += times
    if not count:
        return []
    return [f"The state of {counted(count, 'plant')} is missing, and taken for empty. --label NA=STATE gives another."]
