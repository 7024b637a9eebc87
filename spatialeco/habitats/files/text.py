"""From the bytes of a text file to its text."""

import codecs
import re
from xml.etree import ElementTree

from spatialeco.errors import InputError

GUESSED_ENCODINGS = ("cp1252", "latin-1")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain newlines, and the encoding that it was read in."""
    encoding = encoding or _evident_encoding(data)
    # Digits and separators are the same in every legacy code page, so a wrong one garbles only names.
    attempts = [encoding] if encoding else ["utf-8", *GUESSED_ENCODINGS]
    for attempt in attempts:
        try:
            text = data.decode(attempt).lstrip("\ufeff").rstrip("\x1a\0")
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        return text.replace("\r\n", "\n").replace("\r", "\n"), attempt
    tried = f" in {encoding}" if encoding else ""
    raise InputError(
        f"It is not text{tried}, nor another format that spatialeco reads. Give its --encoding, or export it "
        "as CSV, GeoTIFF or GeoPackage."
    )


def _evident_encoding(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:400]
    if head.count(0) <= len(head) // 4:
        return None
    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def xml_start(text: str, root: str) -> int | None:
    """Where the XML element of this name opens, if it does so near the top."""
    found = re.search(rf"<(\w+:)?{root}[\s>/]", text[:5000])
    return found.start() if found else None


def parse_xml(text: str, root: str) -> ElementTree.Element:
    """All before the root is dropped. Only there can XML declare entities, which name other files or swell."""
    try:
        return ElementTree.fromstring(text[xml_start(text, root) :])
    except ElementTree.ParseError as error:
        if "undefined entity" in str(error):
            raise InputError("It uses XML entities, which are never expanded. Export it again without them.") from None
        raise InputError(f"Its XML is broken ({error}). Check that it was saved whole.") from None


def tag_of(element: ElementTree.Element) -> str:
    """Without its namespace."""
    return element.tag.rpartition("}")[2]
