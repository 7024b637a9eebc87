"""Flights: a cell on which one lands shows whether a random cell holds the species, in place of whether it does."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.arrays import BATCH, CHUNK, LATTICE, Plan, Scratch, Space
from spatialeco.engine.kernel.counting.lattices import NO_ROW, place_in_window, row_at
from spatialeco.engine.kernel.random import LAST_TOP_BYTE, draw_top_bytes, pick_many, top_byte, whole_draw, word
from spatialeco.engine.kernel.tools.bits import LOWER_ONE, with_bit
from spatialeco.engine.kernel.tools.bulk import list_bits
from spatialeco.engine.kernel.tools.simd import matches
from spatialeco.engine.kernel.tools.vectors import LANES
from spatialeco.engine.random import ORIGIN, STREAMS_PER_STATE, TAKE_OFF

_USUAL_FLIGHTS = 6  # among 64 cells


class Room(NamedTuple):
    """The working memory of flights."""

    words: np.ndarray
    places: np.ndarray
    origins: np.ndarray


@inlined
def room_in(scratch: Scratch) -> Room:
    return Room(scratch.words, scratch.entries, scratch.ends)


@inlined
def show_flights_in_window(
    space: Space,
    tally: np.void,
    state: np.ndarray,
    root: uint64,
    first_row: int,
    end_row: int,
    room: Room,
    bit: int,
    window: np.ndarray,
) -> None:
    """On a lattice, flights change the tally's `bit` in the marks of a band and of the rows beside it."""
    width = space.columns
    marks = window[place_in_window(0, width) :]
    _land(space, tally, state, root, first_row * width, (end_row - first_row) * width, room, bit, marks)
    for beyond in (first_row - 1, end_row):
        row, marks = row_at(space, beyond), window[place_in_window(beyond - first_row, width) :]
        if row != NO_ROW:
            _land(space, tally, state, root, row * width, width, room, bit, marks)


@helper
def show_flights_in_graphs(space: Space, plan: Plan, scratch: Scratch, state: np.ndarray, root: uint64) -> None:
    """In a graph any cell may be a neighbor, so all are marked before the step."""
    cells = space.rows * space.columns
    for number in range(len(plan.tallies)):
        tally = plan.tallies[number]
        if tally["flies"] and tally["graph"] != LATTICE:
            shown, species = scratch.shown[tally["flier"]], tally["low"]
            for index in range(cells):
                shown[index] = state[index] == species
            # Given bare constants, numba would compile `_land` once more for them.
            _land(
                space,
                tally,
                state,
                root,
                np.int64(0),
                cells,
                room_in(scratch),
                np.int64(LOWER_ONE),
                shown,
            )


@helper
def _land(
    space: Space,
    tally: np.void,
    state: np.ndarray,
    root: uint64,
    first: int,
    count: int,
    room: Room,
    bit: int,
    marks: np.ndarray,
) -> None:
    """Where a flight lands among `count` cells from `first`, make `bit` of the mark say what its origin holds."""
    species, threshold = tally["low"], tally["flight_threshold"]
    streams = STREAMS_PER_STATE * np.int64(species)
    top_stream, low_stream = word(root, TAKE_OFF + streams), word(root, TAKE_OFF + streams + 1)
    origins, cells = word(root, ORIGIN + streams), space.rows * space.columns
    edge = top_byte(threshold)  # a flight lands where the top byte is lower, and may where it is equal
    for start in range(0, count, CHUNK):
        length = min(CHUNK, count - start)
        tops, here = draw_top_bytes(top_stream, first + start, length, room.words), marks[start:]
        likely = 0
        for block in range(0, length, LANES):
            bits = matches(tops, block, length - block, 0, min(edge, LAST_TOP_BYTE))
            likely = list_bits(bits, block, room.places, likely, _USUAL_FLIGHTS)
        for done in range(0, likely, BATCH):
            places = room.places[done : min(done + BATCH, likely)]
            pick_many(origins, first + start, np.int64(1), places, cells, room.origins)
            for number in range(len(places)):
                at = places[number]
                if tops[at] < edge or whole_draw(tops[at], low_stream, first + start + at) < threshold:
                    here[at] = with_bit(here[at], bit, state[room.origins[number]] == species)
