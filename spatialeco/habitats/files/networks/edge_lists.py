"""Tables with a row for each pair of sites: an edge, or the distance between them."""

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Distances
from spatialeco.habitats.files.networks.ends import find_ends, with_header_of_words
from spatialeco.habitats.files.networks.links import distances_between, graph_of
from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.numbers import TRUTH, is_value
from spatialeco.habitats.files.sheets.sheet import BLANK
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.habitat import Graph

_NO_SITE = -1
_SAMPLED_ROWS = 1000
_ZEROS = {word for word, value in TRUTH.items() if not value}


def read_edge_list(table: Table) -> Graph | Distances:
    reading = table.reading
    reading.heed("weight_column", "skip_missing")
    table = with_header_of_words(table)
    ends = find_ends(table)
    reading.basis.append(f"with ends in {table.label(ends[0])!r} and {table.label(ends[1])!r}")
    sites, pairs = _number_the_sites(table, ends)
    whole = _rows_with_both_ends(table, pairs)
    table, pairs = table.only(whole), pairs[whole]
    others = [column for column in range(min(table.width, names.SEARCHED_COLUMNS)) if column not in ends]
    if table.kind == "distances" or reading.has_radius:
        column = _distance_column(table, others)
        reading.notes.append(f"Distances are from {table.label(column)}.")
        table.note_unused([*ends, column])
        lengths = table.sheet.numbers(table.cells(column)[:, None], table.rows, {})
        return distances_between(sites, pairs, lengths.ravel(), reading)
    reading.heed("weighted")
    weights = _weight_column(table, others)
    if reading.options.weighted:
        if weights is None:
            raise InputError(_no_weights(table, others))
        table.note_unused([*ends, weights])
        reading.basis.append(f"weighted by {table.label(weights)!r}")
        values = table.sheet.numbers(table.cells(weights)[:, None], table.rows, TRUTH)
        return graph_of(sites, pairs, reading, values.ravel())
    if weights is None:
        table.note_unused(ends)
    else:
        table.note_unused([*ends, weights])
        pairs = _without_zero_weights(table, pairs, weights)
    if weights is None or not table.names:
        _warn_if_all_are_joined(table, len(sites), others)
    return graph_of(sites, pairs, reading)


def _number_the_sites(table: Table, ends: tuple[int, int]) -> tuple[list[str], np.ndarray]:
    """The names of the sites in the order that they come, and the two site numbers of each row."""
    cells = np.column_stack([table.cells(column) for column in ends])
    distinct, first_seen = np.unique(cells, return_index=True)
    sites: dict[str, int] = {}
    site_of = np.full(len(table.sheet.texts), _NO_SITE)
    for cell in distinct[np.argsort(first_seen)].tolist():
        if cell != BLANK:
            site_of[cell] = sites.setdefault(table.sheet.texts[cell], len(sites))
    return list(sites), site_of[cells]


def _rows_with_both_ends(table: Table, pairs: np.ndarray) -> np.ndarray:
    lacking = (pairs == _NO_SITE).any(axis=1)
    count = int(np.count_nonzero(lacking))
    if count and not table.reading.options.skip_missing:
        raise InputError(
            f"{table.sheet.where(table.rows[np.argmax(lacking)])} names only one end of an edge. An end is missing in "
            f"{count:,} of {len(pairs):,} rows; say --skip-missing to keep their sites and make no edge of them."
        )
    if count:
        table.reading.basis.append(f"skipping {counted(count, 'row')} without two ends")
    return ~lacking


def _distance_column(table: Table, others: list[int]) -> int:
    if table.reading.options.weight_column:
        return table.find(table.reading.options.weight_column)
    named = [column for column in names.named(table.filled_names, names.DISTANCE) if column in others]
    if len(named) == 1:
        return named[0]
    if not others:
        raise InputError("It is a list of edges with no distances, so --radius does not apply. Leave it out.")
    if len(others) == 1 and (table.kind == "distances" or not table.names):
        return others[0]
    raise InputError(
        f"It is not clear which of {some_of(map(table.label, others))} holds distances. Name it with "
        "--weight-column, or leave out --radius to take each row for an edge."
    )


def _weight_column(table: Table, others: list[int]) -> int | None:
    if table.reading.options.weight_column:
        column = table.find(table.reading.options.weight_column)
        table.sheet.numbers(table.cells(column)[:, None], table.rows, TRUTH)  # refuses a column of words
        return column
    numeric = [column for column in others if _holds_numbers(table, column)]
    if not table.names and len(others) == 1 and numeric:
        return numeric[0]
    named = [column for column in names.named(table.filled_names, names.WEIGHT) if column in numeric]
    if len(named) == 1:
        return named[0]
    of_distance = names.named(table.filled_names, names.DISTANCE, names.IDENTIFIER)
    with_zeros = [column for column in numeric if column not in of_distance and _is_zero(table, column).any()]
    if with_zeros:
        table.reading.warnings.append(
            f"Each row is taken for an edge, even with 0 in {some_of(map(table.label, with_zeros), 4)}. If 0 there "
            "means no link, name the column with --weight-column."
        )
    return None


def _no_weights(table: Table, others: list[int]) -> str:
    if not others:
        return "It is a list of edges with no weights, so --weighted does not apply. Leave it out."
    return f"It is not clear which of {some_of(map(table.label, others))} holds weights. Name it with --weight-column."


def _holds_numbers(table: Table, column: int) -> bool:
    """In most rows, so that one mistyped weight does not turn every 0 into a link."""
    texts = table.sheet.texts_of(table.cells(column)[:_SAMPLED_ROWS])
    return 2 * sum(map(is_value, texts)) > len(texts)


def _is_zero(table: Table, column: int) -> np.ndarray:
    """Told from the digits, so that weights need no decimal mark to be settled."""
    cells = table.cells(column)
    zeros = []
    for cell in np.unique(cells).tolist():
        text = table.sheet.texts[cell].lower()
        digits = text.partition("e")[0].strip("+-")
        if text in _ZEROS or ("0" in digits and not digits.strip("0.,")):
            zeros.append(cell)
    return np.isin(cells, zeros)


def _without_zero_weights(table: Table, pairs: np.ndarray, column: int) -> np.ndarray:
    zero = _is_zero(table, column)
    table.reading.notes.append(f"A row with 0 in {table.label(column)} is no edge. Weights count only with --weighted.")
    if zero.any():
        table.reading.basis.append(f"without {counted(int(zero.sum()), 'row')} of weight 0 in {table.label(column)}")
    return pairs[~zero]


def _warn_if_all_are_joined(table: Table, sites: int, others: list[int]) -> None:
    every_pair = sites * (sites - 1) // 2
    if sites > 3 and len(table.rows) >= every_pair and any(len(table.distinct_texts(each)) > 2 for each in others):
        table.reading.warnings.append(
            "It has a row for every pair of sites, and each is taken for an edge. If it holds distances, say "
            "--read-as distances and give a --radius."
        )
