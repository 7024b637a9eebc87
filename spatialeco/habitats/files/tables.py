"""Telling whether a sheet holds points, a network or a raster. A guess that may be wrong is always said."""

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Contents, Raster
from spatialeco.habitats.files.networks import matrices
from spatialeco.habitats.files.networks.edge_lists import read_edge_list
from spatialeco.habitats.files.points.columns import read_points
from spatialeco.habitats.files.rasters.cells import missing_cells
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.numbers import TRUTH, is_fraction, is_value
from spatialeco.habitats.files.sheets.sheet import BLANK, Sheet
from spatialeco.habitats.files.sheets.table import Table, find_table
from spatialeco.habitats.files.wording import some_of

_NARROW = 12  # a table of more columns than this, with no real names, is a raster
_FEW_CLASSES = 12
_MASK_VALUES = 3  # 0, 1 and missing
_LONG = 4  # rows for each column
_FEWEST_COORDINATES = 3
_SAMPLED_ROWS = 1000
_CHOICES = "Say --read-as points (with --x-column and --y-column), edges, distances (with --radius) or raster."


def read_sheet(sheet: Sheet) -> Contents:
    reading, options = sheet.reading, sheet.reading.options
    reading.heed("read_as", "header", "row_names", "decimal")
    if matrix := matrices.find_named_matrix(sheet) or matrices.find_bare_triangle(sheet):
        return matrices.read_matrix(matrix, reading)
    table = find_table(sheet)
    if matrix := _as_matrix(table):
        return matrices.read_matrix(matrix, reading)
    kind = table.kind or _kind_from_options(table) or _guess_kind(table)
    if kind == "points":
        _warn_if_points_may_be_distances(table)
        return read_points(table)
    if kind in ("edges", "distances"):
        _warn_if_edges_may_be_a_web(table)
        return read_edge_list(table)
    raster = _read_raster(table)
    if options.read_as is None and matrices.may_be_a_network(raster.values):
        reading.warnings.append(matrices.MAY_BE_A_NETWORK)
    elif options.header is None and _is_framed_by_coordinates(raster.values):
        reading.warnings.append(
            "Its first row and column are read as cells, but they go in even steps, as coordinates do. If they are "
            "labels, say --header --row-names; if not, --no-header."
        )
    elif options.read_as == "raster" and table.width <= _NARROW and names.has_coordinates(table.filled_names):
        reading.warnings.append("It is read as a raster, but its header names coordinates, as in a table of points.")
    return raster


def _kind_from_options(table: Table) -> str | None:
    options = table.reading.options
    if options.from_column or options.to_column or options.weight_column:
        return "edges"
    if options.x_column or options.y_column or options.time_column:
        return "points"
    has_real_names = not names.could_be_made_up(table.filled_names) or not names.is_series(table.filled_names)
    if table.reading.has_radius and (table.width <= 3 or has_real_names or options.state_column):
        return "points"
    return None


def _as_matrix(table: Table) -> matrices.SiteMatrix | None:
    """A network from a square table whose rows and columns do not both bear names."""
    options = table.reading.options
    if table.kind == "matrix":
        matrix = matrices.find_bare_matrix(table)
        if matrix is None:
            raise InputError(
                f"A matrix is a square of numbers, and this has {len(table.rows):,} rows and {table.width:,} columns. "
                "Check --header and --row-names. For a row for each link, say --read-as edges."
            )
        return matrix
    if options.x_column or options.from_column or table.kind in ("raster", "points"):
        return None
    has_real_names = not names.could_be_made_up(table.filled_names)
    if table.kind is None and not has_real_names and not (table.reading.has_radius or options.weighted):
        return None
    if names.plain_ends(table.filled_names) or names.worded_ends(table.filled_names):
        return None
    matrix = matrices.find_bare_matrix(table)
    if matrix is None:
        return None
    if matrices.looks_like_a_network(matrix.values):
        return matrix
    # Links may run one way. A list of edges with as many columns as rows would hold more than 0 and 1.
    is_one_way = not np.nan_to_num(matrix.values.diagonal()).any() or np.isin(matrix.values, (0, 1)).all()
    return matrix if table.kind and len(matrix.sites) > matrices.FEWEST_SITES and is_one_way else None


