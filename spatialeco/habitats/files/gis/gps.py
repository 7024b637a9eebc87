"""GPX from GPS units, and KML from Google Earth. Both are always in WGS 84."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.gis.features import LINE, OTHER, POINT, POLYGON, Feature, choose_layer, read_features
from spatialeco.habitats.files.points.ground import WGS84
from spatialeco.habitats.files.text import parse_xml, tag_of

_GPX_LAYERS = {"waypoints": "wpt", "track_points": "trkpt", "route_points": "rtept"}
_KML_SHAPES = {"LineString": LINE, "Track": LINE, "Polygon": POLYGON, "Model": OTHER}


def read_gpx(text: str, reading: Reading) -> Points:
    root = parse_xml(text, "gpx")
    layers = [layer for layer, tag in _GPX_LAYERS.items() if root.find(f".//{{*}}{tag}") is not None]
    if not layers:
        raise InputError("It is GPX with no points in it. Check that it was saved whole.")
    if "waypoints" not in layers and reading.options.layer is None:
        raise InputError(f"It holds a path and no waypoints. To make a site of each fix, say --layer {layers[0]}.")
    tag = _GPX_LAYERS[choose_layer(layers, ["waypoints"], reading)]
    return read_features(map(_fix, root.iterfind(f".//{{*}}{tag}")), WGS84, "GPX", reading)


def _fix(element: Element) -> Feature:
    longitude, latitude = element.get("lon"), element.get("lat")
    attributes = {tag_of(part): part.text for part in element.iter() if part.text and part.text.strip()}
    return Feature(POINT, [(float(longitude), float(latitude))] if longitude and latitude else [], attributes)


def read_kml(text: str, reading: Reading) -> Points:
    root = parse_xml(text, "kml")
    if root.find(".//{*}NetworkLink") is not None:
        reading.warnings.append(
            "It links to other files or addresses, which are never opened. Google Earth can save the places themselves."
        )
    placemarks = list(_placemarks(root, ""))
    folders = list(dict.fromkeys(folder for folder, _ in placemarks if folder))
    if reading.options.layer is not None:
        layer = choose_layer(folders, folders, reading)
        placemarks = [(folder, placemark) for folder, placemark in placemarks if folder == layer]
    elif len(folders) > 1:
        reading.basis.append(f"from all {len(folders)} folders (see --layer)")
    features = (feature for folder, placemark in placemarks for feature in _features(placemark, folder))
    return read_features(features, WGS84, "KML", reading)


def _placemarks(container: Element, folder: str) -> Iterator[tuple[str, Element]]:
    for element in container:
        if tag_of(element) == "Placemark":
            yield folder, element
        elif tag_of(element) in ("Folder", "Document"):
            yield from _placemarks(element, element.findtext("{*}name", folder).strip())


def _features(placemark: Element, folder: str) -> Iterator[Feature]:
    shapes = [_KML_SHAPES[tag_of(part)] for part in placemark.iter() if tag_of(part) in _KML_SHAPES]
    places = []
    for coordinates in placemark.iterfind(".//{*}Point/{*}coordinates"):
        if coordinates.text and coordinates.text.strip():
            longitude, latitude, *_ = re.split(r"[,\s]+", coordinates.text.strip())
            places.append((float(longitude), float(latitude)))
    if places or not shapes:
        yield Feature(POINT, places, _attributes(placemark, folder))
    for shape in shapes:
        yield Feature(shape, [], {})


def _attributes(placemark: Element, folder: str) -> dict[str, str | None]:
    attributes = {tag: placemark.findtext(f".//{{*}}{tag}") for tag in ("name", "description", "when")}
    attributes = {name: value for name, value in (attributes | {"folder": folder}).items() if value}
    for data in placemark.iterfind(".//{*}Data"):
        attributes[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind(".//{*}SimpleData"):
        attributes[data.get("name", "")] = data.text
    return attributes
