"""GDAL writes each GeoTIFF, and its own reading is the right answer."""

import io
from itertools import product

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image, ImageOps
from rasterio.transform import Affine

from spatialeco import InputError
from spatialeco.habitats.files.contents import Grid
from tests.habitats.reading import read, written

SHAPE = (37, 50)  # neither side is a whole number of tiles
TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"]
COMPRESSIONS = [
    *({"compress": name} for name in ("none", "lzw", "deflate", "packbits", "zstd", "lzma")),
    {"compress": "lzw", "predictor": 2},
]
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
LAYOUTS = [{}, TILES | {"bigtiff": "yes"}, {"endianness": "big"}, TILES | {"sparse_ok": True, "interleave": "band"}]
PLACE = {"crs": "EPSG:32615", "transform": Affine(30, 0, 500_000, 0, -20, 1_680_000)}


def cells(dtype, bands=1, nodata=None, classes=4):
    values = np.random.default_rng(1).integers(classes, size=(bands, *SHAPE)).astype(dtype)
    values[:, :16, :16] = nodata or 0  # a whole tile, which a sparse file leaves out
    values[:, 20, ::3] = nodata or 0
    return values


def geotiff(values, mask=None, then=None, **options):
    bands, height, width = values.shape
    options = {"driver": "GTiff", "dtype": values.dtype, **PLACE, **options}
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.MemoryFile() as file:
        with file.open(width=width, height=height, count=bands, **options) as dataset:
            dataset.write(values)
            if mask is not None:
                dataset.write_mask(mask)
            if then:
                then(dataset)
        return file.read()


def assert_as_gdal_reads(data, band=None):
    raster = read(data, band=band).contents
    with rasterio.MemoryFile(data) as file, file.open() as dataset:
        expected = np.ma.masked_invalid(dataset.read(band or 1, masked=True))
        place = dataset.transform
    missing = np.zeros(SHAPE, bool) if raster.missing is None else raster.missing
    assert np.array_equal(missing, np.ma.getmaskarray(expected))
    assert np.array_equal(raster.values[~missing], expected.compressed())
    assert raster.grid == Grid(place.c, place.f, place.a, -place.e)
    return missing


def usual_nodata(dtype):
    if dtype.startswith("float"):
        return float(np.finfo(dtype).min)
    limits = np.iinfo(dtype.replace("64", "32"))
    return limits.min or limits.max


@pytest.mark.parametrize("dtype", TYPES)
def test_each_type_in_each_compression_and_layout(dtype):
    nodata = usual_nodata(dtype)
    for compression, layout in product(COMPRESSIONS, LAYOUTS):
        data = geotiff(cells(dtype, nodata=nodata), nodata=nodata, **compression, **layout)
        assert assert_as_gdal_reads(data).any()


@pytest.mark.parametrize("nodata", [np.nan, -9999, -9999.9, -3.4e38, 0, None])
def test_fractions_with_each_mark_for_missing(nodata):
    for dtype, options in product(
        ["float32", "float64"],
        [
            {"compress": "deflate", "predictor": 3},
            {"compress": "lerc"},
            {"compress": "lerc_deflate", "blockysize": 10},
            TILES | {"compress": "lerc_zstd"},
            TILES | {"sparse_ok": True},
        ],
    ):
        values = cells(dtype, nodata=nodata)
        values[:, 30] = 0.125
        assert_as_gdal_reads(geotiff(values, nodata=nodata, **options))


@pytest.mark.parametrize(("dtype", "bits"), [("uint8", 1), ("uint8", 2), ("uint8", 4), ("uint8", 7), ("uint16", 12)])
def test_samples_of_few_bits_keep_their_classes(dtype, bits):
    nodata = 2**bits - 1
    for compress, layout in product(["none", "lzw"], LAYOUTS):
        values = cells(dtype, nodata=nodata, classes=2**bits)
        assert_as_gdal_reads(geotiff(values, nodata=nodata, nbits=bits, compress=compress, **layout))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float64"])
