"""A raster of measurements, with the files beside it that say where it lies."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import HUGE, USUAL_NODATA, Grid, Options, Raster, Reading, Upload
from spatialeco.habitats.files.read import Source, identify, read_afresh
from spatialeco.habitats.files.telling import Report
from spatialeco.habitats.files.text import decode
from spatialeco.habitats.files.wording import without_flags

_SYSTEM_FILE = ".prj"
_WORLD_FILES = (".tfw", ".pgw", ".wld")


def read_raster(source: Source) -> tuple[Raster, Report]:
    file, version = identify(source)
    beside = () if isinstance(file, Upload) else tuple((each, each.read_bytes()) for each in side_files(file))
    try:
        return _read(file, version, beside)
    except InputError as error:
        raise InputError(without_flags(str(error))) from None


def side_files(path: str | os.PathLike[str]) -> list[Path]:
    """Its coordinate system and its world file, if it has them."""
    found = []
    for ending in (_SYSTEM_FILE, *_WORLD_FILES):
        spellings = [Path(path).with_suffix(ending), Path(path).with_suffix(ending.upper())]
        found += [each for each in spellings if each.is_file()][:1]
    return found


@lru_cache(maxsize=8)  # a sweep asks for the same few maps thousands of times
def _read(file: Path | Upload, version: object, beside: tuple[tuple[Path, bytes], ...]) -> tuple[Raster, Report]:
    raster, report = read_afresh(file, Reading(Options(read_as="raster")))
    if not isinstance(raster, Raster):
        raise InputError(
            f"{file.name} holds {report.what}, and a map's file must be a raster. For values in the habitat's own "
            "file, give the name of their column."
        )
    if raster.colored:
        raise InputError(f"{file.name} is in color, and a map needs numbers. Export the values as GeoTIFF, or in grey.")
    for path, data in beside:
        if path.suffix.lower() == _SYSTEM_FILE:
            raster = replace(raster, system=raster.system or decode(data)[0].strip() or None)
        elif raster.grid is None:
            raster = replace(raster, grid=_world_grid(path.name, data))
    low, high = raster.extremes
    warnings = [without_flags(each) for each in report.warnings]
    warnings += [
        f"Cells of {value:.10g} count as values, though that often marks missing data. Declare it as NODATA."
        for value in dict.fromkeys([low, high])
        if (value in USUAL_NODATA and value < 0) or abs(value) > HUGE
    ]
    what = f"a map of {report.what.removeprefix('a raster of ')}, with values from {low:g} to {high:g}"
    return raster, replace(report, what=what, warnings=tuple(warnings))


def _world_grid(name: str, data: bytes) -> Grid:
    """A world file gives the size of a cell, and the middle of the first."""
    try:
        width, y_by_column, x_by_row, rise, x, y = (float(each.replace(",", ".")) for each in decode(data)[0].split())
    except ValueError:
        raise InputError(f"{name} is not a world file of six numbers. Mend it, or move it away.") from None
    if y_by_column or x_by_row:
        raise InputError(f"{name} turns the grid against the map. Make the raster upright with gdalwarp.")
    return Grid(x - width / 2, y - rise / 2, width, -rise)
