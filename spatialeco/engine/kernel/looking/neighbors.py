"""One site's neighbors, each in its slot, on any habitat."""

import numpy as np
from numpy import uint32, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.looking.arrays import AMONG_ALL, IN_NETWORK, ON_LATTICE, Ground
from spatialeco.engine.kernel.random import pick, word
from spatialeco.engine.kernel.tools.bits import whole
from spatialeco.engine.random import LINK, PARTNER

NO_CELL = -1


@inlined
def row_and_column(site: int, columns: int) -> tuple[int, int]:
    row = whole(uint32(site) // uint32(columns))  # which divides faster than 64 bits
    return row, site - row * columns


@inlined
def stream_of(root: uint64, look: int, purpose: int) -> uint64:
    return word(word(root, purpose), look)


@inlined
def slots_of(ground: Ground, links: np.void, site: int) -> int:
    if links["kind"] == IN_NETWORK:
        return ground.offsets[links["first"], site + 1] - ground.offsets[links["first"], site]
    return links["slots"]


@inlined
def neighbor(ground: Ground, links: np.void, site: int, slot: int, root: uint64, look: int) -> tuple[int, int]:
    """The cell, or NO_CELL; and its weight."""
    cell, weight = whole(NO_CELL), whole(1)
    if links["kind"] == ON_LATTICE:
        step = ground.steps[links["first"] + slot]
        cell = _cell_at(step, site, ground.rows, ground.columns, ground.wrap_rows, ground.wrap_columns)
        weight = step["weight"]
    elif links["kind"] == AMONG_ALL:
        cell = whole(pick(stream_of(root, look, PARTNER), slot, ground.rows * ground.columns))
    else:
        edge = ground.offsets[links["first"], site] + slot
        cell = whole(ground.targets[edge])
        if ground.is_weighted:
            weight = whole(ground.weights[edge])
    return cell, weight


@helper
def _cell_at(step: np.void, site: int, rows: int, columns: int, wrap_rows: bool, wrap_columns: bool) -> int:
    row, column = row_and_column(site, columns)
    row, column = (
        _wrapped(row + step["down"], rows, wrap_rows),
        _wrapped(column + step["right"][row & 1], columns, wrap_columns),
    )
    return NO_CELL if min(row, column) < 0 else row * columns + column


@helper
def _wrapped(place: int, length: int, wraps: bool) -> int:
    if 0 <= place < length:
        return place
    return place % length if wraps else NO_CELL


@inlined
def partner_of(ground: Ground, site: int, link_slots: int, root: uint64, look: int) -> int:
    """A neighbor, by its weight. A site with fewer than the most may get NO_CELL."""
    links, left = ground.graphs[0], whole(pick(word(root, LINK), look, link_slots))
    slot, slots, partner = 0, slots_of(ground, links, site), whole(NO_CELL)
    if not ground.is_weighted:  # then there is no need to walk there
        slot, left = left, 0
    while slot < slots and left >= 0:
        cell, weight = neighbor(ground, links, site, slot, root, look)
        slot, left = slot + 1, left - weight
        if left < 0:
            partner = cell
    return partner