def _guess_kind(table: Table) -> str:
    """Points or a raster. What can hardly be a raster is refused, and what may not be one gets a warning."""
    height, width = table.block.shape
    header = table.filled_names
    if not names.could_be_made_up(header):
        table.sheet.refuse_a_summary_row()
        if width == 2 and _has_fractions(table.block, table):
            return "points"
        raise InputError(f"{_columns(table)} could be plant coordinates, edges or a raster. {_CHOICES}")
    if width > _NARROW and names.is_series(header):
        return "raster"
    values = len(np.unique(table.block[:_SAMPLED_ROWS]))
    fractions = _has_fractions(table.block, table)
    if width == 2 and fractions:
        return "points"
    varied = values > (_MASK_VALUES if width == 2 else _FEW_CLASSES)
    long_and_varied = varied and height > width and (width <= 3 or (fractions and height > _LONG * width))
    lists_pairs = _lists_pairs(table)
    is_distance_list = lists_pairs and width == 3 and fractions and height > width
    if width <= _NARROW and (long_and_varied or is_distance_list):
        raise InputError(f"{_columns(table)} could be plant coordinates, edges or a raster. {_CHOICES}")
    is_long = values > _MASK_VALUES and height > _LONG * width
    could_be_two_ends = width == 2 and values > 2  # more than a mask's 0 and 1
    has_a_lists_shape = lists_pairs or is_long or could_be_two_ends
    if has_a_lists_shape or not names.is_series(header) or _has_lost_a_counting_column(table):
        table.reading.warnings.append(
            f"{_columns(table)} are read as a raster, but they may list edges or points, one in each row. {_CHOICES}"
        )
    return "raster"


def _columns(table: Table) -> str:
    called = f" ({some_of(table.filled_names, 8)})" if table.names else ""
    return f"Its {table.width} columns{called}"


def _has_fractions(block: np.ndarray, table: Table) -> bool:
    return any(map(is_fraction, table.sheet.texts_of(np.unique(block[:_SAMPLED_ROWS]))))


def _lists_pairs(table: Table) -> bool:
    """Whether two columns near the left hold whole numbers, three or more of them, and never the same pair twice."""
    if not 2 <= table.width <= _NARROW or len(table.rows) < 2:
        return False
    if table.width > 3 and len(table.rows) <= table.width:
        return False
    for first in range(min(table.width - 1, 3)):
        pairs = table.block[:_SAMPLED_ROWS, first : first + 2]
        held = table.sheet.texts_of(np.unique(pairs))
        are_numbers = all(text.isdecimal() for text in held) and len(set(held) - {"0"}) >= 3
        if are_numbers and len(np.unique(pairs, axis=0)) == len(pairs):
            return True
    return False


def _has_lost_a_counting_column(table: Table) -> bool:
    """The first ends of a chain of edges, 1 2, 2 3, 3 4, look like row names."""
    guessed_row_names = table.row_names is not None and not table.names and table.reading.options.row_names is None
    return guessed_row_names and table.width <= 3 and len(np.unique(table.block)) > _MASK_VALUES


def _warn_if_points_may_be_distances(table: Table) -> None:
    """The first ends of a chain, 1 2 40.5, 2 3 70, look like the numbers of plants."""
    if table.kind or table.names or table.row_names is None or table.reading.options.row_names or table.width != 2:
        return
    sites = {str(number) for number in range(len(table.rows) + 2)}
    if sites.issuperset(table.distinct_texts(0)):
        table.reading.warnings.append(
            "Each row is taken for a plant's number and place, but it may hold two sites and the distance between "
            "them. Say --read-as points or distances."
        )


def _warn_if_edges_may_be_a_web(table: Table) -> None:
    """Such as the visits of each pollinator to each plant."""
    if table.row_names is None or not table.names or table.width < 3 or table.reading.options.from_column:
        return
    has_named_rows = not any(map(is_value, table.sheet.texts_of(table.row_names[:_SAMPLED_ROWS])))
    if has_named_rows and all(map(is_value, table.sheet.texts_of(np.unique(table.block[:_SAMPLED_ROWS])))):
        table.reading.warnings.append(
            "Each row is taken for an edge, but it may be a matrix between two sets of sites, which is not read. "
            "R's as.data.frame.table, or stack in pandas, makes a list of edges of one."
        )


def _is_framed_by_coordinates(values: np.ndarray) -> bool:
    if min(values.shape) <= _FEWEST_COORDINATES:
        return False
    for side in (values[0, 1:], values[1:, 0]):
        steps = np.diff(side.astype(float))
        if not steps[0] or not np.allclose(steps, steps[0], rtol=0.01, atol=0):
            return False
    return True


def _read_raster(table: Table) -> Raster:
    block, rows = table.block, table.rows
    # A row of bare separators is a row of missing cells only in a raster that has blank cells elsewhere.
    gaps = int(rows[-1] - rows[0] + 1 - len(rows))
    if gaps and (block == BLANK).any():
        whole = np.full((len(rows) + gaps, table.width), BLANK, block.dtype)
        whole[rows - rows[0]] = block
        block, rows = whole, np.arange(rows[0], rows[-1] + 1)
    elif gaps:
        table.reading.notes.append(f"{gaps} blank rows are skipped.")
    words = TRUTH | {state.lower(): float(code) for code, state in enumerate(table.reading.states)}
    values = table.sheet.numbers(block, rows, words)
    return Raster(values, missing_cells(values))
