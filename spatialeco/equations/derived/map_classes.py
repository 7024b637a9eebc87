"""Sites of like values. Each class has shares of its own, so that a species can hold good ground and lose bad."""

from typing import Any, NamedTuple

import numpy as np

from spatialeco.habitats.build import build
from spatialeco.habitats.landscapes import lay
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.rules.variation.reading import as_given_to_rule
from spatialeco.simulation.setup import Setup

MOST_CLASSES = 16


class MapClasses(NamedTuple):
    sizes: np.ndarray  # the share of the sites in each
    values: list[dict[str, Any]]  # in each, of the parameters that are maps
    means: dict[str, Any]  # over all the sites


def classes_in(setup: Setup) -> MapClasses:
    mapped = [each for each in setup.rule.parameters if isinstance(setup.values[each.name], OverSpace)]
    if not mapped:
        return MapClasses(np.ones(1), [{}], {})
    built = build(setup.habitat, setup.seed)
    maps = [lay(setup.values[each.name], each, built, setup.habitat, setup.seed).values for each in mapped]
    sites = np.column_stack(maps)[built.habitat.site_numbers]

    def values_of(members: np.ndarray) -> dict[str, Any]:
        means = members.mean(axis=0).clip(members.min(axis=0), members.max(axis=0))  # against rounding
        return {each.name: as_given_to_rule(each, mean) for each, mean in zip(mapped, means.tolist(), strict=True)}

    classes = alike(sites)
    sizes = np.array([len(members) for members in classes]) / len(sites)
    return MapClasses(sizes, [values_of(members) for members in classes], values_of(sites))


def alike(sites: np.ndarray) -> list[np.ndarray]:
    """Rows of values, in classes. The most varied class is halved until there are enough, or none varies.

    >>> [members.ravel().tolist() for members in alike(np.array([[0.1], [0.3], [0.1]]))]
    [[0.1, 0.1], [0.3]]
    """
    ranges = np.ptp(sites, axis=0)
    ranges[ranges == 0] = 1
    classes, spreads = [sites], [_spread(sites, ranges)]
    while len(classes) < MOST_CLASSES and np.max(spreads) > 0:
        widest, column = np.unravel_index(np.argmax(spreads), np.shape(spreads))
        halves = _halves(classes[widest], int(column))
        classes[widest : widest + 1] = halves
        spreads[widest : widest + 1] = [_spread(half, ranges) for half in halves]
    return classes


def _spread(members: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """For each parameter, the squared error of putting the class's mean in place of its values."""
    return np.where(np.ptp(members, axis=0) > 0, len(members) * members.var(axis=0) / ranges**2, 0)


def _halves(members: np.ndarray, column: int) -> list[np.ndarray]:
    values = members[:, column]
    is_low = (values < values.mean()) | (values == values.min())
    is_low &= values < values.max()
    return [members[is_low], members[~is_low]]