def test_bands_and_masks(dtype):
    mask = cells("uint8", classes=2)[0] > 0
    for layout, bands, hiding in product(LAYOUTS, [1, 2, 3, 5], [{"nodata": 3}, {"mask": mask}]):
        data = geotiff(cells(dtype, bands), compress="lzw", **hiding, **layout)
        assert assert_as_gdal_reads(data, band=bands).any()


def test_opacity_a_color_table_overviews_and_points():
    assert assert_as_gdal_reads(geotiff(cells("uint8", 2), alpha="yes")).any()
    assert assert_as_gdal_reads(geotiff(cells("uint8", 4), photometric="rgb", alpha="yes"), band=2).any()
    assert_as_gdal_reads(geotiff(cells("uint8"), photometric="miniswhite"))
    assert_as_gdal_reads(geotiff(cells("uint8", classes=2), nbits=1, compress="ccittfax4"))
    assert_as_gdal_reads(geotiff(cells("uint8"), transform=Affine(2, 0, 10, 0, 2, 20)))
    assert_as_gdal_reads(geotiff(cells("int16"), nodata=1, driver="COG"))
    for then in (
        lambda dataset: dataset.write_colormap(1, {1: (0, 99, 0), 2: (9, 9, 200)}),
        lambda dataset: dataset.build_overviews([2, 4]),
        lambda dataset: dataset.update_tags(AREA_OR_POINT="Point"),
    ):
        assert_as_gdal_reads(geotiff(cells("uint8"), mask=cells("uint8")[0] > 0, then=then))


def test_compressions_that_are_made_for_pictures():
    assert_as_gdal_reads(geotiff(cells("uint8", 3), compress="webp", webp_lossless=True, **TILES), band=2)
    flat = np.full((3, *SHAPE), 90, np.uint8)
    for options in ({"blockysize": 16}, TILES | {"photometric": "ycbcr"}):
        found = read(geotiff(flat, compress="jpeg", **options))
        assert found.contents.classes() == {"90": flat[0].size} and "blurs" in found.warnings


def test_colors_are_missing_only_where_all_three_parts_are():
    pixels = np.array([[[255, 255, 0]], [[255, 0, 99]], [[255, 0, 0]]], np.uint8)
    raster = read(geotiff(pixels, nodata=255)).contents
    assert raster.missing.tolist() == [[True, False, False]]
    assert raster.classes() == {"#006300": 1, "#ff0000": 1}


def test_several_bands_or_images_are_asked_about():
    data = geotiff(cells("int16", 2))
    assert "2 bands, and band 1 is read. Choose with --band" in read(data).warnings
    assert not read(data, band=1).warnings
    with pytest.raises(InputError, match="2 bands, so --band cannot be 3"):
        read(data, band=3)
    stack = written(lambda file: tifffile.imwrite(file, cells("uint8", 2), photometric="minisblack"))
    with pytest.raises(InputError, match=r"2 images. Choose with --band"):
        read(stack)
    assert np.array_equal(read(stack, band=2).contents.values, cells("uint8", 2)[1])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_read_as_it_is_shown(orientation):
    picture = Image.fromarray(cells("uint8")[0])
    data = written(lambda file: picture.save(file, "TIFF", tiffinfo={274: orientation}, compression="tiff_lzw"))
    shown = ImageOps.exif_transpose(Image.open(io.BytesIO(data)))
    assert np.array_equal(read(data).contents.values, np.asarray(shown))


def test_a_scan_that_stores_white_as_zero_is_read_by_brightness():
    ink = cells("uint8")[0] > 1
    data = written(lambda file: tifffile.imwrite(file, ink, photometric="miniswhite"))
    assert np.array_equal(read(data).sites, ~ink) and "--band 1" in read(data).warnings
    assert np.array_equal(read(data, band=1).sites, ink)


def test_a_mask_in_a_file_beside_it_is_mentioned(here):
    (here / "map.tif").write_bytes(geotiff(cells("uint8")))
    (here / "map.tif.msk").touch()
    assert "map.tif.msk is not read" in read(here / "map.tif").warnings
