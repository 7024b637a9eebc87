"""Plant coordinates from the columns of a table."""

from collections.abc import Callable

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points
from spatialeco.habitats.files.points import doubts
from spatialeco.habitats.files.points.censuses import ABSENT, Plants, find_plants
from spatialeco.habitats.files.points.ground import WGS84, on_the_ground
from spatialeco.habitats.files.points.labels import NOT_OBSERVED
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.numbers import TRUTH
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.habitat import MAX_GRAPH_SITES, check_limit


def read_points(table: Table) -> Points:
    reading = table.reading
    reading.heed("x_column", "y_column")
    table.sheet.refuse_a_summary_row()
    x, y = _coordinate_columns(table)
    reading.basis.append(f"from {table.label(x)} and {table.label(y)}")
    in_degrees = bool(names.named([table.label(x)], names.LONGITUDE) and names.named([table.label(y)], names.LATITUDE))
    system = WGS84 if in_degrees else None
    return plants_of(table, x, y, system, lambda places: on_the_ground(places, in_degrees, reading))


def plants_of(
    table: Table, x: int, y: int, system: str | None, to_ground: Callable[[np.ndarray], np.ndarray]
) -> Points:
    """One point for each plant, whatever format the table came from."""
    reading, options = table.reading, table.reading.options
    reading.heed("state_column", "time_column", "start_date", "skip_missing")
    table, coordinates = _rows_with_coordinates(table, x, y)
    used = [x, y]
    if options.time_column:
        used.append(table.find(options.time_column))
        plants = find_plants(coordinates, table.texts(used[-1]), reading)
    elif options.start_date:
        raise InputError(
            "--start-date needs --time-column. Where each date has a column, choose it with --state-column."
        )
    else:
        each_its_own = np.arange(len(coordinates))
        plants = Plants(each_its_own, each_its_own, each_its_own)
    check_limit(len(plants.first_rows), MAX_GRAPH_SITES, "points", "Use fewer.")
    reading.plants = table, plants
    states = None
    if options.state_column:
        used.append(table.find(options.state_column))
        texts = table.texts(used[-1])
        states = [NOT_OBSERVED if row == ABSENT else texts[row] for row in plants.starting_rows.tolist()]
    table.note_unused(used)
    rows = np.where(plants.starting_rows == ABSENT, plants.first_rows, plants.starting_rows)
    if reading.wanted is not None:
        reading.found = _numbers_in(table, reading.wanted, plants.nearest_rows)
    if options.degrees is not None:
        system = WGS84 if options.degrees else None
    written, lines = coordinates[rows], table.sheet.lines[table.rows[rows]]
    points = Points(to_ground(written), states, lines, table.sheet.unit, written, system, reading.name)
    like_dates = names.named(table.filled_names, names.TIME)
    doubts.warn_of_shared_places(points, table.label(like_dates[0]) if like_dates else None, reading)
    doubts.warn_of_strays(points, reading)
    return points


def _numbers_in(table: Table, wanted: str, rows: np.ndarray) -> np.ndarray:
    if wanted.isdecimal() and wanted not in table.names:  # counted in the file, where row names are a column too
        wanted = str(int(wanted) - table.columns_before)
    cells = table.cells(table.find(wanted))[rows]
    return table.sheet.numbers(cells[:, None], table.rows[rows], TRUTH).ravel().astype(float)


def _coordinate_columns(table: Table) -> tuple[int, int]:
    options, header = table.reading.options, table.filled_names
    x = [table.find(options.x_column)] if options.x_column else names.named(header, names.X, names.LONGITUDE)
    y = [table.find(options.y_column)] if options.y_column else names.named(header, names.Y, names.LATITUDE)
    if not x and not y and table.width == 2:
        return 0, 1
    if not (x and y) and not (options.x_column or options.y_column):
        x, y = names.named(header, names.COLUMN), names.named(header, names.ROW)
        if table.width == 3 and sorted(x + y) == [1, 2]:  # after a plant's name, as two bare columns are read
            return 1, 2
    if len(x) != 1 or len(y) != 1 or x == y:
        raise InputError(
            f"It is not clear which of {some_of(map(table.label, range(table.width)))} are the coordinates. Name "
            "them with --x-column and --y-column. If it holds the distances between sites, say --read-as distances; "
            "for a raster, --read-as raster."
        )
    return x[0], y[0]


def _rows_with_coordinates(table: Table, x: int, y: int) -> tuple[Table, np.ndarray]:
    sheet = table.sheet
    coordinates = sheet.numbers(np.column_stack([table.cells(x), table.cells(y)]), table.rows, {}).astype(float)
    lacking = np.isnan(coordinates).any(axis=1)
    if not lacking.any():
        return table, coordinates
    if lacking.all():
        raise InputError(f"None of its rows has both {table.label(x)} and {table.label(y)}. Check the columns.")
    count, first = int(np.count_nonzero(lacking)), int(np.argmax(lacking))
    if not table.reading.options.skip_missing:
        column = x if np.isnan(coordinates[first, 0]) else y
        raise InputError(
            f"{sheet.where(table.rows[first])} has no {table.label(column)}. Coordinates are missing in {count:,} of "
            f"{len(lacking):,} rows; say --skip-missing to leave those out."
        )
    lines = some_of(sheet.lines[table.rows[lacking]], 4)
    table.reading.notes.append(f"Skipped, for lack of coordinates: {sheet.unit.lower()} {lines}.")
    table.reading.basis.append(f"skipping {counted(count, 'row')} without coordinates")
    return table.only(~lacking), coordinates[~lacking]
