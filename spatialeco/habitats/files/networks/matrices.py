"""Square tables with a row and a column for each site: adjacency and distance matrices."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Distances, Reading
from spatialeco.habitats.files.networks.links import distances_between, graph_of
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.heading import HEAD_ROWS
from spatialeco.habitats.files.sheets.numbers import TRUTH, is_value
from spatialeco.habitats.files.sheets.sheet import BLANK, Sheet
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.habitat import Graph, check_limit

FEWEST_SITES = 3
MAY_BE_A_NETWORK = (
    "It is read as a raster, but it is square and symmetric, so it may be a network. "
    "Say --read-as matrix (links), distances (with --radius) or raster."
)
_WORDS = TRUTH | {"-": np.nan, "–": np.nan, "inf": np.nan}


class SiteMatrix(NamedTuple):
    sites: Sequence[str]
    values: np.ndarray


def looks_like_a_network(values: np.ndarray) -> bool:
    """Square and symmetric, or given as one triangle, with nothing on the diagonal."""
    if values.shape[0] != values.shape[1] or len(values) < FEWEST_SITES or np.nan_to_num(values.diagonal()).any():
        return False
    return _is_symmetric(values) and bool(np.nan_to_num(values).any())


def may_be_a_network(values: np.ndarray) -> bool:
    """As `looks_like_a_network`, or with each site linked to itself."""
    if values.shape[0] == values.shape[1] > FEWEST_SITES and (values.diagonal() == 1).all() and not values.all():
        return _is_symmetric(values)
    return looks_like_a_network(values)


def _is_symmetric(values: np.ndarray) -> bool:
    missing = np.isnan(values)
    return bool(((values == values.T) | missing | missing.T).all())


def find_named_matrix(sheet: Sheet) -> SiteMatrix | None:
    """A matrix whose rows and columns have the same names, unless it could as well be a raster."""
    options = sheet.reading.options
    if options.read_as in ("raster", "points") or False in (options.header, options.row_names):
        return None
    for position, heading in enumerate(sheet.filled[:HEAD_ROWS].tolist()):
        rows = sheet.filled[position + 1 :]
        order = _order_of_columns(sheet, heading, rows)
        if order is None:
            continue
        titles = sheet.filled[:position]
        if any(np.count_nonzero(sheet.cells(title)) >= len(rows) for title in titles):
            return None  # they are data, and these are only the last rows of a longer table
        block = _square_block(sheet, rows)
        if block is None:
            return None
        sites = sheet.texts_of(sheet.column(rows, sheet.margin))
        matrix = SiteMatrix(sites, sheet.numbers(block[:, order], rows, _WORDS))
        if not _is_surely_a_network(matrix, sheet.reading):
            return None
        sheet.note_titles(heading)
        sheet.reading.notes.append(f"{sheet.where(heading)} and the first column name the same sites.")
        return matrix
    return None


def _cells(sheet: Sheet, row: int) -> np.ndarray:
    """Without the blank ones on either side of the table."""
    return np.trim_zeros(sheet.cells(row)[sheet.margin :], "b")


def _order_of_columns(sheet: Sheet, heading: int, rows: np.ndarray) -> list[int] | None:
    """Each row's own column, if the heading names the same sites as the first column does."""
    header = _cells(sheet, heading)
    if len(rows) < 2 or len(header) not in (len(rows), len(rows) + 1):
        return None
    if len(header) > len(rows) and header[0] != BLANK and is_value(sheet.texts[header[0]]):
        return None  # a number in the corner makes it data
    if len(header) == len(rows) and all(len(sheet.cells(row)) - sheet.margin <= len(header) for row in rows):
        return None  # with no corner, the rows must be one longer
    across = [_comparable(text) for text in sheet.texts_of(header[-len(rows) :])]
    down = [_comparable(text) for text in sheet.texts_of(sheet.column(rows, sheet.margin))]
    if "" in down or len(set(down)) < len(down) or set(across) != set(down):
        return None
    all_numbers = all(map(is_value, sheet.texts_of(header)))
    first_value = sheet.cells(rows[0])[sheet.margin + 1 :][:1].tolist()
    if all_numbers and (across != down or first_value == [BLANK]):
        return None  # a bare matrix with a blank diagonal also has its first row for its first column
    column_of = {name: column for column, name in enumerate(across)}
    return [column_of[name] for name in down]


def _comparable(name: str) -> str:
    """R turns "mill pond" into mill.pond and 12 into X12, but only in the header."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", name.casefold()))


def _square_block(sheet: Sheet, rows: np.ndarray) -> np.ndarray | None:
    """The cells after each row's name. The rows of a triangle may stop short."""
    check_limit(len(rows) ** 2, sheet.reading.max_cells, "cells", "Give the network as a list of edges.")
    block = np.full((len(rows), len(rows)), BLANK, np.int32)
    for index, row in enumerate(rows):
        cells = _cells(sheet, row)[1:]
        if len(cells) > len(rows):
            return None
        block[index, : len(cells)] = cells
    return block


