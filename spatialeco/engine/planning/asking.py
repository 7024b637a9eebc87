"""The slowest way through a step, for maps and weights where no formula serves: Python asks about each site."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import partial

import numpy as np

from spatialeco.engine.kernel.arrays import COUNTS_ONLY
from spatialeco.engine.memo import Memo
from spatialeco.engine.planning.plans import layout, tallies_of
from spatialeco.engine.random import TRANSITION, StepDraws
from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import Table


class Asking:
    """The kernel first takes `plan`, which counts all that a rule could read."""

    def __init__(
        self, now: World, phase: Phase, degrees: Mapping[str, tuple[int, int]], graphs: Mapping[str, int]
    ) -> None:
        self._now, self._phase = now, phase
        table = Table(now.rule, now.values, phase, now.tallies, degrees, cover={})
        for own in range(len(now.rule.states)):
            table.set_reads(own, [*now.tallies.values(), *(Tally(None, graph) for graph in graphs)])
        tallies = tallies_of(table)
        counts = np.empty((len(tallies), now.habitat.cells), np.int64)
        self.plan = layout(table, graphs, COUNTS_ONLY)._replace(site_keys=counts.ravel())
        self._counts = dict(zip(tallies, counts, strict=True))

    def next_state(self, state: np.ndarray, totals: np.ndarray, step: int, suspect: int) -> list[int]:
        """It starts at the `suspect` site, so that a fault near there is soon named."""
        now, codes = self._now, state.tolist()
        memo = Memo(now, self._phase, now.cover(totals), remembers=now.rule.chances.inputs().known)
        draws = StepDraws(now.seed, step).of_all(len(codes), TRANSITION)
        for site in [*range(suspect, len(codes)), *range(suspect)]:
            if codes[site] != OUTSIDE:
                thresholds = memo.thresholds(now.rule.states[codes[site]], partial(self._count, site), site)
                codes[site] = bisect_right(thresholds, draws[site])
        return codes

    def _count(self, site: int, tally: Tally) -> float:
        return self._counts[tally].item(site) * self._now.grains.get(tally.graph, 1)
