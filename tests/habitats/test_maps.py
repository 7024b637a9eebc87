"""Reading maps and courses. GDAL, through rasterio, says what a raster holds under a point."""

import json
import os
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image
from pyproj import CRS, Transformer
from rasterio.transform import Affine

from spatialeco import InputError
from spatialeco.habitats.build import build
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.files.courses import read_course
from spatialeco.habitats.files.telling import FileWarning
from spatialeco.habitats.maps import map_files, map_shape, place_of, read_map
from spatialeco.habitats.settings import resolve

SOIL = np.random.default_rng(0).random((20, 30))
UTM, CORNER = "EPSG:32615", Affine(10, 0, 570_000, 0, -10, 1_678_000)
TREES = np.random.default_rng(1).uniform([570_000, 1_677_800], [570_300, 1_678_000], (40, 2))


def laid(source, **given):
    settings = resolve(given, {})
    return read_map(source, build(settings, 0), settings)


def write_raster(name, values=SOIL, transform=CORNER, crs=UTM, **options):
    height, width = values.shape
    shape = {"height": height, "width": width, "count": 1, "dtype": values.dtype}
    with rasterio.open(name, "w", transform=transform, crs=crs, **shape, **options) as file:
        file.write(values, 1)
    return name


def as_gdal_samples(name, places):
    with rasterio.open(name) as file:
        return [value[0] for value in file.sample(places)]


def write_trees(places, names=("x", "y")):
    pd.DataFrame(places, columns=names).to_csv("trees.csv", index=False, float_format="%.17g")
    return {"habitat": "trees.csv", "radius": 30}


def test_every_form_of_a_raster_gives_its_exact_values(here):
    np.save("soil.npy", SOIL)
    np.savetxt("soil.csv", SOIL, delimiter=",")
    pd.DataFrame(SOIL).to_csv("framed.csv", sep=";", decimal=",")
    write_raster("soil.asc", significant_digits=17)
    upload = Upload("soil.csv", (here / "soil.csv").read_bytes())
    files = ["soil.npy", "soil.csv", "framed.csv", "soil.asc", write_raster("soil.tif"), here / "soil.tif", upload]
    for source in [SOIL, SOIL.tolist(), *files]:
        assert laid(source, size=(20, 30)).tolist() == SOIL.ravel().tolist()
        assert map_shape(source) == (20, 30)
    assert (map_files("soil.asc"), map_files("girth"), map_files(SOIL)) == (["soil.asc", "soil.prj"], [], [])


def test_what_is_missing_is_nan(here):
    holed = np.where(SOIL < 0.1, -9999, SOIL)
    for source in [write_raster("soil.tif", holed, nodata=-9999), np.ma.masked_less(holed, 0)]:
        assert (np.isnan(laid(source, size=(20, 30))) == (SOIL < 0.1).ravel()).all()
    with pytest.warns(FileWarning, match="-9999 count as values"):
        laid(write_raster("undeclared.tif", holed), size=(20, 30))


def test_a_changed_file_is_read_again_and_a_result_may_be_changed(here):
    np.save("soil.npy", SOIL)
    laid("soil.npy", size=(20, 30))[:] = 0
    assert laid("soil.npy", size=(20, 30))[0] == SOIL[0, 0]
    np.save("soil.npy", 1 - SOIL)
    os.utime("soil.npy", (1, 1))
    assert laid("soil.npy", size=(20, 30))[0] == 1 - SOIL[0, 0]


def test_a_map_must_lie_on_the_habitats_grid(here):
    farm = write_raster("farm.tif", (SOIL > 0.5).astype(np.uint8))
    assert laid(write_raster("soil.tif"), habitat=farm).tolist() == SOIL.ravel().tolist()
    for source, message in [
        (SOIL.T, "30 rows and 20 columns, and the habitat has 20 rows and 30 columns"),
        (write_raster("beside.tif", transform=CORNER @ Affine.translation(0.5, 0)), "covers x 570005 to 570305"),
        (write_raster("coarse.tif", transform=CORNER @ Affine.scale(2)), "does not lie on the habitat's grid"),
        (write_raster("zone.tif", crs="EPSG:32616"), "another coordinate system"),
        ("soil.tiff", "There is no file soil.tiff"),
        ([["a"]], "array of numbers"),
    ]:
        with pytest.raises(InputError, match=message):
            laid(source, habitat=farm)


def test_a_raster_is_sampled_at_the_coordinates_as_written(here):
    truth = as_gdal_samples(write_raster("soil.tif"), TREES)
    degrees = np.column_stack(Transformer.from_crs(UTM, 4326, always_xy=True).transform(*TREES.T))
    points = [{"type": "Point", "coordinates": place} for place in degrees.tolist()]
    (here / "trees.json").write_text("\n".join(map(json.dumps, points)))
    write_raster("soil.asc", significant_digits=17)
    for source in ("soil.tif", "soil.asc"):
        assert laid(source, habitat=TREES, radius=30).tolist() == truth
        assert laid(source, **write_trees(TREES)).tolist() == truth
        assert laid(source, **write_trees(degrees, ("lon", "lat"))).tolist() == truth
        assert laid(source, **write_trees(degrees), degrees=True).tolist() == truth
        assert laid(source, habitat="trees.json", radius=30).tolist() == truth

    globe = Affine(1e-4, 0, degrees[:, 0].min() - 1.3e-4, 0, -1e-4, degrees[:, 1].max() + 0.3e-4)
    write_raster("globe.tif", transform=globe, crs=CRS(4326))
    in_degrees = write_trees(degrees, ("lon", "lat"))
    assert laid("globe.tif", **in_degrees).tolist() == as_gdal_samples("globe.tif", degrees)
    with pytest.raises(InputError, match=r"line 2 of trees.csv.*different coordinate systems"):
        laid("globe.tif", **write_trees(TREES))


