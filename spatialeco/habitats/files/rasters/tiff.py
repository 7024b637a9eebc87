"""TIFF and GeoTIFF. Samples keep the values that they have in the file, as in GDAL."""

import io
import logging
from dataclasses import replace
from itertools import islice
from math import prod

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, FILETYPE, PHOTOMETRIC, TiffFile, TiffPage

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Grid, Raster, Reading
from spatialeco.habitats.files.rasters import pictures
from spatialeco.habitats.files.rasters.cells import check_shape, missing_cells
from spatialeco.habitats.files.rasters.tiff_tiles import check_tiles
from spatialeco.habitats.files.wording import counted
from spatialeco.habitats.habitat import check_limit

_MOST_PAGES = 1000
_SAMPLES_A_CELL = 4  # the limit on cells leaves room for red, green, blue and opacity
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_PIXEL_IS_POINT = 2  # the map's coordinates are those of a cell's middle
_GEOGRAPHIC, _OWN_SYSTEM = 2, 32767  # of the GeoKeys for the kind of map, and for its system
_GEO_TAGS = ("ModelPixelScaleTag", "ModelTiepointTag", "ModelTransformationTag", "GeoKeyDirectoryTag", "GDAL_NODATA")
# For each value of a picture's Orientation tag: whether to mirror it, and then its quarter turns to the left.
_TURNS = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 1), 6: (False, 3), 7: (True, 3), 8: (False, 1)}


def read_tiff(data: bytes, reading: Reading) -> Raster:
    reading.heed("band")
    log = logging.getLogger("tifffile")  # which would print its remarks on odd tags
    log.addHandler(silence := logging.NullHandler())
    try:
        # Pages are taken one by one. The series of microscope formats may lie in other files.
        with TiffFile(io.BytesIO(data), is_ome=False, is_lsm=False, is_ndpi=False, is_scanimage=False) as tiff:
            pages = [page.aspage() for page in islice(tiff.pages, _MOST_PAGES)]
            if not pages:
                raise InputError("It is a TIFF with no image in it. Check that it was saved whole.")
            return _read_pages(pages, data, reading)
    finally:
        log.removeHandler(silence)


def _read_pages(pages: list[TiffPage], data: bytes, reading: Reading) -> Raster:
    size = pages[0].imagelength, pages[0].imagewidth
    whole_size = [page for page in pages if (page.imagelength, page.imagewidth) == size]  # others are overviews
    masks = [page for page in whole_size[1:] if page.subfiletype & FILETYPE.MASK]
    images = [page for page in whole_size if page not in masks]
    page, band = _choose_image(images, reading)
    if band is None and _needs_mixing(page):
        pixels = np.asarray(pictures.open_picture(data, "TIFF", reading).convert("RGBA"))
        return pictures.from_colors(pixels[..., :3], pixels[..., 3] == 0, reading)
    samples = _samples(page, reading)
    hidden = _samples(masks[0], reading)[..., 0] == 0 if masks else None
    raster = _from_samples(page, samples, band, hidden, reading)
    if page.compression == COMPRESSION.JPEG:
        reading.warnings.append("It is compressed as JPEG, which blurs the values. Check them with `inspect`.")
    if _is_map(pages[0]):
        return replace(raster, grid=_grid(pages[0], reading), system=_system(pages[0]))
    return _upright(raster, page.tags.valueof("Orientation"))


def _is_map(page: TiffPage) -> bool:
    return any(tag in page.tags for tag in _GEO_TAGS)


def _choose_image(images: list[TiffPage], reading: Reading) -> tuple[TiffPage, int | None]:
    """Bands are counted on through the images. The band that is returned counts from 0 within its image."""
    bands = [(page, band) for page in images for band in range(page.samplesperpixel)]
    wanted = reading.options.band
    if wanted is None:
        if len(images) > 1:
            raise InputError(f"It holds {len(images)} images. Choose with --band, from 1 to {len(bands)}.")
        return images[0], None
    if wanted > len(bands):
        raise InputError(f"It has {counted(len(bands), 'band')}, so --band cannot be {wanted}.")
    reading.basis.append(f"from band {wanted}")
    return bands[wanted - 1]


def _needs_mixing(page: TiffPage) -> bool:
    """Whether its colors are stored as something other than red, green and blue."""
    if page.photometric == PHOTOMETRIC.YCBCR:
        return page.compression != COMPRESSION.JPEG
    if page.photometric == PHOTOMETRIC.PALETTE:
        return page.samplesperpixel > 1 and not _is_map(page)
    return page.photometric == PHOTOMETRIC.SEPARATED


