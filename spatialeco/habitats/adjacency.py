"""Undirected graphs as compressed neighbor lists, and their rewiring."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from spatialeco.errors import InputError

_MOST_ATTEMPTS, _ATTEMPTS_FROM_OWN_END = 10_000, 30


def _packed(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Each link as one number, with a site in each half, so that links can be sorted and looked up."""
    return one << 32 | other


def _ends(links: np.ndarray) -> np.ndarray:
    return np.column_stack([links >> 32, links & 0xFFFFFFFF])


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The neighbors of site i are `targets[offsets[i]:offsets[i + 1]]`.

    `edits` says how rewiring made this graph from the original: rows of (site, site, +1 or -1).

    >>> chain = Adjacency.from_edges(3, [[0, 1], [1, 2]])
    >>> chain.offsets.tolist(), chain.targets.tolist()
    ([0, 1, 3, 4], [1, 0, 2, 1])
    """

    offsets: np.ndarray
    targets: np.ndarray
    edits: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))

    @classmethod
    def from_edges(cls, sites: int, edges: np.ndarray) -> Self:
        """From an (n, 2) array. Direction, repeats and loops are ignored."""
        edges = np.asarray(edges, np.int64).reshape(-1, 2)
        if edges.size and (edges.min() < 0 or edges.max() >= sites):
            raise InputError(f"An edge leads to a site that is not among the {sites}. Check the edges.")
        one, other = edges.T
        loops = one == other
        if loops.any():
            one, other = one[~loops], other[~loops]
        links = np.concatenate([_packed(one, other), _packed(other, one)])
        links.sort()
        repeated = np.flatnonzero(links[1:] == links[:-1])
        if repeated.size:
            links = np.delete(links, repeated)
        offsets = np.searchsorted(links, _packed(np.arange(sites + 1), np.zeros(1, np.int64)))
        return cls(offsets.astype(np.int64), links.astype(np.uint32))

    @property
    def sites(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.offsets)

    def edges(self) -> np.ndarray:
        """Each edge once, as sorted (lower site, higher site) rows."""
        sources = np.repeat(np.arange(self.sites, dtype=np.uint32), self.degrees)
        once = sources < self.targets
        return np.column_stack([sources[once], self.targets[once]]).astype(np.int64)

    def rewired(self, share: float, among: np.ndarray, random: np.random.RandomState) -> "Adjacency":
        """Move one end of `share` of the edges to a random site of `among`, keeping the graph simple."""
        edges = self.edges()
        moved = np.zeros(len(edges), bool)
        count = round(share * len(edges))
        if count:
            moved[np.argpartition(random.random_sample(len(edges)), count - 1)[:count]] = True
        taken = _packed(edges[:, 0], edges[:, 1])[~moved]  # sorted
        edits = [self.edits, np.column_stack([edges[moved], np.full(count, -1)])]
        kept_end = random.randint(2, size=count, dtype=np.int64)
        anchors = edges[moved, kept_end]
        for attempt in range(_MOST_ATTEMPTS):
            if not anchors.size:
                return replace(Adjacency.from_edges(self.sites, _ends(taken)), edits=np.concatenate(edits))
            if attempt >= _ATTEMPTS_FROM_OWN_END:  # in a dense graph an anchor may already be linked to every site
                anchors = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            ends = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            links = _packed(np.minimum(anchors, ends), np.maximum(anchors, ends))
            links, placed = np.unique(links, return_index=True)
            slots = np.searchsorted(taken, links)
            is_new = np.append(taken, -1)[slots] != links  # -1 fills the slot after the last
            free = is_new & (anchors[placed] != ends[placed])
            taken = np.insert(taken, slots[free], links[free])
            edits.append(np.column_stack([_ends(links[free]), np.ones(free.sum(), np.int64)]))
            anchors = np.delete(anchors, placed[free])
        raise InputError("The habitat is too densely linked to rewire. Lower the rewiring or the radius.")
