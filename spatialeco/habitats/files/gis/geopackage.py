"""GeoPackage: an SQLite database with a table for each layer."""

import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.gis import features
from spatialeco.habitats.files.gis.features import Feature, Place
from spatialeco.habitats.files.gis.systems import System
from spatialeco.habitats.habitat import check_limit

# A geometry is a header of 8 bytes, a bounding box of a size that the header's flags give, and then WKB.
_HEADER_BYTES, _FLAGS_BYTE = 8, 3
_BOX_BYTES = (0, 32, 48, 48, 64)
_WKB_POINT, _WKB_MULTIPOINT = 1, 4
_WKB_SHAPES = dict.fromkeys([2, 5, 8, 9, 11], features.LINE) | dict.fromkeys([3, 6, 10, 12], features.POLYGON)
_WKB_DIMENSIONS = (2, 3, 3, 4)  # the thousands of a type's number say whether it has height, a measure, or both
_POINT_LAYERS = ("POINT", "MULTIPOINT", "GEOMETRY")


def read_geopackage(data: bytes, reading: Reading) -> Points:
    with closing(_open(data)) as database:
        if not _is_stored(database, "gpkg_contents"):
            raise InputError("It is an SQLite database, but no GeoPackage. Export its points as GeoPackage or CSV.")
        layers = {}
        if _is_stored(database, "gpkg_geometry_columns"):
            query = "SELECT table_name, column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns"
            layers = {row["table_name"]: row for row in database.execute(query)}
        if not layers:
            raise InputError("It is a GeoPackage with no points. Export a raster as GeoTIFF (gdal_translate, or QGIS).")
        with_points = [name for name, row in layers.items() if row["geometry_type_name"].upper() in _POINT_LAYERS]
        name = features.choose_layer(list(layers), with_points, reading)
        found = _features(database, name, layers[name]["column_name"], reading)
        return features.read_features(found, _system(database, layers[name]["srs_id"]), "GeoPackage", reading)


def _open(data: bytes) -> sqlite3.Connection:
    """A copy in memory. One that keeps a write-ahead log says so in bytes 18 and 19, and would want that file."""
    database = sqlite3.connect(":memory:")
    database.deserialize(data[:18] + b"\1\1" + data[20:])
    database.execute("PRAGMA trusted_schema = OFF")
    database.row_factory = sqlite3.Row
    database.text_factory = lambda text: text.decode(errors="replace")
    return database


def _is_stored(database: sqlite3.Connection, table: str) -> bool:
    """Whether there is such a table. Views and virtual tables run what the file's author wrote, and are refused."""
    query = "SELECT type, rootpage FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')"
    entries = database.execute(query, [table]).fetchall()
    if not entries:
        return False
    is_plain = all(entry["type"] == "table" and entry["rootpage"] for entry in entries)
    if not is_plain or any(row["hidden"] for row in database.execute(f"PRAGMA table_xinfo({_quoted(table)})")):
        raise InputError(
            f"{brief(table)} is computed by a query, and a file's queries are never run. Export the layer to a new "
            "GeoPackage (ogr2ogr, or QGIS)."
        )
    return True


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _system(database: sqlite3.Connection, number: int) -> System | None:
    if number <= 0 or not _is_stored(database, "gpkg_spatial_ref_sys"):  # 0 and -1 stand for unknown ones
        return None
    row = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [number]).fetchone()
    if row is None or row["srs_name"].startswith("Undefined"):
        return None
    if row["organization"].upper() == "EPSG":
        return f"EPSG:{row['organization_coordsys_id']}"
    return dict(row).get("definition_12_063") if row["definition"] == "undefined" else row["definition"]


def _features(database: sqlite3.Connection, layer: str, geometry: str, reading: Reading) -> Iterator[Feature]:
    if not _is_stored(database, layer):
        raise InputError(f"Its layer {brief(layer)} is listed and not there. Check that it was saved whole.")
    (count,) = database.execute(f"SELECT count(*) FROM {_quoted(layer)}").fetchone()
    rows = database.execute(f"SELECT * FROM {_quoted(layer)}")
    check_limit(count * len(rows.description), reading.max_cells, "values", "Export fewer points or columns.")
    for row in rows:
        attributes = {name: value for name, value in dict(row).items() if name.lower() != geometry.lower()}
        shape, places = _geometry(row[geometry]) if row[geometry] else (features.POINT, [])
        yield Feature(shape, places, {name: value for name, value in attributes.items() if type(value) is not bytes})


def _geometry(blob: bytes) -> tuple[str, list[Place]]:
    box_code = (blob[_FLAGS_BYTE] >> 1) & 0b111
    order, kind, dimensions, position = _wkb_header(blob, _HEADER_BYTES + _BOX_BYTES[box_code])
    if kind == _WKB_POINT:
        places = [struct.unpack_from(order + "dd", blob, position)]
    elif kind == _WKB_MULTIPOINT:
        (count,) = struct.unpack_from(order + "I", blob, position)
        places, position = [], position + struct.calcsize("<I")
        for _ in range(count):
            order, _, dimensions, position = _wkb_header(blob, position)
            places.append(struct.unpack_from(order + "dd", blob, position))
            position += dimensions * struct.calcsize("<d")
    else:
        return _WKB_SHAPES.get(kind, features.OTHER), []
    return features.POINT, [(x, y) for x, y in places if not math.isnan(x)]  # an empty point is NaN


def _wkb_header(blob: bytes, position: int) -> tuple[str, int, int, int]:
    """The byte order, the type, the numbers for each point, and where the coordinates begin."""
    order = "<" if blob[position] else ">"
    _, number = struct.unpack_from(order + "BI", blob, position)
    thousands, kind = divmod(number, 1000)
    return order, kind, _WKB_DIMENSIONS[thousands], position + struct.calcsize("<BI")
