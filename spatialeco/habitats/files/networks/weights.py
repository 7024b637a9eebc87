"""One weight for each link, from however a network lists them."""

from collections.abc import Hashable, Sequence

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.wording import counted


def weighted_links(sites: Sequence[Hashable], pairs: np.ndarray, weights: np.ndarray, reading: Reading) -> Adjacency:
    """Repeats in one direction add up. Of the two directions, the heavier counts. A weight of 0 is no link."""
    pairs, weights = np.asarray(pairs, np.int64).reshape(-1, 2), np.asarray(weights, float)
    between_two = pairs[:, 0] != pairs[:, 1]
    pairs, weights = pairs[between_two], weights[between_two]
    _check(sites, pairs, weights)
    pairs, weights = pairs[weights > 0], weights[weights > 0]

    one_way, listed_as = _distinct(pairs, len(sites))
    sums = np.bincount(listed_as, weights, len(one_way))
    if repeats := len(pairs) - len(one_way):
        reading.basis.append(f"adding up {counted(repeats, 'repeated edge')}")

    links, link_of = _distinct(np.sort(one_way, axis=1), len(sites))
    heavier = np.zeros(len(links))
    np.maximum.at(heavier, link_of, sums)
    if uneven := int(np.count_nonzero(sums != heavier[link_of])):
        reading.warnings.append(
            f"The weights there and back differ for {counted(uneven, 'pair')} of sites. Links have no direction, so "
            "the heavier is used."
        )
    return Adjacency.from_edges(len(sites), links, heavier)


def _distinct(pairs: np.ndarray, sites: int) -> tuple[np.ndarray, np.ndarray]:
    """Each pair once, and which of those each row is."""
    numbers, rows = np.unique(pairs[:, 0] * sites + pairs[:, 1], return_inverse=True)
    return np.column_stack(np.divmod(numbers, sites)), rows


def _check(sites: Sequence[Hashable], pairs: np.ndarray, weights: np.ndarray) -> None:
    wrong = np.flatnonzero(~np.isfinite(weights) | (weights < 0))
    if wrong.size:
        one, other = (brief(sites[site]) for site in pairs[wrong[0]])
        weight = weights[wrong[0]]
        has = "no weight that is a number" if np.isnan(weight) else f"the weight {weight:g}"
        raise InputError(f"The edge from {one} to {other} has {has}. Give every edge a finite weight from 0 up.")
