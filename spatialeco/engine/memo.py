"""Sparing Python a rule's arithmetic: sites in the same situation have the same chances."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.table import thresholds

Count = Callable[[Tally], float]


class Memo:
    """A rule's answers during one step. Unless it `remembers`, the rule is asked again for every site."""

    def __init__(self, world: World, phase: Phase, cover: Mapping[str, float], remembers: bool) -> None:
        self._world, self._phase, self._cover, self._remembers = world, phase, cover, remembers
        self._maps = list(world.maps.values())
        self._reads: dict[str, list[Tally]] = defaultdict(list)  # all that each state has been seen to count
        self._known: dict[tuple[object, ...], list[int]] = {}

    def thresholds(self, own: str, count: Count, site: int) -> list[int]:
        if not self._remembers:
            return self._ask(own, count, site)
        reads = self._reads[own]
        here = (own, *[each.item(site) for each in self._maps]) if self._maps else own
        known = self._known.get((here, *map(count, reads)))
        if known:
            return known

        def noting_count(tally: Tally) -> float:
            if tally not in reads:
                reads.append(tally)
            return count(tally)

        answer = self._ask(own, noting_count, site)
        self._known[here, *map(count, reads)] = answer
        return answer

    def _ask(self, own: str, count: Count, site: int) -> list[int]:
        world = self._world
        near = Near(own, world.tallies, count, self._cover.__getitem__)
        try:
            return thresholds(world.rule.probabilities(near, world.p_at(site), self._phase))
        except InputError as error:
            raise world.at_site(error, site) from error
