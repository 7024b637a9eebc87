"""What happens to a site on average, from the rule's table, when its neighbors are drawn independently."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations.derived.closure_kernel import expect
from spatialeco.equations.derived.neighborhood import CannotDerive, Neighborhood, weighted
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import HABITAT_GRAPH
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import Rows, Table

_MOST_KEYS = 10_000_000
_MOST_KEYS_IF_WIDE = 200_000  # with more neighbors than touch a cell, each key also costs more
MOST_TOUCHING = 8


class Situation(NamedTuple):
    own: int
    counts: dict[int, int]  # of the neighbors in each state that the rule reads there
    chances: np.ndarray  # of each next state


class _StateTable(NamedTuple):
    """One state's part of a table. `kinds` says what each neighbor adds to the key; see `_appearances`."""

    rows: np.ndarray
    offsets: np.ndarray
    kinds: np.ndarray
    own_kinds: np.ndarray


class Closure:
    """A rule at one set of values, on an endless habitat where every site has the same neighborhood.

    It gives the probability of each next state. With `as_rates` it gives the rate of becoming each, and for the site's
    own state, minus their sum. `phases` each have a weight.

    events: for each Pair, the codes of its two states before, of those after, and its rate.
    as_first, as_second: [own, partner, next], the rates at which those events change a site, by its place in the pair.
    """

    def __init__(
        self,
        rule: Rule,
        values: Mapping[str, Any],
        phases: Sequence[tuple[Phase, float]],
        neighborhood: Neighborhood,
        as_rates: bool,
    ) -> None:
        self._rule, self._values, self._phases, self._as_rates = rule, values, phases, as_rates
        self.neighborhood, self._states = neighborhood, len(rule.states)
        self._tables: dict[Phase, list[_StateTable]] = {}
        self._listed: dict[Phase, tuple[Table, Rows]] = {}
        self._by_cover: dict[Phase, Table] = {}  # those whose rows change with the cover
        self._fliers = [rule.code(each.state) for each in rule.dispersal]
        self._flight = np.array([values[each.flight] if each.flight else 0.0 for each in rule.dispersal])
        self._rewiring = np.array([values[each.rewiring] if each.rewiring else 0.0 for each in rule.dispersal])
        # A site appears as its state, and for each species that disperses, as showing it or not.
        self._appearances = list(product(range(self._states), product((0, 1), repeat=len(self._fliers))))
        self._is_state = np.equal.outer(range(self._states), [state for state, _ in self._appearances])
        self._as_it_is = self._is_state.astype(float)
        self._shown = np.array([shown for _, shown in self._appearances], bool)
        self._present = np.equal.outer([state for state, _ in self._appearances], self._fliers)

        self.events = [
            (first, second, first_after, second_after, weight * rate)
            for phase, weight in phases
            for first, second, first_after, second_after, rate in rule.pair_rates(Values(values), phase)
        ]
        self.as_first, self.as_second = np.zeros((2, self._states, self._states, self._states))
        for first, second, first_after, second_after, rate in self.events:
            self.as_first[first, second, first] -= rate
            self.as_first[first, second, first_after] += rate
            self.as_second[second, first, second] -= rate
            self.as_second[second, first, second_after] += rate

    def when_mixed(self, cover: np.ndarray) -> np.ndarray:
        """[own, next], for a site whose neighbors are drawn from the whole habitat. Pair events are left out."""
        return cover @ self._expected(cover, [cover] * self._states, self._flight)

    def given_a_neighbor(self, cover: np.ndarray, beside: np.ndarray) -> np.ndarray:
        """[own, neighbor, next], if its other neighbors are in each state with the chances `beside[own]`."""
        return self._expected(cover, beside, far=1 - (1 - self._flight) * (1 - self._rewiring))

    def situations(self, shares: np.ndarray) -> list[Situation] | None:
        """The tables' rows, each by its phase's weight. None if flights or the cover make them change."""
        if self._flight.any():
            return None
        found = []
        for phase, weight in self._phases:
            self._table(phase, shares)
            if phase not in self._listed:
                return None
            table, rows = self._listed[phase]
            read = [[self._rule.code(str(tally.state)) for tally in tallies] for tallies in table.reads]
            for (own, counts), row in rows.items():
                amounts = np.array(row)
                if self._as_rates:  # the polynomial takes away the shares themselves
                    amounts[own] = 1 - amounts.sum()
                found.append(Situation(own, dict(zip(read[own], counts, strict=True)), weight * amounts))
        return found

    def _shows(self, shares: np.ndarray, far: np.ndarray) -> np.ndarray:
        """The chance of each appearance, for a site in each state."""
        if not self._fliers:
            return self._as_it_is
        chance = (1 - far) * self._present + far * shares[self._fliers]
        return self._is_state * np.where(self._shown, chance, 1 - chance).prod(axis=1)

    def _expected(self, shares: np.ndarray, beside: Any, far: np.ndarray) -> np.ndarray:
        shows, shows_itself = self._shows(shares, far), self._shows(shares, self._flight)
        total, expected = np.zeros((2, self._states, self._states, self._states))
        neighbors = self.neighborhood.neighbors
        for phase, weight in self._phases:
            table = self._table(phase, shares)
            spare = np.empty((2, max(len(each.rows) for each in table)))
            for own, (rows, offsets, kinds, own_kinds) in enumerate(table):
                itself = shows_itself[own] @ own_kinds
                expect(rows, offsets, beside[own], shows @ kinds, itself, neighbors, spare, expected[own])
            total += weight * expected
        return total

    def _table(self, phase: Phase, shares: np.ndarray) -> list[_StateTable]:
        if phase in self._tables:
            return self._tables[phase]
        rule, neighbors = self._rule, self.neighborhood.neighbors
        most_keys = _MOST_KEYS if neighbors <= MOST_TOUCHING else _MOST_KEYS_IF_WIDE
        cover = dict(zip(rule.states, shares.tolist(), strict=True))
        if phase in self._by_cover:  # it has been checked, and what it reads is known
            table = self._by_cover[phase]
            table.cover = cover
            listed = table.rows(most_keys)
        else:
            asked, degrees = weighted(rule, self.neighborhood), {HABITAT_GRAPH: (neighbors, neighbors)}
            table = Table(asked, self._values, phase, rule.tallies(self._values), degrees, cover, self._as_rates)
            listed = table.fill(most_keys)
        if listed is None:
            mend = "Count fewer" if neighbors <= MOST_TOUCHING else "Use a smaller radius"
            raise CannotDerive(
                f"A transition of {rule.name} counts too many states among {neighbors} neighbors for a mean field. "
                f"{mend}."
            )
        # Each state has its own rows here, so a key need not hold the state's code.
        strides = [[each // (self._states + 1) for each in table.strides(own)] for own in range(self._states)]
        rows = [np.zeros((each[-1], self._states)) for each in strides]
        for (own, counts), row in listed.items():
            key = sum(count * stride for count, stride in zip(counts, strides[own], strict=False))
            rows[own][key] = row
        if self._as_rates:
            for own, rates in enumerate(rows):
                rates[:, own] = -rates.sum(axis=1)
        parts = [self._state_table(table, own, rows[own], strides[own]) for own in range(self._states)]
        if table.reads_cover:
            self._by_cover[phase] = table
        else:
            self._tables[phase], self._listed[phase] = parts, (table, listed)
        return parts

    def _state_table(self, table: Table, own: int, rows: np.ndarray, strides: list[int]) -> _StateTable:
        # What each appearance adds to the key.
        by_neighbor, by_itself = np.zeros((2, len(self._appearances)), np.int64)
        for tally, stride in zip(table.reads[own], strides, strict=False):
            code = self._rule.code(str(tally.state))
            counted = self._shown[:, self._fliers.index(code)] if code in self._fliers else self._is_state[code]
            by_neighbor += stride * counted
            if tally.flight > 0:  # a flight may land on the site itself
                by_itself += stride * counted
        offsets = np.union1d(by_neighbor, by_itself)
        kinds, own_kinds = (np.equal.outer(each, offsets).astype(float) for each in (by_neighbor, by_itself))
        return _StateTable(rows, offsets, kinds, own_kinds)
