"""The one way in for every habitat file. The format is told from the content, not the extension."""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files import rasters
from spatialeco.habitats.files.contents import (
    MAX_FILE_BYTES,
    MAX_RASTER_CELLS,
    Contents,
    Options,
    Raster,
    Reading,
    Upload,
)
from spatialeco.habitats.files.sheet import Sheet, workbook_rows
from spatialeco.habitats.files.tables import read_sheet
from spatialeco.habitats.files.text import SEPARATORS, decode, split_text
from spatialeco.habitats.generate import from_networkx
from spatialeco.habitats.habitat import check_limit

Source = str | os.PathLike[str] | Upload
MAX_UPLOAD_CELLS = 4_000_000
_IMAGES = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    b"\xff\xd8\xff": "a JPEG, whose compression blurs the values. Save it as PNG",
    b"\0\0\x27\x0a": "a shapefile. Export its points as CSV",
    b"%PDF": "a PDF. Save the map as PNG or the table as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
}


def read_file(
    source: Source, options: Options, has_radius: bool = False, states: Sequence[str] = ()
) -> tuple[Contents, list[str]]:
    """What the file holds, and notes on how it was read."""
    if isinstance(source, Upload):
        return _read(source, None, options, has_radius, tuple(states))
    path = Path(source)
    try:
        status = path.stat()
    except (OSError, ValueError):
        raise InputError(f"There is no file {path}. Check the path.") from None
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give the path of the map itself.")
    check_limit(status.st_size, MAX_FILE_BYTES, f"bytes in {path.name}", "Crop it, or save it as .npy.")
    return _read(path.resolve(), (status.st_mtime_ns, status.st_size), options, has_radius, tuple(states))


@lru_cache(maxsize=2)  # a sweep asks for the same file thousands of times
def _read(
    source: Path | Upload, version: object, options: Options, has_radius: bool, states: tuple[str, ...]
) -> tuple[Contents, list[str]]:
    uploaded = isinstance(source, Upload)
    if options.read_as is None and Path(source.name).suffix.lower() in (".edges", ".edgelist", ".el"):
        options = replace(options, read_as="edges")
    reading = Reading(options, has_radius, states, MAX_UPLOAD_CELLS if uploaded else MAX_RASTER_CELLS)
    try:
        contents = _parse(source.data if isinstance(source, Upload) else source.read_bytes(), reading)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{source.name} cannot be read ({str(error)[:120] or type(error).__name__}). "
            "Save it again as CSV, xlsx, PNG, TIFF, .npy, ESRI ASCII or GraphML."
        ) from error
    if isinstance(contents, Raster) and contents.missing is not None and contents.missing.any():
        reading.notes.append(f"{np.count_nonzero(contents.missing):,} missing cells are outside the habitat.")
    return contents, reading.notes


def _parse(data: bytes, reading: Reading) -> Contents:
    for start, what in _UNREAD.items():
        if data.startswith(start):
            raise InputError(f"It is {what}.")
    if data.startswith(b"\x93NUMPY"):
        array = rasters.read_npy(data, reading)
        one_for_each_node = array.ndim == 1 and reading.states
        return rasters.read_array(array[None] if one_for_each_node else array, reading)
    if data.startswith(_IMAGES):
        return rasters.read_image(data, reading)
    if data.startswith(b"PK\x03\x04"):
        return read_sheet(Sheet(workbook_rows(data, reading), reading))
    text, encoding = decode(data, reading.options.encoding)
    if "<graphml" in text[:5000]:
        import networkx as nx

        reading.notes.append("It is GraphML. Direction, weights, repeated edges and loops are not used.")
        return from_networkx(nx.read_graphml(io.BytesIO(text[text.index("<graphml") :].encode())))
    if rasters.ESRI_START.match(text):
        return rasters.read_esri(text, reading)
    rows, separator = split_text(text)
    guessed = " (a guess; see --encoding)" if encoding in ("cp1252", "latin-1") else ""
    reading.notes.append(f"Text in {encoding}{guessed}, separated by {SEPARATORS.get(separator, separator)}.")
    return read_sheet(Sheet(rows, reading, separator))
