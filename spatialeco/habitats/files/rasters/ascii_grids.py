"""The ASCII grids of ESRI and GRASS: a header of named fields, and then the cells."""

import re
from collections.abc import Mapping

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.contents import Grid, Raster, Reading
from spatialeco.habitats.files.rasters.cells import check_shape, missing_cells
from spatialeco.habitats.files.sheets.sheet import Sheet

_ESRI_NAMES = r"ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata\w*"
_GRASS_NAMES = "north|south|east|west|rows|cols|null|type|multiplier|proj|zone"
ESRI_START = re.compile(r"\s*(ncols|nrows|[xy]ll(corner|center)|cellsize)\s+[-\d]", re.IGNORECASE)
GRASS_START = re.compile(rf"(\s*({_GRASS_NAMES})\s*:\s*\S+ *\n){{4}}", re.IGNORECASE)
_ESRI_FIELD = re.compile(rf"\s*({_ESRI_NAMES})\s+(\S+)\s*", re.IGNORECASE)
_GRASS_FIELD = re.compile(rf"\s*({_GRASS_NAMES})\s*:\s*(\S+)\s*", re.IGNORECASE)
_ESRI_DEFAULT_NODATA = -9999.0


def read_esri(text: str, reading: Reading) -> Raster:
    fields, lines = _part_header(text, _ESRI_FIELD)
    reading.notes.append("It is an ESRI ASCII grid.")
    nodata_text = next((value for name, value in fields.items() if name.startswith("nodata")), None)
    values = _read_cells(lines, _shape(fields, "nrows", "ncols"), nodata_text, reading)
    nodata = _number(nodata_text)
    if nodata_text is None and values.dtype.kind == "f" and (values == _ESRI_DEFAULT_NODATA).any():
        nodata = _ESRI_DEFAULT_NODATA
        reading.warnings.append("It has no NODATA_value line, so -9999 is taken for missing, as in ArcGIS.")
    return Raster(values, missing_cells(values, nodata), grid=_esri_grid(fields, len(values)))


def read_grass(text: str, reading: Reading) -> Raster:
    fields, lines = _part_header(text, _GRASS_FIELD)
    reading.notes.append("It is a GRASS ASCII grid.")
    values = _read_cells(lines, _shape(fields, "rows", "cols"), fields.get("null"), reading)
    missing = missing_cells(values, _number(fields.get("null")))
    multiplier = _number(fields.get("multiplier"))
    if multiplier not in (None, 1):
        values = values.astype(float) * multiplier
    return Raster(values, missing, grid=_grass_grid(fields, *values.shape))


def _part_header(text: str, field: re.Pattern[str]) -> tuple[dict[str, str], list[str]]:
    """The header's fields, and all lines with those of the header left blank."""
    lines, fields = text.split("\n"), {}
    for index, line in enumerate(lines):
        if found := field.fullmatch(line):
            fields[found[1].lower()] = found[2]
            lines[index] = ""
        elif line.strip():
            break
    return fields, lines


def _number(text: str | None) -> float | None:
    try:
        return None if text is None else float(text.replace(",", "."))
    except ValueError:
        return None


def _shape(fields: Mapping[str, str], rows: str, columns: str) -> tuple[int, int]:
    for name in (rows, columns):
        if not fields.get(name, "").isdecimal():
            raise InputError(f"Its header gives {brief(fields.get(name))} for {name}. It must be a whole number.")
    return int(fields[rows]), int(fields[columns])


def _read_cells(lines: list[str], shape: tuple[int, int], nodata: str | None, reading: Reading) -> np.ndarray:
    reading.heed("decimal")
    check_shape(*shape, reading)
    sheet = Sheet(((number, line.split()) for number, line in enumerate(lines, 1)), reading, " ")
    if len(sheet.filled) == shape[0]:
        rows, block = sheet.filled, sheet.block(sheet.filled)
    else:  # a row may run over several lines
        rows, block = sheet.in_one_column()
    if block.size != shape[0] * shape[1]:
        raise InputError(
            f"Its header promises {shape[0]} rows of {shape[1]}, and it holds {block.size:,} values. "
            "Check that it was saved whole."
        )
    return sheet.numbers(block, rows, {"*": np.nan, (nodata or "*").lower(): np.nan}).reshape(shape)


def _esri_grid(fields: Mapping[str, str], rows: int) -> Grid | None:
    width = _number(fields.get("cellsize") or fields.get("dx"))
    height = _number(fields.get("cellsize") or fields.get("dy"))
    left = _number(fields.get("xllcorner") or fields.get("xllcenter"))
    bottom = _number(fields.get("yllcorner") or fields.get("yllcenter"))
    if width is None or height is None or left is None or bottom is None:
        return None
    if "xllcorner" not in fields:
        left -= width / 2
    if "yllcorner" not in fields:
        bottom -= height / 2
    return Grid(left, bottom + rows * height, width, height)


def _grass_grid(fields: Mapping[str, str], rows: int, columns: int) -> Grid | None:
    north, south, east, west = (_grass_bound(fields.get(side, "")) for side in ("north", "south", "east", "west"))
    if north is None or south is None or east is None or west is None:
        return None
    return Grid(west, north, (east - west) / columns, (north - south) / rows)


def _grass_bound(text: str) -> float | None:
    """A number, or degrees written as 45:30:15N."""
    found = re.fullmatch(r"(\d+(?::\d+)?(?::\d+)?(?:\.\d+)?)([NSEW])", text.upper())
    if not found:
        return _number(text)
    degrees = sum(float(part) / 60**place for place, part in enumerate(found[1].split(":")))
    return -degrees if found[2] in "SW" else degrees