def test_points_on_a_border_and_off_the_raster(here):
    grid = Upload("soil.asc", b"ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.1\n1 2 3 4\n5 6 7 8\n")
    assert laid(grid, **write_trees([[0, 0], [0.4, 0.2], [0.3, 0.15]])).tolist() == [5, 4, 4]
    with pytest.raises(InputError, match=re.escape("1 of 2 sites lie outside it, such as line 3 of trees.csv")):
        laid(grid, **write_trees([[0, 0], [-0.01, 0.2]]))
    with pytest.raises(InputError, match="a raster that says where it lies"):
        laid(SOIL, **write_trees(TREES))


def test_a_picture_lies_where_its_world_file_says(here):
    Image.fromarray((SOIL * 255).astype(np.uint8)).save("shade.png")
    (here / "shade.pgw").write_text("10\n0\n0\n-10\n570005\n1677995\n")
    assert laid("shade.png", **write_trees(TREES)).tolist() == as_gdal_samples("shade.png", TREES)


def test_a_column_follows_its_plants(here):
    (here / "plot.csv").write_text("x;y;year;Girth\n0;0;2001;1,5\n;3;2000;9\n0;0;2000;0,5\n4;4;2000;NA\n4;4;2001;x\n")
    plot = {"habitat": "plot.csv", "radius": 1, "skip_missing": True, "time_column": "year"}
    np.testing.assert_equal(laid("girth", **plot), [0.5, np.nan])
    assert place_of(1, build(resolve(plot, {}), 0)) == "line 5 of plot.csv"
    with pytest.raises(InputError, match="Line 6 has 'x'"):
        laid("girth", **plot, start_date="2001")
    with pytest.raises(InputError, match="Did you mean 'Girth'"):
        laid("grith", **plot)


@pytest.mark.parametrize("write", [None, nx.write_graphml, nx.write_gml])
def test_a_node_attribute(here, write):
    ponds = nx.path_graph(["mill", "oak", "reed"])
    nx.set_node_attributes(ponds, {"reed": 0.25, "mill": 0.5}, "depth")
    if write:
        write(ponds, "ponds.txt")
    habitat = "ponds.txt" if write else ponds
    np.testing.assert_equal(laid("depth", habitat=habitat), [0.5, np.nan, 0.25])
    assert place_of(1, build(resolve({"habitat": habitat}, {}), 0)) == "node 'oak'"
    with pytest.raises(InputError, match="Did you mean 'depth'"):
        laid("dept", habitat=habitat)


def test_real_maps(data):
    kagwene = str(data / "kagwene-vegetation.asc")
    classes = laid(kagwene, habitat=kagwene)
    assert (np.count_nonzero(~np.isnan(classes)), np.count_nonzero(classes == 4)) == (21042, 6273)
    farm = str(data / "azteca-nests.csv")
    assert np.count_nonzero(laid("y04", habitat=farm, radius=1)) == 282


@pytest.mark.parametrize(
    "text",
    [
        "step,value\n0,0.1\n50,0.3\n",
        "\ufeffRain in 2020\n\nValue (mm);note;Step\n0,3;wet;50\n0,1;;0\n",
        '"","step","value"\n"1",0,0.1\n# the wet season\n"2",50.0,3e-1\n',
        '"step" "value"\n"1" 0 0.1\n"2" 50 0.3\n',
    ],
)
def test_a_course_as_programs_write_it(text):
    steps, values = read_course(Upload("rain.csv", text.encode()))
    assert (steps.tolist(), values.tolist()) == ([0, 50], [0.1, 0.3])


def test_a_course_in_a_workbook(here):
    pd.DataFrame({"step": [0, 50], "value": [0.1, 1 / 3]}).to_excel("rain.xlsx")
    assert read_course("rain.xlsx")[1].tolist() == [0.1, 1 / 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,rain\n0,1\n", "the columns step and value"),
        ("step,value\n", "no data"),
        ("step,value\n1,0.1\n", "begins at step 1"),
        ("step,value\n0,0.1\n2.5,1\n", "Line 3 has the step 2.5"),
        ("step,value\n0,0.1\n4,NA\n", "Line 3 has no value"),
        ("step,value\n0,0.1\n4,wet\n", r"Line 3 has 'wet' where a number should be\.$"),
        ("step,value\n0,0.1\n4,1\n4,2\n", "Line 4 gives step 4 a second value"),
    ],
)
def test_a_faulty_course_is_refused_by_its_line(text, message):
    with pytest.raises(InputError, match=f"rain.csv: .*{message}"):
        read_course(Upload("rain.csv", text.encode()))
