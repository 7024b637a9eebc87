"""Everything but the state that decides a step: what both engines are given."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Habitat
from spatialeco.rules.near import Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule


@dataclass(frozen=True, eq=False)
class World:
    rule: Rule
    values: Mapping[str, Any]
    habitat: Habitat
    own_graphs: Mapping[str, Adjacency]
    seed: int

    @cached_property
    def p(self) -> Values:
        return Values(self.values)

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        return self.rule.tallies(self.values, self.own_graphs)

    def cover(self, counts: np.ndarray) -> dict[str, float]:
        sites = max(1, int(counts.sum()))
        return {state: count / sites for state, count in zip(self.rule.states, counts.tolist(), strict=True)}


class Engine(Protocol):
    @property
    def state(self) -> np.ndarray:
        """The flat state codes, to be read only."""

    def counts(self) -> np.ndarray: ...

    def paint(self, sites: np.ndarray, code: int) -> None: ...

    def enter(self, world: World) -> None:
        """Go on under new parameters. If they are impossible, raise and change nothing."""

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        """Take from 1 to `most` steps and return the counts after each; none follows an extinction."""
