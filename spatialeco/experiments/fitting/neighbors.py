"""Counting every site's neighbors at once."""

import numpy as np
from scipy.sparse import csr_array

from spatialeco.engine.world import World
from spatialeco.rules.near import HABITAT_GRAPH


class Neighbors:
    """As the rule counts them, with their weights, but with no flights."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._matrices: dict[str, csr_array] = {}

    def among(self, chosen: np.ndarray, graph: str = HABITAT_GRAPH) -> np.ndarray:
        """For each site, the sum of `chosen` over its neighbors."""
        if graph not in self._matrices:
            links = self._world.links[graph].adjacency
            weights = np.ones(len(links.targets)) if links.weights is None else links.weights
            targets, offsets = links.targets.view(np.int32), links.offsets.astype(np.int32)
            self._matrices[graph] = csr_array((weights, targets, offsets), shape=(links.sites, links.sites))
        return self._matrices[graph] @ chosen.astype(float)

    def in_state(self, codes: np.ndarray, state: str) -> np.ndarray:
        world = self._world
        return self.among(codes == world.rule.code(state), state if state in world.own_graphs else HABITAT_GRAPH)
