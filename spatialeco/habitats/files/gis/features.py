"""From the features of any GIS format to points."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.gis.systems import System, to_ground
from spatialeco.habitats.files.points.columns import plants_of
from spatialeco.habitats.files.sheets.names import unknown_among
from spatialeco.habitats.files.sheets.sheet import Row, Sheet, cell_text
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.habitat import check_limit

POINT, LINE, POLYGON, OTHER = "point", "line", "polygon", "other shape"
HOW_TO_CONVERT = (
    "For a grid of habitat, rasterize it to a GeoTIFF (gdal_rasterize, or Raster > Conversion in QGIS). For a site "
    "at each shape, export its centroids (Vector > Geometry Tools in QGIS)."
)
_NOWHERE = (np.nan, np.nan)

Place = tuple[float, float]


class Feature(NamedTuple):
    """A point feature may have several `places`, or none."""

    shape: str
    places: Sequence[Place]
    attributes: Mapping[str, object]


def read_features(features: Iterable[Feature], system: System | None, format_name: str, reading: Reading) -> Points:
    """The attributes become the columns of a table, with the coordinates after them."""
    reading.basis.append(f"in {format_name}")
    points, columns = _only_points(features, reading)
    sheet = Sheet(_rows(points, columns), reading, unit="Feature")
    rows, cells = np.arange(len(sheet.lines)), sheet.in_one_column()[1]
    table = Table(sheet, cells.reshape(len(rows), -1), rows, [*columns, "its x", "its y"])
    return plants_of(table, len(columns), len(columns) + 1, system, lambda places: to_ground(places, system, reading))


def choose_layer(layers: Sequence[str], with_points: Sequence[str], reading: Reading) -> str:
    reading.heed("layer")
    layer = reading.options.layer
    if layer is None:
        candidates = with_points or layers[:1]
        if len(candidates) > 1:
            raise InputError(f"It has several layers: {some_of(candidates)}. Choose one with --layer.")
        layer = candidates[0]
    elif layer not in layers:
        raise unknown_among("layer", layer, layers)
    if len(layers) > 1:
        reading.basis.append(f"from {layer}")
        reading.notes.append(f"Layers not used (see --layer): {some_of(each for each in layers if each != layer)}.")
    return layer


def _only_points(features: Iterable[Feature], reading: Reading) -> tuple[list[tuple[int, Feature]], list[str]]:
    """The point features with their numbers, and the names of their attributes."""
    points, count = [], 0
    columns: dict[str, object] = {}
    others: Counter[str] = Counter()
    for number, feature in enumerate(features, 1):
        if feature.shape != POINT:
            others[feature.shape] += 1
            continue
        points.append((number, feature))
        columns.update(feature.attributes)
        count += max(1, len(feature.places))
        check_limit(count * (len(columns) + 2), reading.max_cells, "values or more", "Export fewer points or columns.")
    shapes = " and ".join(counted(count, shape) for shape, count in others.items())
    if not any(feature.places for _, feature in points):
        raise InputError(f"It holds {shapes}, and no points. {HOW_TO_CONVERT}" if others else "It holds no points.")
    if others:
        reading.warnings.append(f"Only its points are read, and not its {shapes}.")
    return points, list(columns)


def _rows(points: Iterable[tuple[int, Feature]], columns: Sequence[str]) -> Iterator[Row]:
    for number, feature in points:
        cells = [cell_text(feature.attributes.get(column)) for column in columns]
        for x, y in feature.places or [_NOWHERE]:
            yield number, [*cells, cell_text(float(x)), cell_text(float(y))]