def _samples(page: TiffPage, reading: Reading) -> np.ndarray:
    """By row, column and band."""
    check_shape(page.imagelength, page.imagewidth, reading)
    most = _SAMPLES_A_CELL * reading.max_cells
    check_limit(max(page.size, prod(page.chunks)), most, "values in all bands", "Export the one band that you need.")
    if page.dtype is None or page.dtype.kind not in "biuf" or page.imagedepth > 1:
        raise InputError("Its cells are not plain numbers on a flat grid. Export one band as Float32.")
    check_tiles(page)
    nodata = _nodata(page)
    if nodata is not None and page.dtype.kind == "f":
        # What fills the tiles that a sparse file leaves out. tifffile takes 0 where NODATA is not exact in this type.
        with np.errstate(over="ignore"):
            page.nodata = np.array(nodata).astype(page.dtype).item()
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # by plane, row, column and band within the plane
    if page.compression == COMPRESSION.LERC and page.dtype.kind == "f":
        _restore_nans(page, planes)
    samples = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def _restore_nans(page: TiffPage, planes: np.ndarray) -> None:
    """LERC keeps NaN as a mask in each tile, which tifffile drops."""
    from imagecodecs import lerc_decode

    for segment, index in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        valid = lerc_decode(segment, masks=True)[1] if isinstance(segment, bytes) else None
        if valid is not None:
            _, (plane, _, top, left, _), (_, height, width, _) = page.decode(None, index)
            tile = planes[plane, top : top + height, left : left + width]
            by_band = np.moveaxis(valid.reshape(-1, *valid.shape[-2:]), 0, -1)
            np.copyto(tile, np.nan, where=~by_band[: tile.shape[0], : tile.shape[1]])


def _from_samples(
    page: TiffPage, samples: np.ndarray, band: int | None, hidden: np.ndarray | None, reading: Reading
) -> Raster:
    nodata, count = _nodata(page), samples.shape[-1]
    extras = range(count - len(page.extrasamples), count)
    alphas = [index for index, meaning in zip(extras, page.extrasamples, strict=True) if meaning in _ALPHAS]
    for alpha in alphas:
        hidden = _either(hidden, samples[..., alpha] == 0)
    in_color = page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) and samples.dtype.kind == "u"
    if band is None and in_color:
        if not page.extrasamples and count == 4:  # an opacity that is not declared
            hidden = _either(hidden, samples[..., 3] == 0)
        unmeasured = np.zeros(samples.shape[:2], bool) if nodata is None else (samples[..., :3] == nodata).all(axis=-1)
        return pictures.from_colors(samples[..., :3], unmeasured if hidden is None else unmeasured | hidden, reading)
    if band is None and count - len(alphas) > 1:
        reading.warnings.append(f"It has {count - len(alphas)} bands, and band 1 is read. Choose with --band.")
    values = np.ascontiguousarray(samples[..., band or 0])
    missing = _either(hidden, missing_cells(values, nodata))
    if page.photometric == PHOTOMETRIC.PALETTE:
        reading.notes.append("Values are the numbers in its color table.")
    elif page.photometric == PHOTOMETRIC.MINISWHITE and page.bitspersample <= 8 and band is None and not _is_map(page):
        values = (2**page.bitspersample - 1) - values
        reading.warnings.append(
            "It stores white as 0, and is read as a picture, in which black is 0. --band 1 gives the stored values."
        )
    elif not _is_map(page):
        reading.notes.append(pictures.BRIGHTNESS)
    return Raster(values, missing)


def _either(one: np.ndarray | None, other: np.ndarray | None) -> np.ndarray | None:
    if one is None:
        return other
    return one if other is None else one | other


def _nodata(page: TiffPage) -> float | None:
    text = str(page.tags.valueof("GDAL_NODATA", "")).strip("\0 ").replace(",", ".")
    if not text or "#" in text:  # old Windows programs write NaN as 1.#QNAN
        return None
    return int(text) if text.lstrip("-").isdecimal() and len(text) <= len(str(2**64)) else float(text)


def _grid(page: TiffPage, reading: Reading) -> Grid | None:
    scale, tie = page.tags.valueof("ModelPixelScaleTag"), page.tags.valueof("ModelTiepointTag")
    matrix = page.tags.valueof("ModelTransformationTag")
    if scale is not None and tie is not None:
        column, row, _, x, y = np.ravel(tie)[:5].tolist()
        grid = Grid(x - column * scale[0], y + row * scale[1], scale[0], scale[1])
    elif matrix is not None:
        (width, x_by_row, _, left), (y_by_column, rise, _, top) = np.reshape(matrix, (4, 4))[:2].tolist()
        if x_by_row or y_by_column:
            reading.notes.append("Its grid is turned against the map, so no origin is kept.")
            return None
        grid = Grid(left, top, width, -rise)
    else:
        return None
    if (page.geotiff_tags or {}).get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT:
        return replace(grid, left=grid.left - grid.cell_width / 2, top=grid.top + grid.cell_height / 2)
    return grid


def _system(page: TiffPage) -> str | None:
    """Its EPSG code. A system that the file defines for itself is not read."""
    keys = page.geotiff_tags or {}
    code = keys.get("ProjectedCSTypeGeoKey")
    if code is None and keys.get("GTModelTypeGeoKey", _GEOGRAPHIC) == _GEOGRAPHIC:
        code = keys.get("GeographicTypeGeoKey")
    return f"EPSG:{int(code)}" if isinstance(code, int) and 0 < code < _OWN_SYSTEM else None


def _upright(raster: Raster, orientation: int) -> Raster:
    if orientation not in _TURNS:
        return raster
    mirrored, turns = _TURNS[orientation]

    def turned(cells: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.rot90(np.fliplr(cells) if mirrored else cells, turns))

    missing = None if raster.missing is None else turned(raster.missing)
    return replace(raster, values=turned(raster.values), missing=missing)
