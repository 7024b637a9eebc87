"""Telling a file's format from its content, and handing it to that format's reader.

A new format is a reader, and a test for it here. Readers that need a library are imported only when they are called.
"""

import re
from dataclasses import replace

from spatialeco.errors import InputError
from spatialeco.habitats.files import archives, unread
from spatialeco.habitats.files.archives import File
from spatialeco.habitats.files.contents import Contents, Reading
from spatialeco.habitats.files.networks.attribute_lists import split_attribute_list
from spatialeco.habitats.files.rasters import arrays, ascii_grids
from spatialeco.habitats.files.sheets.separators import split_text
from spatialeco.habitats.files.sheets.sheet import Sheet
from spatialeco.habitats.files.tables import read_sheet
from spatialeco.habitats.files.text import GUESSED_ENCODINGS, decode, xml_start
from spatialeco.habitats.files.wording import SEPARATORS

_SHAPEFILE_START = b"\0\0\x27\x0a"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_JSON_START = re.compile(r'[\s\x1e]*(\{\s*"|\[\s*[\[{])')
_GML_START = re.compile(r"^((Creator|Version).*\s)?[ \t]*graph\s*\[", re.MULTILINE)
_EDGE_LIST_ENDINGS = (".edges", ".edgelist", ".el")


def parse(file: File, reading: Reading) -> Contents:
    if file.data.startswith(_ZIP_STARTS) and not archives.is_workbook(file.data):
        file = archives.unpack(file.data, reading)
    if reading.options.read_as is None and file.name.lower().endswith(_EDGE_LIST_ENDINGS):
        reading.options = replace(reading.options, read_as="edges")
    unread.refuse_known_bytes(file.data)
    return _parse_binary(file, reading) or _parse_text(file.data, reading)


def parse_sheet(file: File, reading: Reading) -> Sheet:
    """A file that must be a plain table, as text or as a workbook."""
    if file.data.startswith(_ZIP_STARTS) and archives.is_workbook(file.data):
        return _workbook(file.data, reading)
    unread.refuse_known_bytes(file.data)
    text, _ = decode(file.data)
    unread.refuse_known_text(text)
    rows, separator = split_text(text, None)
    return Sheet(rows, reading, separator)


def _workbook(data: bytes, reading: Reading) -> Sheet:
    archives.check_workbook(data)
    from spatialeco.habitats.files.sheets.workbook import read_workbook

    return read_workbook(data, reading)


def _parse_binary(file: File, reading: Reading) -> Contents | None:
    data = file.data
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(data, reading)
    if data.startswith(b"\x89PNG"):
        from spatialeco.habitats.files.rasters.pictures import read_png

        return read_png(data, reading)
    if data.startswith(_TIFF_STARTS):
        from spatialeco.habitats.files.rasters.tiff import read_tiff

        return read_tiff(data, reading)
    if data.startswith(_ZIP_STARTS):
        if not archives.is_workbook(data):
            raise InputError("It is a zip inside a zip. Unpack the outer one first.")
        return read_sheet(_workbook(data, reading))
    if data.startswith(b"SQLite format 3\0"):
        from spatialeco.habitats.files.gis.geopackage import read_geopackage

        return read_geopackage(data, reading)
    if data.startswith(_SHAPEFILE_START):
        if file.name.lower().endswith(".shx"):
            raise InputError("It is the index of a shapefile. Give the .shp, or a zip of the whole set.")
        from spatialeco.habitats.files.gis.shapefiles import read_shapefile

        return read_shapefile(data, file.companions, reading)
    return None


def _parse_text(data: bytes, reading: Reading) -> Contents:
    reading.heed("encoding")
    text, encoding = decode(data, reading.options.encoding)
    marked_up = _parse_markup(text, reading)
    if marked_up:
        return marked_up
    unread.refuse_known_text(text)
    if ascii_grids.ESRI_START.match(text):
        return ascii_grids.read_esri(text, reading)
    if ascii_grids.GRASS_START.match(text):
        return ascii_grids.read_grass(text, reading)
    reading.heed("separator")
    edges = split_attribute_list(text)
    if edges and reading.options.read_as in (None, "edges", "distances") and not reading.options.x_column:
        reading.options = replace(reading.options, read_as=reading.options.read_as or "edges", header=False)
        return read_sheet(Sheet(edges, reading, " "))
    rows, separator = split_text(text, reading.options.separator)
    is_a_guess = encoding in GUESSED_ENCODINGS and not reading.options.encoding
    guessed = " (a guess; see --encoding)" if is_a_guess else ""
    between = f"{SEPARATORS[separator]}s" if separator in SEPARATORS else separator
    reading.notes.append(f"Text in {encoding}{guessed}, separated by {between}.")
    return read_sheet(Sheet(rows, reading, separator))


def _parse_markup(text: str, reading: Reading) -> Contents | None:
    if _JSON_START.match(text):
        from spatialeco.habitats.files.gis.geojson import read_geojson

        return read_geojson(text, reading)
    if xml_start(text, "graphml") is not None:
        from spatialeco.habitats.files.networks.graph_formats import read_graphml

        return read_graphml(text, reading)
    if xml_start(text, "gpx") is not None:
        from spatialeco.habitats.files.gis.gps import read_gpx

        return read_gpx(text, reading)
    if xml_start(text, "kml") is not None:
        from spatialeco.habitats.files.gis.gps import read_kml

        return read_kml(text, reading)
    if _GML_START.search(text[:5000]):
        from spatialeco.habitats.files.networks.graph_formats import read_gml

        return read_gml(text, reading)
    return None
