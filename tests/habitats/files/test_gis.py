"""Points from GIS and GPS files, which GDAL writes here."""

import json
import struct

import numpy as np
import pytest
import rasterio.warp
from pyogrio.raw import write
from scipy.spatial.distance import pdist

from spatialeco import InputError
from tests.habitats.reading import read, zipped

# At 60 degrees north, a thousandth of a degree is 55.8 m eastward and 111.4 m northward.
DEGREES = np.array([[10, 60], [10.001, 60], [10, 60.001]])
METRES = [55.8, 111.4, 124.6]
NAMES = ["café", "prey", "empty"]
DRIVERS = {".geojson": "GeoJSON", ".geojsonl": "GeoJSONSeq", ".gpkg": "GPKG", ".shp": "ESRI Shapefile"}
DRIVERS |= {".kml": "KML", ".gpx": "GPX"}


def point(x, y):
    return struct.pack("<BIdd", 1, 1, x, y)


def polygon():
    return struct.pack("<BIII8d", 1, 3, 1, 4, 0, 0, 1, 0, 1, 1, 0, 0)


def save(path, shapes=None, crs="EPSG:4326", geometry_type="Point", **options):
    shapes = shapes or [point(*place) for place in DEGREES]
    names = np.array(NAMES[: len(shapes)], object)
    options |= {"driver": DRIVERS[path.suffix], "geometry_type": geometry_type, "crs": crs}
    write(str(path), np.array(shapes, object), [names], ["name"], **options)
    return path


@pytest.mark.parametrize("ending", DRIVERS)
def test_each_format_gives_metres_and_columns(here, ending):
    found = read(save(here / f"bushes{ending}"), state_column="name")
    assert pdist(found.contents.places) == pytest.approx(METRES, abs=0.05)
    assert (found.contents.states, found.warnings) == (NAMES, "")


@pytest.mark.parametrize("ending", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize(
    "crs", ["EPSG:32632", "EPSG:3857", "EPSG:3035", "EPSG:4258", "EPSG:4807", "+proj=utm +zone=32 +units=us-ft"]
)
def test_distances_are_metres_in_any_coordinate_system(here, ending, crs):
    if ending == ".geojson" and "proj" in crs:
        crs = "EPSG:3395"  # GeoJSON can name a system only by its code
    places = zip(*rasterio.warp.transform("EPSG:4326", crs, *DEGREES.T), strict=True)
    found = read(save(here / f"bushes{ending}", [point(*place) for place in places], crs))
    assert pdist(found.contents.places) == pytest.approx(METRES, rel=0.01)


def test_a_true_map_keeps_its_coordinates(here):
    path = save(here / "plot.gpkg", [point(500_000, 1_680_000), point(500_005, 1_680_000)], "EPSG:32615")
    assert read(path).contents.places.tolist() == [[500_000, 1_680_000], [500_005, 1_680_000]]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("ending", [".gpkg", ".shp"])
def test_an_unknown_system_is_asked_about(here, ending):
    path = save(here / f"plot{ending}", [point(1, 2), point(4, 6)], None)
    assert "--degrees" in read(path).warnings
    assert pdist(read(path, degrees=False).contents.places).tolist() == [5]


def test_zipped_files(here):
    save(here / "bushes.shp")
    members = {f"farm/{path.name.upper()}": path.read_bytes() for path in here.glob("bushes.*")}
    members |= {"__MACOSX/farm/._BUSHES.SHP": b"", "readme.txt": b"Our farm"}
    kmz = {"doc.kml": save(here / "bushes.kml").read_bytes(), "files/pin.png": b""}
    for archive in (members, kmz):
        assert read(zipped(archive), state_column="name").contents.states == NAMES
    two = zipped(members | {"wells.csv": "x,y\n1,2\n"})
    with pytest.raises(InputError, match=r"BUSHES.SHP, wells.csv. Choose one with --layer"):
        read(two)
    assert [len(read(two, layer=layer).contents.places) for layer in ("BUSHES", "wells.csv")] == [3, 1]


def test_layers_of_a_geopackage(here):
    path = save(here / "farm.gpkg", [polygon()], geometry_type="Polygon", layer="fence")
    save(path, layer="bushes")
    assert "from bushes" in read(path).report.line
    save(path, [point(1, 2)], layer="wells")
    with pytest.raises(InputError, match=r"bushes, wells. Choose one with --layer"):
        read(path)
    assert len(read(path, layer="wells").contents.places) == 1


@pytest.mark.parametrize("ending", [".geojson", ".gpkg", ".shp", ".kml"])
def test_multipoints_heights_missing_places_and_polygons(here, ending):
    with_height = [struct.pack("<BIddd", 1, 1001, *place, 700) for place in DEGREES]
    several = struct.pack("<BII", 1, 1004, 3) + b"".join(with_height)
    found = read(save(here / f"several{ending}", [several], geometry_type="MultiPoint Z"))
    assert pdist(found.contents.places) == pytest.approx(METRES, abs=0.05)
    path = save(here / f"gap{ending}", [point(1, 2), None, point(3, 4)])
    with pytest.raises(InputError, match=r"Feature 2.* 1 of 3 rows; say --skip-missing"):
        read(path)
    assert read(path, skip_missing=True, state_column="name").contents.states == ["café", "empty"]
    with pytest.raises(InputError, match=r"1 polygon, and no points.*rasterize.*centroids"):
        read(save(here / f"fence{ending}", [polygon()], geometry_type="Polygon"))


def test_censuses_in_attributes_and_a_fence_among_the_points():
    features = [
        {"properties": {"year": year, "x": year + x}, "geometry": {"type": "Point", "coordinates": [x, 0.5]}}
        for year in (2001, 2002)
        for x in (1, 2)
    ]
    features.append({"geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}})
    text = json.dumps({"type": "FeatureCollection", "features": features})
    found = read(text, time_column="year", start_date=2002, state_column="x")
    assert found.contents.states == ["2003", "2004"] and "not its 1 line" in found.warnings


def test_a_track_is_not_taken_for_plants():
    text = '<gpx><trk><trkseg><trkpt lat="1.5" lon="2"/><trkpt lat="1.6" lon="2"/></trkseg></trk></gpx>'
    with pytest.raises(InputError, match="--layer track_points"):
        read(text)
    assert len(read(text, layer="track_points").contents.places) == 2
