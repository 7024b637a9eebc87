"""Undirected graphs as compressed neighbor lists, and their rewiring."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from spatialeco.errors import InputError


def _ends(links: np.ndarray) -> np.ndarray:
    return np.column_stack([links >> 32, links & 0xFFFFFFFF])


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The neighbors of site i are `targets[offsets[i]:offsets[i + 1]]`.

    `edits` says how rewiring made this graph from the original: rows of (site, site, +1 or -1).
    """

    offsets: np.ndarray
    targets: np.ndarray
    edits: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))

    @classmethod
    def from_edges(cls, sites: int, edges: np.ndarray) -> Self:
        """From an (n, 2) array. Direction, repeats and loops are ignored."""
        one, other = np.asarray(edges, np.int64).reshape(-1, 2).T
        if one.size and not 0 <= min(one.min(), other.min()) <= max(one.max(), other.max()) < sites:
            raise InputError(f"An edge leads to a site that is not among the {sites}. Check the edges.")
        if (one == other).any():
            one, other = one[one != other], other[one != other]
        links = np.concatenate([one << 32 | other, other << 32 | one])
        links.sort()
        repeated = np.flatnonzero(links[1:] == links[:-1])
        if repeated.size:
            links = np.delete(links, repeated)
        offsets = np.searchsorted(links, np.arange(sites + 1) << 32)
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
        if count := round(share * len(edges)):
            moved[np.argpartition(random.random_sample(len(edges)), count - 1)[:count]] = True
        taken = (edges[:, 0] << 32 | edges[:, 1])[~moved]
        edits = [self.edits, np.column_stack([edges[moved], np.full(count, -1)])]
        anchors = edges[moved, random.randint(2, size=moved.sum(), dtype=np.int64)]
        for attempt in range(10_000):
            if not anchors.size:
                return replace(Adjacency.from_edges(self.sites, _ends(taken)), edits=np.concatenate(edits))
            if attempt >= 30:  # in a dense graph an anchor may already be linked to every site
                anchors = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            ends = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            links = np.minimum(anchors, ends) << 32 | np.maximum(anchors, ends)
            links, placed = np.unique(links, return_index=True)
            slots = np.searchsorted(taken, links)
            free = (np.append(taken, -1)[slots] != links) & (anchors[placed] != ends[placed])
            taken = np.insert(taken, slots[free], links[free])
            edits.append(np.column_stack([_ends(links[free]), np.ones(free.sum(), np.int64)]))
            anchors = np.delete(anchors, placed[free])
        raise InputError("The habitat is too densely linked to rewire. Lower the rewiring or the radius.")
