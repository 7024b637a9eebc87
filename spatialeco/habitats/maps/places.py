"""Naming a site so that the user can find it."""

from spatialeco.errors import brief
from spatialeco.habitats.build import Built
from spatialeco.habitats.files.contents import Points
from spatialeco.habitats.habitat import Graph


def place_of(cell: int, built: Built) -> str:
    """Rows, columns and lines are counted from 1, as in a file.

    >>> from spatialeco.habitats.habitat import Lattice
    >>> place_of(26, Built(Lattice((10, 10))))
    'row 3, column 7'
    """
    habitat, points = built.habitat, built.contents
    if isinstance(points, Points) and points.lines is not None:
        return f"{points.unit.lower()} {points.lines[cell]} of {points.file or 'the points'}"
    if isinstance(habitat, Graph) and habitat.names is not None:
        return f"node {brief(habitat.names[cell])}"
    if len(habitat.shape) == 2:
        row, column = divmod(int(cell), habitat.shape[1])
        return f"row {row + 1}, column {column + 1}"
    return f"site {cell + 1}"
