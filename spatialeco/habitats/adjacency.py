"""Undirected graphs as compressed neighbor lists, and their rewiring."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from spatialeco.errors import InputError


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The neighbors of site i are `targets[offsets[i]:offsets[i + 1]]`."""

    offsets: np.ndarray
    targets: np.ndarray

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
        moved[np.argsort(random.random_sample(len(edges)))[: round(share * len(edges))]] = True
        taken = edges[~moved, 0] << 32 | edges[~moved, 1]
        anchors = edges[moved, random.randint(2, size=moved.sum(), dtype=np.int64)]
        for attempt in range(10_000):
            if not anchors.size:
                return Adjacency.from_edges(self.sites, np.column_stack([taken >> 32, taken & 0xFFFFFFFF]))
            if attempt >= 30:  # in a dense graph an anchor may already be linked to every site
                anchors = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            ends = among[random.randint(len(among), size=len(anchors), dtype=np.int64)]
            links = np.minimum(anchors, ends) << 32 | np.maximum(anchors, ends)
            links, placed = np.unique(links, return_index=True)
            slots = np.searchsorted(taken, links)
            free = (np.append(taken, -1)[slots] != links) & (anchors[placed] != ends[placed])
            taken = np.insert(taken, slots[free], links[free])
            anchors = np.delete(anchors, placed[free])
        raise InputError("The habitat is too densely linked to rewire. Lower the rewiring or the radius.")
