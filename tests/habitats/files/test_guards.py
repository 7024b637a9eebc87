"""No file makes a reader open another file or an address, or pass a limit. What is not read is named."""

import json
import os
import socket
import sqlite3
import struct
from contextlib import closing

import imagecodecs
import numpy as np
import openpyxl
import pytest
import tifffile
from PIL import Image

from spatialeco import InputError
from tests.habitats.files.test_gis import save
from tests.habitats.reading import read, written, zipped

BUSH = "<Placemark><name>{}</name><Point><coordinates>1.5,2.5</coordinates></Point></Placemark>"


@pytest.fixture(params=["file", "address"])
def bait(request, here):
    """A file or a listener of this test's own, which must be left untouched."""
    if request.param == "file":
        path = (here / "secret.csv").absolute()
        path.write_text("x,y\n7,7\n")
        os.utime(path, (0, 0))  # the first reading of so old a file moves its time of access
        yield str(path)
        assert path.stat().st_atime == 0
        return
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/secret.csv"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_files_that_point_elsewhere_are_refused(bait):
    entity = f'<?xml version="1.0"?><!DOCTYPE root [<!ENTITY secret SYSTEM "{bait}">]>'
    crs = {"type": "link", "properties": {"href": bait, "type": "proj4"}}
    for text, words in (
        (f"<VRTDataset><SourceFilename>{bait}</SourceFilename></VRTDataset>", "VRT"),
        (f"<OGRVRTDataSource><SrcDataSource>{bait}</SrcDataSource></OGRVRTDataSource>", "VRT"),
        (f"<kml><NetworkLink><Link><href>{bait}</href></Link></NetworkLink></kml>", "never opened"),
        (f"{entity}<kml>{BUSH.format('&secret;')}</kml>", "entities"),
        (f'{entity}<gpx><wpt lat="1" lon="2"><name>&secret;</name></wpt></gpx>', "entities"),
        (f'{entity}<graphml><graph><node id="a">&secret;</node></graph></graphml>', "entities"),
        (json.dumps({"type": "Point", "coordinates": [1, 2], "crs": crs}), "--degrees"),
    ):
        for data in (text, zipped({"bushes.shp": text})):
            with pytest.raises(InputError, match=words):
                read(data, "bushes.gpkg")


def test_a_coordinate_system_cannot_name_a_file(bait, here):
    save(here / "bushes.shp", crs="EPSG:3857")
    members = {path.name: path.read_bytes() for path in here.glob("bushes.*")}
    extended = members["bushes.prj"].decode()[:-1] + f',EXTENSION["PROJ4","+init={bait}:1 +nadgrids={bait}"]]'
    assert len(read(zipped(members | {"bushes.prj": extended})).contents.places) == 3
    with pytest.raises(InputError, match="--degrees"):
        read(zipped(members | {"bushes.prj": f"+init={bait}:1"}))


def test_a_geopackage_runs_no_query_of_its_own(bait, here):
    path = save(here / "bushes.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE bushes; CREATE VIEW bushes AS SELECT 1 AS geom")
        as_view = path.read_bytes()
        virtual = f"CREATE VIRTUAL TABLE bushes USING VirtualOGR('{bait}')"
        database.execute("PRAGMA writable_schema = ON")
        database.execute("UPDATE sqlite_master SET type = 'table', sql = ? WHERE name = 'bushes'", [virtual])
        database.commit()
    for data in (as_view, path.read_bytes()):
        with pytest.raises(InputError, match="never run"):
            read(data)


def test_paths_in_a_zip_and_the_name_of_an_upload_lead_nowhere(here):
    for name in ("../escaped.csv", str((here / "escaped.csv").absolute())):
        assert len(read(zipped({name: "x,y\n1,2\n"})).contents.places) == 1
        assert not os.path.exists(name)  # noqa: PTH110
    path = save(here / "bushes.shp").absolute()
    assert "without its .dbf" in read(path.read_bytes(), str(path), degrees=True).warnings


def test_limits_hold_before_anything_is_unpacked():
    bomb = zipped({"map.csv": b"0," * 4_000_001})
    with pytest.raises(InputError, match="8,000,002 bytes when unpacked, and the limit is 8,000,000"):
        read(bomb)
    with pytest.raises(InputError, match="cannot be read"):
        read(bomb.replace(struct.pack("<I", 8_000_002), struct.pack("<I", 100)))
    with pytest.raises(InputError, match="zip inside a zip"):
        read(zipped({"inner.zip": bomb}))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD9999"] = 1
    for data in (
        written(lambda file: tifffile.imwrite(file, np.zeros((2001, 2000), np.uint8), compression="zlib")),
        "north: 1\nsouth: 0\neast: 1\nwest: 0\nrows: 90000\ncols: 90000\n1\n",
        written(book.save),
    ):
        with pytest.raises(InputError, match="the limit is 4,000,000"):
            read(data)


@pytest.mark.parametrize(
    ("compression", "words"),
    [("jpeg", "larger than the file declares"), ("lerc", "larger than the file declares"), ("png", "gdal_translate")],
)
def test_a_tile_cannot_be_larger_than_its_tiff_declares(compression, words):
    tile = getattr(imagecodecs, f"{compression}_encode")(np.ones((64, 64), np.uint8))
    layout = {"shape": (16, 16), "tile": (16, 16), "dtype": "uint8", "compression": compression}
    with pytest.raises(InputError, match=words):
        read(written(lambda file: tifffile.imwrite(file, iter([tile]), **layout)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('"export-world data (NetLogo 6.4.0)"\n"Fire.nlogo"\n', "NetLogo world.*gis:store-dataset"),
        (written(lambda file: Image.new("L", (2, 2)).save(file, "JPEG")), "JPEG.*PNG"),
        (written(lambda file: Image.new("L", (2, 2)).save(file, "BMP")), "BMP.*PNG"),
        (b"CDF\x01\0\0\0\0", "NetCDF.*gdal_translate"),
        (zipped({"mimetype": "", "content.xml": ""}), "OpenDocument.*xlsx"),
        ('{"type": "Topology", "objects": {}}', "TopoJSON.*ogr2ogr"),
        ('<?xml version="1.0"?>\n<a xmlns:gml="http://www.opengis.net/gml"/>', "Geography Markup.*ogr2ogr"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "Pajek.*GraphML"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
    ],
    ids=range(9),
)
def test_a_format_that_is_not_read_is_named_with_the_way_to_convert_it(data, words):
    with pytest.raises(InputError, match=words):
        read(data)
