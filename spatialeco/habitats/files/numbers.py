"""Numbers as spreadsheets, R and people write them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from spatialeco.errors import InputError, brief

MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "nodata", "."}
TRUTH = {
    **dict.fromkeys(["true", "t", "yes", "wahr", "vrai", "verdadero", "verdadeiro"], 1.0),
    **dict.fromkeys(["false", "f", "no", "falsch", "faux", "falso"], 0.0),
}
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*\d|\d\.?|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPING = str.maketrans({"\u00a0": "", "\u202f": "", "'": "", "’": "", "−": "-"})
_SPACED = re.compile(r"[-+−]?\d{1,3}( \d{3})+([.,]\d+)?")


def is_value(text: str) -> bool:
    """Whether a stripped cell could be a raster's value."""
    return bool(_NUMBER.fullmatch(text.translate(_GROUPING))) or text.lower() in TRUTH or text.lower() in MISSING


def _in_thousands(text: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", text))


def decimal_mark(texts: Sequence[str], semicolons: bool) -> str:
    """Whether these cells use a decimal point or comma. "1,234" alone does not say."""
    commas, points = ([text for text in texts if mark in text and is_value(text)] for mark in ",.")
    for text in commas:
        if "." in text:
            return "," if text.rindex(",") > text.rindex(".") else "."
    if any(not _in_thousands(text, ",") for text in commas):
        return ","
    if any(not _in_thousands(text, ".") for text in points) or not (commas or points):
        return "."
    if any(text.count(",") > 1 for text in commas):
        return "."
    if any(text.count(".") > 1 for text in points) or (semicolons and not points):
        return ","
    # Thousands would leave the numbers under 1000 bare; three fixed decimals would leave none.
    bare = any(text.lstrip("+-").isdigit() for text in texts)
    if not commas and not (semicolons and bare):
        return "."
    raise InputError(
        f"In {brief((commas or points)[0])} the mark may be a decimal one or may group thousands. "
        "Say --decimal comma or --decimal point."
    )


def read_numbers(
    texts: Sequence[str], decimal: str | None, semicolons: bool, words: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray, str]:
    """The numbers (NaN where missing), which cells are neither, and the decimal mark."""
    mark = {"comma": ",", "point": "."}.get(decimal or "")
    if mark == "." or (mark is None and not semicolons):
        try:
            plain = np.array(texts, float)
            if not np.isinf(plain).any() and "_" not in "".join(texts):
                return plain, np.zeros(len(texts), bool), "."
        except ValueError:
            pass
    texts = [text.replace(" ", "") if " " in text and _SPACED.fullmatch(text) else text for text in texts]
    texts = [text if text.isascii() and "'" not in text else text.translate(_GROUPING) for text in texts]
    mark = mark or decimal_mark(texts, semicolons)
    numbers = np.array([_read(text, mark, words) for text in texts], float)
    return numbers, np.isinf(numbers), mark


def _read(text: str, mark: str, words: Mapping[str, float]) -> float:
    """Infinity stands for a cell that is not a number."""
    if not _NUMBER.fullmatch(text):
        return words.get(text.lower(), np.nan if text.lower() in MISSING else np.inf)
    other = "." if mark == "," else ","
    if other in text:
        whole, _, fraction = text.partition(mark)
        if other in fraction or not _in_thousands(whole, other):
            return np.inf
        text = text.replace(other, "")
    return float(text.replace(mark, ".")) if text.count(mark) < 2 else np.inf
