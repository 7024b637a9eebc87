"""The edges of any lattice as pairs of slices, so that statistics never hold a large one as a graph."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from spatialeco.habitats.habitat import Graph, Habitat, Lattice
from spatialeco.habitats.stencil import HEXAGONAL


class Edges(NamedTuple):
    """Each cell in `here` is a neighbor of its counterpart in `there`, whether or not both are habitat.

    `turns` says how often these edges go round the torus, downward and to the right.
    """

    here: tuple[slice, slice]
    there: tuple[slice, slice]
    distance: float
    weight: float
    turns: tuple[int, int]


class _Stretch(NamedTuple):
    """The rows, or the columns, from `start` to before `stop`, whose neighbors lie `shift` further on."""

    start: int
    stop: int
    shift: int
    turns: int

    def slices(self, first: int = 0, every: int = 1) -> tuple[slice, slice]:
        start = self.start + (first - self.start) % every
        return slice(start, self.stop, every), slice(start + self.shift, self.stop + self.shift, every)


def is_hexagonal(habitat: Habitat) -> bool:
    """Whether it is drawn as hexagons. A small world keeps the cells of its lattice."""
    lattice = habitat.lattice if isinstance(habitat, Graph) else habitat
    return isinstance(lattice, Lattice) and lattice.neighbors == HEXAGONAL


def edges_of(lattice: Lattice) -> Iterator[Edges]:
    """Every edge once.

    >>> [(each.here[1], each.there[1]) for each in edges_of(Lattice((1, 5), wrap=True))]
    [(slice(0, 4, 1), slice(1, 5, 1)), (slice(4, 5, 1), slice(0, 1, 1))]
    """
    stencil, (rows, columns), (rows_wrap, columns_wrap) = lattice.stencil, lattice.shape, lattice.wraps
    kinds_of_row = 2 if is_hexagonal(lattice) else 1  # even and odd rows of hexagons step differently
    for step, kind in product(range(stencil.size // 2, stencil.size), range(kinds_of_row)):
        weight = 1 if stencil.weights is None else float(stencil.weights[step])
        downward = _stretches(rows, int(stencil.down[step]), rows_wrap)
        rightward = _stretches(columns, int(stencil.right[kind, step]), columns_wrap)
        for down, right in product(downward, rightward):
            here, there = zip(down.slices(kind, kinds_of_row), right.slices(), strict=True)
            yield Edges(here, there, stencil.distances[step], weight, (down.turns, right.turns))


def _stretches(length: int, step: int, wraps: bool) -> Iterator[_Stretch]:
    for turns in (0, 1, -1) if wraps else (0,):
        shift = step - turns * length
        start, stop = max(0, -shift), min(length, length - shift)
        if start < stop:
            yield _Stretch(start, stop, shift, turns)
