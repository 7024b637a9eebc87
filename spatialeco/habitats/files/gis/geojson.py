"""GeoJSON, as one document or as a feature on each line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.gis.features import LINE, OTHER, POINT, POLYGON, Feature, read_features
from spatialeco.habitats.files.gis.systems import System
from spatialeco.habitats.files.points.ground import WGS84

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")
_SHAPES = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON, "GeometryCollection": OTHER}

Json = dict[str, Any]


def read_geojson(text: str, reading: Reading) -> Points:
    documents = list(_documents(text))
    features = (feature for document in documents for feature in _features(document))
    return read_features(features, _system(documents[0]), "GeoJSON", reading)


def _documents(text: str) -> Iterator[Json]:
    decoder, position = json.JSONDecoder(strict=False), 0
    while True:
        gap = _BETWEEN_DOCUMENTS.match(text, position)
        if gap is None or gap.end() == len(text):
            return
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(f"Its JSON is broken at line {error.lineno}. Check that it was saved whole.") from None
        kind = str(document.get("type")) if isinstance(document, dict) else ""
        if kind.removeprefix("Multi") not in ("FeatureCollection", "Feature", *_SHAPES):
            name = "TopoJSON" if kind == "Topology" else "JSON"
            raise InputError(
                f"It is {name}, but not GeoJSON. Export points as GeoJSON (ogr2ogr, or QGIS), a network as GraphML, "
                "or a table as CSV."
            )
        yield document


def _features(document: Json) -> Iterator[Feature]:
    if document["type"] == "FeatureCollection":
        members = document.get("features") or []
    elif document["type"] == "Feature":
        members = [document]
    else:
        members = [{"geometry": document}]
    for member in members:
        attributes = member.get("properties") or {}
        if "id" in member:
            attributes = {"id": member["id"], **attributes}
        geometry = member.get("geometry") or {"type": "Point"}
        for part in geometry.get("geometries") or [geometry]:
            yield _feature(part, attributes)


def _feature(geometry: Json, attributes: Json) -> Feature:
    shape = _SHAPES.get(geometry["type"].removeprefix("Multi"), OTHER)
    coordinates = geometry.get("coordinates")
    if shape != POINT or not coordinates:
        return Feature(shape, [], attributes)
    positions = coordinates if geometry["type"] == "MultiPoint" else [coordinates]
    return Feature(POINT, [(x, y) for x, y, *_ in positions if None not in (x, y)], attributes)


def _system(document: Json) -> System:
    """Today's standard allows only WGS 84. Older files name a system, or link to one, which is not followed."""
    properties = (document.get("crs") or {}).get("properties")
    if not properties:
        return WGS84
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    name = str(properties.get("name") or properties.get("href"))
    if re.search("CRS:?84", name):
        return WGS84
    code = re.search(r"(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)", name, re.IGNORECASE)
    return f"{code[1]}:{code[2]}" if code else name
