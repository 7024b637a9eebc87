"""Sparing the agents a rule's arithmetic: sites in the same situation have the same chances."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.table import thresholds

Count = Callable[[Tally], int]


class Memo:
    """A rule's answers during one step. Unless it `remembers`, the rule is asked again for every site."""

    def __init__(self, world: World, phase: Phase, cover: Mapping[str, float], remembers: bool) -> None:
        self._world, self._phase, self._cover, self._remembers = world, phase, cover, remembers
        self._reads: dict[str, list[Tally]] = defaultdict(list)  # all that each state has been seen to count
        self._known: dict[tuple[object, ...], list[int]] = {}

    def thresholds(self, own: str, count: Count) -> list[int]:
        if not self._remembers:
            return self._ask(own, count)
        reads = self._reads[own]
        known = self._known.get((own, *map(count, reads)))
        if known:
            return known

        def noting_count(tally: Tally) -> int:
            if tally not in reads:
                reads.append(tally)
            return count(tally)

        answer = self._ask(own, noting_count)
        self._known[own, *map(count, reads)] = answer
        return answer

    def _ask(self, own: str, count: Count) -> list[int]:
        world = self._world
        near = Near(own, world.tallies, count, self._cover.__getitem__)
        return thresholds(world.rule.probabilities(near, world.p, self._phase))
