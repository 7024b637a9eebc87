"""Undirected graphs as compressed neighbor lists, and their rewiring."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.weights import grain_for, in_whole_grains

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
    `weights`, if any, stand beside `targets`, and each is a whole number of `grain`.

    >>> chain = Adjacency.from_edges(3, [[0, 1], [1, 2]])
    >>> chain.offsets.tolist(), chain.targets.tolist()
    ([0, 1, 3, 4], [1, 0, 2, 1])
    """

    offsets: np.ndarray
    targets: np.ndarray
    edits: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))
    weights: np.ndarray | None = None
    grain: float | None = None

    @classmethod
    def from_edges(cls, sites: int, edges: np.ndarray, weights: np.ndarray | None = None) -> Self:
        """From an (n, 2) array. Direction, repeats and loops are ignored; a repeated edge has its greatest weight."""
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
        adjacency = cls(offsets.astype(np.int64), links.astype(np.uint32))
        if weights is None:
            return adjacency
        kept, by_link = np.asarray(weights, float)[~loops], np.zeros(len(links))
        if not (np.isfinite(kept) & (kept >= 0)).all():
            raise InputError("Every weight must be a number from 0 up. Mend the others, or remove their edges.")
        for ends in ((one, other), (other, one)):
            np.maximum.at(by_link, np.searchsorted(links, _packed(*ends)), kept)
        return adjacency.weighted(by_link)

    def weighted(self, weights: np.ndarray, least_total: float = 0) -> Self:
        """With a weight for each of `targets`. The grain is coarse enough for a sum of `least_total` too."""
        totals = np.bincount(self.sources, weights, minlength=1)
        grain = grain_for(max(least_total, totals.max()) or 1)
        return replace(self, weights=in_whole_grains(weights, grain), grain=grain)

    @property
    def adjacency(self) -> Self:
        """So that it can stand where a habitat can."""
        return self

    @property
    def sources(self) -> np.ndarray:
        """The site that each of `targets` is a neighbor of."""
        return np.repeat(np.arange(self.sites, dtype=np.uint32), self.degrees)

    def around(self, site: int) -> list[tuple[int, float]]:
        """Each neighbor, with its weight."""
        part = slice(self.offsets[site], self.offsets[site + 1])
        neighbors = self.targets[part].tolist()
        weights = [1] * len(neighbors) if self.weights is None else self.weights[part].tolist()
        return list(zip(neighbors, weights, strict=True))

    @property
    def sites(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.offsets)

    def edges(self) -> np.ndarray:
        """Each edge once, as sorted (lower site, higher site) rows."""
        sources = self.sources
        once = sources < self.targets
        return np.column_stack([sources[once], self.targets[once]]).astype(np.int64)

    def edge_weights(self) -> np.ndarray | None:
        """Those of `edges`."""
        return None if self.weights is None else self.weights[self.sources < self.targets]

    def rewired(self, share: float, among: np.ndarray, random: np.random.RandomState) -> "Adjacency":
        """Move one end of `share` of the edges to a random site of `among`, keeping the graph simple."""
        if self.weights is not None:
            raise InputError("Links with weights or a kernel cannot be rewired. Set the rewiring to 0, or use neither.")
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
