"""Shapefiles: the shapes in a .shp, their attributes in a .dbf, and their coordinate system in a .prj."""

import codecs
import io
import warnings
from collections.abc import Iterator, Mapping
from itertools import repeat

import shapefile

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.gis.features import LINE, OTHER, POINT, POLYGON, Feature, read_features
from spatialeco.habitats.files.text import decode
from spatialeco.habitats.habitat import check_limit

_SHAPES = {"NULL": POINT, "POINT": POINT, "MULTIPOINT": POINT, "POLYLINE": LINE, "POLYGON": POLYGON}


def read_shapefile(shapes: bytes, companions: Mapping[str, bytes], reading: Reading) -> Points:
    """`companions` are the other files of the set, by their endings."""
    if ".dbf" not in companions:
        reading.warnings.append("It came without its .dbf, and so has no columns. A zip can hold the whole set.")
    system = decode(companions[".prj"])[0].strip() if companions.get(".prj") else None
    with warnings.catch_warnings(action="ignore"):  # pyshp remarks on flaws that it gets past
        return read_features(_features(shapes, companions, reading), system or None, "a shapefile", reading)


def _features(shapes: bytes, companions: Mapping[str, bytes], reading: Reading) -> Iterator[Feature]:
    streams = {ending[1:]: io.BytesIO(companions[ending]) for ending in (".dbf", ".shx") if ending in companions}
    encoding = _encoding(companions, reading)
    reader = shapefile.Reader(shp=io.BytesIO(shapes), **streams, encoding=encoding, encodingErrors="replace")
    records: Iterator[Mapping[str, object] | None] = repeat({})
    if "dbf" in streams:
        check_limit(len(reader) * len(reader.fields), reading.max_cells, "values", "Export fewer points or columns.")
        records = (None if each is None else each.as_dict() for each in reader.iterRecords(deleted_as_None=True))
    count = 0
    for shape, attributes in zip(reader.iterShapes(), records, strict=False):
        count += 1
        if attributes is not None:  # None is a deleted one
            kind = _SHAPES.get(shape.shapeTypeName.rstrip("ZM"), OTHER)
            places = [(point[0], point[1]) for point in shape.points] if kind == POINT else []
            yield Feature(kind, places, attributes)
    if "dbf" in streams and (count != len(reader) or count != sum(1 for _ in reader.iterShapes())):
        raise InputError("Its .shp and its .dbf hold different numbers of features. Check that they belong together.")


def _encoding(companions: Mapping[str, bytes], reading: Reading) -> str:
    """As the user says, or else the .cpg. With neither, it is UTF-8 if it can be."""
    reading.heed("encoding")
    if reading.options.encoding:
        return reading.options.encoding
    declared = companions.get(".cpg", b"").decode("latin-1").strip().removeprefix("ANSI ")
    try:
        return codecs.lookup(declared).name
    except (LookupError, ValueError):
        table = companions.get(".dbf", b"")
        header_bytes = int.from_bytes(table[8:10], "little")
        try:
            table[header_bytes:].decode()
        except UnicodeError:
            return "cp1252"
        return "utf-8"
