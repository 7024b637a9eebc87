"""Tables whose columns have meanings: plant coordinates and edge lists."""

import re
from collections.abc import Sequence

import numpy as np

from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.sheet import BLANK, Sheet
from spatialeco.habitats.habitat import Graph

_AROUND = "(?:g|p|utm|pos|position|point|coords?|coordinate|coordenada|local|plot)?"
_UNIT = "(?:m|cm|km|ft|meters|metres|deg|degrees|dd|wgs84)?"
X = re.compile(f"{_AROUND}(x|east|easting|utme|este){_AROUND}{_UNIT}")
Y = re.compile(f"{_AROUND}(y|north|northing|utmn|norte){_AROUND}{_UNIT}")
LONGITUDE = re.compile(f"(?:decimal|gps)?(lon|long|lng|longitude?){_UNIT}")
LATITUDE = re.compile(f"(?:decimal|gps)?(lat|latitude?){_UNIT}")
SOURCE = re.compile("source|from|node1|nodea|fromnode(id)?|site1")
TARGET = re.compile("target|to|node2|nodeb|tonode(id)?|site2")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)

EQUATOR_METRES, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # WGS 84


def _plain(name: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def named(names: Sequence[str], *patterns: re.Pattern[str]) -> list[int]:
    return [index for index, name in enumerate(names) if any(each.fullmatch(_plain(name)) for each in patterns)]


def column(names: Sequence[str], wanted: str, width: int) -> int:
    """A column that the user chose by name or by number."""
    for spelling in (str, str.casefold, _plain):
        found = [index for index, name in enumerate(names) if name and spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"Several columns are called {brief(wanted)}. Give the column's number, from 1.")
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    raise unknown("column", wanted, list(filter(None, names))[:20] or [f"1 to {width}"])


def read_points(sheet: Sheet, names: Sequence[str], block: np.ndarray, rows: np.ndarray) -> Points:
    reading, options, width = sheet.reading, sheet.reading.options, block.shape[1]
    x = [column(names, options.x_column, width)] if options.x_column else named(names, X, LONGITUDE)
    y = [column(names, options.y_column, width)] if options.y_column else named(names, Y, LATITUDE)
    if not x and not y and width == 2:
        x, y = [0], [1]
    labels = [name or f"column {index + 1}" for index, name in enumerate([*names, *[""] * width][:width])]
    if len(x) != 1 or len(y) != 1 or x == y:
        raise InputError(
            f"It is not clear which of {', '.join(labels[:12])} are the coordinates. Name them with --x-column "
            "and --y-column, or leave out --radius if this is a raster."
        )
    places = sheet.numbers(block[:, x + y], rows, {}).astype(float)
    if np.isnan(places).any():
        row, axis = np.argwhere(np.isnan(places))[0]
        raise InputError(
            f"{sheet.unit} {sheet.lines[rows[row]]} has no {labels[(x + y)[axis]]}. Fill it in or remove the row."
        )
    for cell in block[-1].tolist():
        if _SUMMARY.fullmatch(sheet.texts[cell]):
            raise InputError(f"{sheet.unit} {sheet.lines[rows[-1]]} is a {brief(sheet.texts[cell])} row. Remove it.")
    reading.notes.append(f"Coordinates are from {labels[x[0]]} and {labels[y[0]]}.")
    states, used = None, x + y
    if options.state_column:
        used.append(column(names, options.state_column, width))
        states = [sheet.texts[cell] for cell in block[:, used[-1]].tolist()]
    if unused := [label for index, label in enumerate(labels) if index not in used]:
        reading.notes.append(f"Not used: {', '.join(unused[:12])}.")
    in_degrees = bool(named([labels[x[0]]], LONGITUDE) and named([labels[y[0]]], LATITUDE))
    return Points(on_the_ground(places, in_degrees, reading), states, sheet.lines[rows])


def on_the_ground(places: np.ndarray, named_as_degrees: bool, reading: Reading) -> np.ndarray:
    """Plane coordinates as they are; longitude and latitude as metres east, north and up from their middle."""
    could_be = bool((np.abs(places) <= [360, 90]).all())
    degrees = named_as_degrees if reading.options.degrees is None else reading.options.degrees
    if reading.options.degrees is None and not degrees and could_be:
        spread = np.ptp(places, axis=0).max()
        if 0 < spread < 0.1 and np.abs(places).max() > 50 * spread:
            raise InputError("The coordinates look like longitude and latitude. Say --degrees or --no-degrees.")
    if not degrees:
        return places
    if not could_be:
        raise InputError(
            "The coordinates are out of range for longitude and latitude. Check that they are not swapped, "
            "or say --no-degrees."
        )
    reading.notes.append("They are longitude and latitude (WGS 84), so distances are in metres.")
    longitude, latitude = np.radians(places).T
    normal = EQUATOR_METRES / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    polar = normal * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    earth = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), polar])
    middle = earth.mean(axis=0)
    meridian = np.arctan2(middle[1], middle[0])
    east, up = np.array([-np.sin(meridian), np.cos(meridian), 0]), middle / np.linalg.norm(middle)
    return (earth - middle) @ np.column_stack([east, np.cross(up, east), up])


def read_edges(sheet: Sheet, names: Sequence[str], block: np.ndarray, rows: np.ndarray) -> Graph:
    if block.shape[1] < 2:
        raise InputError("An edge list needs two columns, one for each end.")
    ends = block[:, [*named(names, SOURCE), 0][:1] + [*named(names, TARGET), 1][:1]]
    if (ends == BLANK).any():
        line = sheet.lines[rows[np.argmax((ends == BLANK).any(axis=1))]]
        raise InputError(f"{sheet.unit} {line} names only one end of an edge. Fill it in or remove it.")
    cells, first_seen = np.unique(ends, return_index=True)
    sites: dict[str, int] = {}
    site_of = np.zeros(len(sheet.texts), np.int64)
    for cell in cells[np.argsort(first_seen)].tolist():
        site_of[cell] = sites.setdefault(sheet.texts[cell], len(sites))
    links = Adjacency.from_edges(len(sites), site_of[ends])
    if block.shape[1] > 2:
        sheet.reading.notes.append("Only the two ends of each edge are used; weights are not.")
    if ignored := len(ends) - len(links.targets) // 2:
        sheet.reading.notes.append(f"{ignored:,} repeated edges or loops are left out.")
    return Graph((len(sites),), links=links, names=list(sites))
