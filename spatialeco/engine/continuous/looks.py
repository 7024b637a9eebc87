"""One unit of continuous time in plain Python. This is the definition, and `kernel/looking` does the same."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import accumulate, count
from typing import Any

from spatialeco.engine.continuous.outlook import Outlook
from spatialeco.engine.random import (
    LINK,
    LONGEST_STRETCH,
    LOOKED_AT,
    ORIGIN,
    PARTNER,
    STREAMS_PER_STATE,
    TAKE_OFF,
    WAIT_AND_DRAW,
    pick,
    word,
)
from spatialeco.errors import InputError
from spatialeco.habitats.habitat import NO_CELL, WellMixed
from spatialeco.rules.chances import rate_of
from spatialeco.rules.near import HABITAT_GRAPH, Near, Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE, TOLERANCE


class Clock:
    """The waits between looks are exponential. Their uniform numbers are multiplied, which spares a log for each."""

    def __init__(self, looks_per_time: float) -> None:
        self._looks_per_time = looks_per_time
        self._start_stretch(looks_per_time)

    def wait(self, uniform: float) -> bool:
        """False if the step ends first."""
        self._product *= uniform
        if self._product < self._floor:
            self._start_stretch(self._looks_left)
        return self._left > 0

    def quicken(self, looks_per_time: float) -> None:
        self._start_stretch(self._looks_left * looks_per_time / self._looks_per_time)
        self._looks_per_time = looks_per_time

    @property
    def time(self) -> float:
        """Since the step began."""
        return 1 - self._looks_left / self._looks_per_time

    @property
    def _looks_left(self) -> float:
        """How many to expect in the rest of the step."""
        return self._left + math.log(self._product)

    def _start_stretch(self, left: float) -> None:
        self._left, self._product, self._floor = left, 1.0, math.exp(-min(left, LONGEST_STRETCH))


class Looks:
    """It changes `codes` and `counts` as it goes, and notes in `losses` when a state's last site went."""

    def __init__(self, outlook: Outlook, step: int, codes: Any, counts: list[int]) -> None:
        self.codes, self.counts = codes, counts
        self.losses: dict[int, float] = {}
        self._outlook, self._now, self._step = outlook, outlook.now, step
        self._root = word(word(0, outlook.now.seed), step)
        self._around = cache(outlook.now.around)
        self._sites = max(1, sum(counts))

    def take_all(self, restless: Iterable[int] | None) -> None:
        """With no list of `restless` sites, all are awake."""
        is_restless, pace = self._outlook.restless(self.counts), self._outlook.pace
        awake: Sequence[int] = range(len(self.codes))
        woken: dict[int, None] = {}  # in their order
        if restless is not None:
            for site in restless:
                woken |= self._with_neighbors(site)
            awake = list(woken)
        clock = Clock(pace * len(awake))
        for look in count():
            wait, _ = self._wait_and_draw(look)
            if not clock.wait((wait + 0.5) / DRAW_RANGE):
                return
            site = awake[pick(word(self._root, LOOKED_AT), look, len(awake))]
            changes = [(each, self.codes[each], code) for each, code in self.changes(site, look)]
            for each, before, after in changes:
                self.codes[each] = after
                self.counts[before] -= 1
                self.counts[after] += 1
            for each, before, after in changes:
                if not self.counts[before]:
                    self.losses[before] = self._step + clock.time
                if restless is not None and is_restless[after] and not is_restless[before]:
                    woken |= self._with_neighbors(each)
            if len(woken) > len(awake):
                awake = list(woken)
                clock.quicken(pace * len(awake))

    def changes(self, site: int, look: int) -> list[tuple[int, int]]:
        """What a look brings: each site that changes, with its new code."""
        _, draw = self._wait_and_draw(look)
        if self.codes[site] == OUTSIDE:
            return []
        try:
            if draw < self._outlook.first_pair_draw:
                return self._of_site(site, look, draw)
            return self._of_pair(site, look, draw - self._outlook.first_pair_draw)
        except InputError as error:
            raise self._now.at_site(error, site) from error

    def _wait_and_draw(self, look: int) -> tuple[int, int]:
        return divmod(word(word(self._root, WAIT_AND_DRAW), look), DRAW_RANGE)

    def _of_site(self, site: int, look: int, draw: int) -> list[tuple[int, int]]:
        now, outlook = self._now, self._outlook
        near = Near(now.rule.states[self.codes[site]], now.tallies, partial(self._count, site, look), self._cover)
        totals = list(accumulate(now.rule.rates(near, now.p_at(site), outlook.phase)))
        if totals[-1] > outlook.site_pace * (1 + TOLERANCE):
            raise InputError(
                f"The rates of leaving {near.own} add up to {totals[-1]:g}, where at most {outlook.site_pace:g} was "
                "found before. They must not change but with `near` and `p`."
            )
        reached = [code for code, total in enumerate(totals) if draw < round(total * outlook.draws_per_rate)]
        return [(site, code) for code in reached[:1]]

    def _of_pair(self, site: int, look: int, draw: int) -> list[tuple[int, int]]:
        now, outlook, other = self._now, self._outlook, self._partner(site, look)
        if other in (NO_CELL, site):
            return []
        total = 0.0
        for pair in now.rule.pairs_in(outlook.phase):
            one_before, other_before, one_after, other_after = now.rule.codes_of(pair)
            if (self.codes[site], self.codes[other]) == (one_before, other_before):
                total += rate_of(pair, now.p_at(site))
                if draw < round(total * (outlook.link_weight * outlook.draws_per_rate)):
                    return [(site, one_after), (other, other_after)]
        return []

    def _partner(self, site: int, look: int) -> int:
        """A neighbor, by its weight. A site with fewer than the most may get none."""
        slot = pick(word(self._root, LINK), look, self._outlook.link_slots)
        left = slot * self._now.grains.get(HABITAT_GRAPH, 1)
        for other, weight in self._neighbors(site, look, HABITAT_GRAPH):
            left -= weight
            if left < 0:
                return other
        return NO_CELL

    def _neighbors(self, site: int, look: int, graph: str) -> list[tuple[int, float]]:
        habitat = self._now.habitat
        if not isinstance(habitat, WellMixed):
            return self._around(site, graph)
        stream = self._stream_of(look, PARTNER)
        return [(pick(stream, slot, habitat.cells), 1) for slot in range(habitat.neighbors)]

    def _count(self, site: int, look: int, tally: Tally) -> float:
        in_view = [each for each in self._neighbors(site, look, tally.graph) if each[0] != NO_CELL]
        if tally.state is None:
            counted = [weight for cell, weight in in_view if self.codes[cell] != OUTSIDE]
        else:
            code = self._now.rule.code(tally.state)
            if tally.flight:
                in_view = [(self._shown_at(cell, look, code, tally), weight) for cell, weight in [*in_view, (site, 1)]]
            counted = [weight for cell, weight in in_view if self.codes[cell] == code]
        return float(sum(counted)) if tally.graph in self._now.grains else len(counted)

    def _shown_at(self, cell: int, look: int, code: int, tally: Tally) -> int:
        """The cell itself, or the one that a flight to it has left."""
        streams = STREAMS_PER_STATE * code
        if word(self._stream_of(look, TAKE_OFF + streams), cell) // DRAW_RANGE >= round(tally.flight * DRAW_RANGE):
            return cell
        return pick(self._stream_of(look, ORIGIN + streams), cell, len(self.codes))

    def _cover(self, state: str) -> float:
        return self.counts[self._now.rule.code(state)] / self._sites

    def _stream_of(self, look: int, purpose: int) -> int:
        return word(word(self._root, purpose), look)

    def _with_neighbors(self, site: int) -> dict[int, None]:
        cells = [site, *(cell for graph in self._now.links for cell, _ in self._around(site, graph))]
        return dict.fromkeys(cell for cell in cells if cell != NO_CELL and self.codes[cell] != OUTSIDE)
