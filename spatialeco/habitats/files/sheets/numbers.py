"""Numbers as spreadsheets, R and people write them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.wording import SAY_DECIMAL

MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "nodata", "."}
TRUTH = {
    **dict.fromkeys(["true", "t", "yes", "wahr", "vrai", "verdadero", "verdadeiro"], 1.0),
    **dict.fromkeys(["false", "f", "no", "falsch", "faux", "falso"], 0.0),
}
# What a spreadsheet shows for a formula that failed, in several languages: #DIV/0!, #NAME?, #WERT!, #¡VALOR!
SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-ZÀ-Ü/0]+[!?]|Err:\d+")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*\d|\d\.?|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPING = str.maketrans({"\u00a0": "", "\u202f": "", "'": "", "’": "", "−": "-"})
_SPACED = re.compile(r"[-+−]?\d{1,3}( \d{3})+([.,]\d+)?")


def is_value(text: str) -> bool:
    """Whether a stripped cell could be a raster's value."""
    return bool(_NUMBER.fullmatch(text.translate(_GROUPING))) or text.lower() in TRUTH or text.lower() in MISSING


def is_fraction(text: str) -> bool:
    return bool(re.search(r"\d[.,]\d*[1-9]", text))


def plain_label(text: str) -> str:
    """The form in which labels and dates are compared, so that 1 is 1.0, and Sick is sick."""
    text = text.strip().casefold().removesuffix(" 00:00:00")
    return re.sub(r"^([-+]?\d+)[.,]0{1,2}$", r"\1", text)


def _in_thousands(text: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", text))


def decimal_mark(texts: Sequence[str], semicolons: bool) -> str:
    """Whether these cells use a decimal point or comma. "1,234" alone does not say.

    >>> decimal_mark(["1,234", "0,5"], semicolons=False)
    ','
    """
    commas = [text for text in texts if "," in text and is_value(text)]
    points = [text for text in texts if "." in text and is_value(text)]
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
        f"In {brief((commas or points)[0])} the mark may be a decimal one or may group thousands. {SAY_DECIMAL}"
    )


def read_numbers(
    texts: Sequence[str], decimal: str | None, semicolons: bool, words: Mapping[str, float]
) -> tuple[np.ndarray, str]:
    """The numbers, and the decimal mark. A missing cell is NaN, and one that is no number is infinite."""
    mark = {"comma": ",", "point": "."}.get(decimal or "")
    if mark == "." or (mark is None and not semicolons):
        plain = _all_at_once(texts)
        if plain is not None:
            return plain, "."
    texts = [_ungrouped(text) for text in texts]
    mark = mark or decimal_mark(texts, semicolons)
    return np.array([_read(text, mark, words) for text in texts], float), mark


def _all_at_once(texts: Sequence[str]) -> np.ndarray | None:
    """The quick way, for numbers as Python writes them."""
    try:
        numbers = np.array(texts, float)
    except ValueError:
        return None
    if np.isinf(numbers).any() or "_" in "".join(texts):
        return None
    return numbers


def _ungrouped(text: str) -> str:
    """Without the spaces or apostrophes that group thousands."""
    if " " in text and _SPACED.fullmatch(text):
        text = text.replace(" ", "")
    if text.isascii() and "'" not in text:
        return text
    return text.translate(_GROUPING)


def _read(text: str, mark: str, words: Mapping[str, float]) -> float:
    """Infinity stands for a cell that is not a number."""
    if not _NUMBER.fullmatch(text):
        if text.lower() in words:
            return words[text.lower()]
        return np.nan if text.lower() in MISSING else np.inf
    other = "." if mark == "," else ","
    if other in text:
        whole, _, fraction = text.partition(mark)
        if other in fraction or not _in_thousands(whole, other):
            return np.inf
        text = text.replace(other, "")
    return float(text.replace(mark, ".")) if text.count(mark) < 2 else np.inf
