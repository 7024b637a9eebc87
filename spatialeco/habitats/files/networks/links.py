"""From pairs of sites to a network."""

from collections.abc import Sequence

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.files.contents import Distances, Reading
from spatialeco.habitats.files.networks.weights import weighted_links
from spatialeco.habitats.files.wording import counted
from spatialeco.habitats.habitat import MAX_EDGES, MAX_GRAPH_SITES, Graph, check_limit


def graph_of(sites: Sequence[str], pairs: np.ndarray, reading: Reading, weights: np.ndarray | None = None) -> Graph:
    _check_size(sites, pairs)
    if weights is not None:
        return Graph((len(sites),), links=weighted_links(sites, pairs, weights, reading), names=list(sites))
    links = Adjacency.from_edges(len(sites), pairs)
    if ignored := len(pairs) - len(links.targets) // 2:
        reading.notes.append(f"{ignored:,} repeated edges or loops are left out.")
    return Graph((len(sites),), links=links, names=list(sites))


def distances_between(sites: Sequence[str], pairs: np.ndarray, lengths: np.ndarray, reading: Reading) -> Distances:
    """A missing distance is no link."""
    _check_size(sites, pairs)
    if unknown := int(np.isnan(lengths).sum()):
        reading.basis.append(f"skipping {counted(unknown, 'pair')} with no distance")
    known = ~np.isnan(lengths) & (pairs[:, 0] != pairs[:, 1])
    pairs, lengths = pairs[known], lengths[known].astype(float)
    if not len(lengths):
        raise InputError("It holds no distance between two sites. Check --read-as and the columns.")
    if lengths.min() < 0:
        raise InputError(f"It holds {lengths.min():g}, and no distance is negative. Check --read-as and the columns.")
    if zeros := len(np.unique(np.sort(pairs[lengths == 0]), axis=0)):
        reading.warnings.append(
            f"The distance is 0 for {counted(zeros, 'pair')} of sites, which makes them neighbors at any radius. "
            "If 0 means no link, say --read-as edges and leave out --radius."
        )
    return Distances(list(sites), pairs, lengths)


def _check_size(sites: Sequence[str], pairs: np.ndarray) -> None:
    check_limit(len(sites), MAX_GRAPH_SITES, "sites", "Use a smaller network.")
    check_limit(len(pairs), MAX_EDGES, "pairs of sites", "Use a smaller network.")
