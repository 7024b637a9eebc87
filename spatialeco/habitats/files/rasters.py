"""Raster formats that say what they are: ESRI ASCII grids, NumPy arrays and images."""

import io
import re
import warnings

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.columns import on_the_ground
from spatialeco.habitats.files.contents import Points, Raster, Reading
from spatialeco.habitats.files.sheet import Sheet
from spatialeco.habitats.habitat import check_limit

ESRI_START = re.compile(r"\s*(ncols|nrows)\s+\d", re.IGNORECASE)
_ESRI_FIELD = re.compile(r"\s*(ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata\w*)\s+(\S+)\s*", re.IGNORECASE)
_GDAL_NODATA_TAG = 42113


def _check_shape(rows: int, columns: int, reading: Reading) -> None:
    check_limit(rows * columns, reading.max_cells, "cells", "Crop the raster or coarsen it.")


def _with_nodata(values: np.ndarray, nodata: str | None) -> Raster:
    missing = np.isnan(values) if values.dtype.kind == "f" else None
    if nodata is not None:
        marked = values == float(nodata.replace(",", ".").strip("\0"))
        missing = marked if missing is None else missing | marked
    return Raster(values, missing)


def read_esri(text: str, reading: Reading) -> Raster:
    lines = text.split("\n")
    fields = {}
    for index, line in enumerate(lines):
        if field := _ESRI_FIELD.fullmatch(line):
            fields[field[1].lower()], lines[index] = field[2], ""
        elif line.strip():
            break
    if not (fields.get("nrows", "").isdecimal() and fields.get("ncols", "").isdecimal()):
        raise InputError("An ESRI grid must give ncols and nrows as whole numbers. Correct its header.")
    shape = int(fields["nrows"]), int(fields["ncols"])
    _check_shape(*shape, reading)
    reading.notes.append("It is an ESRI ASCII grid.")
    sheet = Sheet(((number, line.split()) for number, line in enumerate(lines, 1)), reading, " ")
    if len(sheet.filled) == shape[0]:
        rows, block = sheet.filled, sheet.block(sheet.filled)
    else:  # the format lets a row run over several lines
        rows, block = sheet.in_one_column()
    if block.size != shape[0] * shape[1]:
        raise InputError(
            f"Its header promises {shape[0]} rows of {shape[1]}, and it holds {block.size:,} values. "
            "Check that it was saved whole."
        )
    values = sheet.numbers(block, rows, {}).reshape(shape)
    return _with_nodata(values, next((value for key, value in fields.items() if key.startswith("nodata")), None))


def read_array(array: np.ndarray, reading: Reading) -> Raster | Points:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"The array holds {array.dtype} in shape {array.shape}. Give a 2-D array of numbers.")
    _check_shape(*array.shape[:2], reading)  # type: ignore[call-arg]
    fractions = array.shape[1] == 2 and array.dtype.kind == "f" and bool((array % 1 > 0).any())
    kind = reading.options.read_as or ("points" if reading.has_radius or fractions else "raster")
    if kind == "raster":
        return _with_nodata(array.view(np.uint8) if array.dtype == bool else array, None)
    if kind == "edges" or array.shape[1] != 2:
        raise InputError("An array is a raster, or points in two columns. Leave out --radius and --read-as.")
    if not np.isfinite(array).all():
        raise InputError(f"Row {np.argwhere(~np.isfinite(array))[0, 0] + 1} lacks a coordinate. Remove the plant.")
    return Points(on_the_ground(array.astype(float), False, reading))


def read_npy(data: bytes, reading: Reading) -> np.ndarray:
    stream = io.BytesIO(data)
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, *_ = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
    _check_shape(1, int(np.prod(shape, dtype=float)), reading)
    return np.load(io.BytesIO(data), allow_pickle=False)


def read_image(data: bytes, reading: Reading) -> Raster:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=["PNG", "TIFF"])
    except Image.DecompressionBombError:
        raise InputError(f"It has over {reading.max_cells:,} cells, which is the limit. Crop it.") from None
    except UnidentifiedImageError:
        return _read_scientific_tiff(data, reading)
    _check_shape(image.height, image.width, reading)
    tags = getattr(image, "tag_v2", {})
    nodata, size = tags.get(_GDAL_NODATA_TAG), image.size
    if getattr(image, "n_frames", 1) > 1:
        image.seek(1)
        if image.size == size:  # smaller ones are only overviews
            raise InputError("It holds several images. Save the one that is the habitat on its own.")
        image.seek(0)
    if image.mode == "P" and image.format == "TIFF":
        reading.notes.append("Values are the numbers in its color table.")
    elif image.mode in ("P", "PA", "LA", "RGB", "RGBA", "CMYK", "YCbCr") or "transparency" in image.info:
        return _from_colors(np.asarray(image.convert("RGBA")), reading)
    else:
        reading.notes.append("Values are brightness, so black is 0.")
    return _with_nodata(np.asarray(image).astype(np.uint8) if image.mode == "1" else np.asarray(image), nodata)


def _from_colors(pixels: np.ndarray, reading: Reading) -> Raster:
    red, green, blue, opacity = np.moveaxis(pixels, -1, 0)
    missing = opacity == 0
    if ((red == green) & (green == blue) | missing).all():
        reading.notes.append("Values are brightness, so black is 0.")
        return Raster(red.copy(), missing)
    return Raster(red.astype(np.uint32) << 16 | green.astype(np.uint32) << 8 | blue, missing, colored=True)


def _read_scientific_tiff(data: bytes, reading: Reading) -> Raster:
    """For the 64-bit samples that Pillow does not read."""
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        if len(tiff.series[0].shape) != 2:
            raise InputError("It holds several bands. Save the one that is the habitat on its own.")
        _check_shape(page.shape[0], page.shape[1], reading)
        return _with_nodata(page.asarray(), page.tags.valueof(_GDAL_NODATA_TAG))
