"""The one way in for every habitat file."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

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
    if isinstance(source, Upload):
        return _read(source, None, options, has_radius, tuple(states))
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
    return _read(path.absolute(), version, options, has_radius, tuple(states))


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
    reading = Reading(options, has_radius, states)
    if isinstance(source, Upload):
        reading.max_cells, reading.max_bytes = MAX_UPLOAD_CELLS, MAX_UPLOAD_BYTES
    try:
        contents = parse(_load(source), reading)
        if isinstance(source, Path) and isinstance(contents, Raster):
            _warn_of_side_files(source, reading)
        return contents, make_report(source.name, contents, reading)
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
