"""The one way in for every habitat file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.archives import SHAPEFILE_COMPANIONS, File
from spatialeco.habitats.files.contents import (
    MAX_FILE_BYTES,
    MAX_UPLOAD_BYTES,
    MAX_UPLOAD_CELLS,
    Contents,
    Options,
    Raster,
    Reading,
    Upload,
)
from spatialeco.habitats.files.formats import parse
from spatialeco.habitats.files.report import make_report
from spatialeco.habitats.files.telling import Report
from spatialeco.habitats.habitat import check_limit

Source = str | os.PathLike[str] | Upload


def read_file(
    source: Source, options: Options, has_radius: bool = False, states: Sequence[str] = ()
) -> tuple[Contents, Report]:
    """What the file holds, and how it was read.

    >>> network, report = read_file(Upload("ponds.csv", b"from,to\\nmill,oak\\n"), Options())
    >>> report.line
    "Read ponds.csv as a network of 2 sites and 1 edge, with ends in 'from' and 'to'."
    """
    return _read(*identify(source), options, has_radius, tuple(states))


def read_column(source: Source, options: Options, has_radius: bool, name: str) -> np.ndarray | None:
    """Each site's number in a column or a node attribute. None if the file is of a kind that has neither.

    >>> read_column(Upload("plot.csv", b"x,y,girth\\n0,0,12\\n3,4,NA\\n"), Options(), True, "girth").tolist()
    [12.0, nan]
    """
    return _read_column(*identify(source), options, has_radius, name)


def identify(source: Source) -> tuple[Path | Upload, object]:
    """A file and its version, by which what was read from it can be kept."""
    if isinstance(source, Upload):
        return source, None
    path = Path(source)
    try:
        path.stat()
    except (OSError, ValueError):
        raise InputError(f"There is no file {path}. Check the path.") from None
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give the path of the map itself.")
    statuses = [Path(each).stat() for each in files_of(path)]
    size = sum(status.st_size for status in statuses)
    check_limit(size, MAX_FILE_BYTES, f"bytes in {path.name}", "Crop it, or save it as .npy.")
    version = tuple((status.st_mtime_ns, status.st_size) for status in statuses)
    return path.absolute(), version


def files_of(path: str | os.PathLike[str]) -> list[str]:
    """All that are read for this path, and so all on which a result depends.

    >>> files_of("farm.csv")
    ['farm.csv']
    """
    return [os.fspath(path), *map(str, _companions(Path(path)))]


def _companions(path: Path) -> list[Path]:
    """The files beside a .shp that have its name. Nothing in the file itself says which they are."""
    if path.suffix.lower() != ".shp":
        return []
    found = []
    for ending in SHAPEFILE_COMPANIONS:
        spellings = [path.with_suffix(ending), path.with_suffix(ending.upper())]
        found += [each for each in spellings if each.is_file()][:1]
    return found


@lru_cache(maxsize=2)  # a sweep asks for the same file thousands of times
def _read(
    source: Path | Upload, version: object, options: Options, has_radius: bool, states: tuple[str, ...]
) -> tuple[Contents, Report]:
    return read_afresh(source, Reading(options, has_radius, states))


@lru_cache(maxsize=8)
def _read_column(
    source: Path | Upload, version: object, options: Options, has_radius: bool, name: str
) -> np.ndarray | None:
    reading = Reading(options, has_radius, wanted=name)
    read_afresh(source, reading)
    return reading.found


def read_afresh(source: Path | Upload, reading: Reading) -> tuple[Contents, Report]:
    with opened(source, reading) as file:
        contents = parse(file, reading)
        if isinstance(source, Path) and isinstance(contents, Raster):
            _warn_of_side_files(source, reading)
        return contents, make_report(source.name, contents, reading)


@contextmanager
def opened(source: Path | Upload, reading: Reading) -> Iterator[File]:
    """Whatever goes wrong in this block becomes an InputError that names the file."""
    reading.name = source.name
    if isinstance(source, Upload):
        reading.max_cells, reading.max_bytes = MAX_UPLOAD_CELLS, MAX_UPLOAD_BYTES
    try:
        yield _load(source)
    except InputError as error:
        # What was already in doubt is often the cause.
        raise InputError(" ".join([f"{source.name}: {error}", *reading.warnings])) from None
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{source.name} cannot be read ({str(error)[:120] or type(error).__name__}). Check that it was saved "
            "whole, or export it as CSV, GeoTIFF, GeoPackage or GraphML."
        ) from error


def _load(source: Path | Upload) -> File:
    if isinstance(source, Upload):
        return File(source.name, source.data, {})
    others = {each.suffix.lower(): each.read_bytes() for each in _companions(source)}
    return File(source.name, source.read_bytes(), others)


def _warn_of_side_files(path: Path, reading: Reading) -> None:
    """GIS programs may keep a raster's mask or its NODATA in a file beside it."""
    mask, settings = Path(f"{path}.msk"), Path(f"{path}.aux.xml")
    if mask.is_file():
        reading.warnings.append(
            f"The mask in {mask.name} is not read, so masked cells may count as habitat. gdal_translate with "
            "--config GDAL_TIFF_INTERNAL_MASK YES puts it inside a GeoTIFF."
        )
    if settings.is_file():
        reading.notes.append(f"{settings.name} is not read. If NODATA is set only there, see --habitat-value.")