def _is_surely_a_network(matrix: SiteMatrix, reading: Reading) -> bool:
    """The rows and columns of a raster may be numbered alike too, or lettered."""
    if reading.options.read_as is not None or reading.options.weighted:
        return True
    if not names.could_be_made_up(matrix.sites) and not all(map(is_value, matrix.sites)):
        return True
    if names.is_counting(matrix.sites) and not reading.has_radius:
        return False
    if looks_like_a_network(matrix.values):
        return True
    if not all(map(is_value, matrix.sites)) and not reading.has_radius:
        reading.warnings.append(
            "It is read as a raster, but its rows and columns have the same names, so it may be a network. "
            "Say --read-as matrix or raster."
        )
    return False


def find_bare_matrix(table: Table) -> SiteMatrix | None:
    """A square table of numbers, perhaps with names along one side."""
    sheet, block, labels = table.sheet, table.block, table.row_names
    if labels is None and table.width == len(block) + 1 and len(np.unique(block[:, 0])) == len(block):
        first = table.texts(0)
        if not any(map(is_value, first)) or (len(block) > FEWEST_SITES and names.is_counting(first)):
            labels, block = block[:, 0], block[:, 1:]
    if block.shape[0] != block.shape[1]:
        return None
    are_numbers = all(is_value(text) or text.lower() in _WORDS for text in sheet.texts_of(np.unique(block)))
    if not are_numbers and table.kind != "matrix":  # of which the faulty cell is named below
        return None
    sites = table.filled_names[-len(block) :] if labels is None else sheet.texts_of(labels)
    if len(set(sites)) != len(block):
        sites = numbered_sites(len(block))
    return SiteMatrix(sites, sheet.numbers(block, table.rows, _WORDS))


def find_bare_triangle(sheet: Sheet) -> SiteMatrix | None:
    """Rows of 1, 2, 3, ... numbers: the lower half of a matrix, with its diagonal if that is all 0."""
    reading, rows = sheet.reading, sheet.filled
    is_wanted = reading.options.read_as in ("matrix", "distances") or reading.has_radius
    if not is_wanted or len(rows) < FEWEST_SITES:
        return None
    if any(len(sheet.cells(row)) != length for length, row in enumerate(rows.tolist(), 1)):
        return None
    block = np.full((len(rows), len(rows)), BLANK, np.int32)
    block[np.tril_indices(len(rows))] = np.concatenate([sheet.cells(row) for row in rows.tolist()])
    values = sheet.numbers(block, rows, _WORDS)
    if np.nan_to_num(values.diagonal()).any():
        values = np.pad(values, [(1, 0), (0, 1)], constant_values=np.nan)  # the first site has no row
    return SiteMatrix(numbered_sites(len(values)), values)


def numbered_sites(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def read_matrix(matrix: SiteMatrix, reading: Reading) -> Graph | Distances:
    read_as = reading.options.read_as
    off_diagonal = matrix.values[~np.eye(len(matrix.sites), dtype=bool)]
    known = off_diagonal[~np.isnan(off_diagonal)]
    only_links = bool(np.isin(known, (0, 1)).all())
    if read_as == "distances" or (reading.has_radius and not only_links):
        reading.basis.append("from a matrix")
        return _as_distances(matrix, reading)
    reading.heed("weighted")
    if reading.options.weighted:
        reading.basis.append("from a matrix of weights")
        reading.notes.append("A cell that is 0 or missing is no link.")
        linked = np.nan_to_num(matrix.values) != 0
        return graph_of(matrix.sites, np.argwhere(linked), reading, matrix.values[linked])
    if read_as != "matrix" and not only_links and known.all():
        raise InputError(
            f"It is a matrix with a value for every pair of sites, from {known.min():g} to {known.max():g}. If they "
            "are distances, give the --radius within which sites are neighbors. --read-as matrix links every pair, "
            "and --weighted does so with these weights."
        )
    reading.basis.append("from an adjacency matrix")
    reading.notes.append(
        "A cell that is 0 or missing is no link. Direction is not used, nor weights without --weighted."
    )
    linked = np.nan_to_num(matrix.values) != 0
    return graph_of(matrix.sites, np.argwhere(np.triu(linked | linked.T, 1)), reading)


def _as_distances(matrix: SiteMatrix, reading: Reading) -> Distances:
    one, other = np.triu_indices(len(matrix.sites), 1)
    above, below = matrix.values[one, other], matrix.values[other, one]
    if not np.nan_to_num(above).any():  # only one triangle is filled in
        lengths = below
    elif not np.nan_to_num(below).any():
        lengths = above
    else:
        lengths = np.fmin(above, below)
        if not _is_symmetric(matrix.values):
            reading.notes.append("Where the distances there and back differ, the shorter is used.")
    return distances_between(matrix.sites, np.column_stack([one, other]), lengths, reading)
