"""Equations derived from a rule's table: the mean field, its ODE and the pair approximation."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations.closure_kernel import expect
from spatialeco.equations.polynomial import Situation
from spatialeco.errors import InputError
from spatialeco.rules.near import HABITAT_GRAPH
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Phase, Rule
from spatialeco.rules.table import Rows, Table

_MOST_KEYS = 10_000_000
_SURVEYED_STEPS = 6000


class _StateTable(NamedTuple):
    """One state's part of a table. `kinds` says what each neighbor adds to the key; see `_appearances`."""

    rows: np.ndarray
    offsets: np.ndarray
    kinds: np.ndarray
    own_kinds: np.ndarray


class Closure:
    """A rule on an endless habitat where every site has `neighbors` neighbors."""

    def __init__(self, rule: Rule, values: Mapping[str, Any], neighbors: int) -> None:
        self._rule, self._values, self.neighbors = rule, values, neighbors
        self._p, self._states = Values(values), len(rule.states)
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

    def mean_field(self, time: float, shares: np.ndarray) -> np.ndarray:
        """The exact expected step of a well-mixed population."""
        return self._mixed_step(self._phase(time), shares / shares.sum())

    def ode(self, time: float, shares: np.ndarray) -> np.ndarray:
        """That step's change as a rate. A slow loop acts all the time, weighted by its share of the steps."""
        opening, weights = self._rhythm
        if time < opening:
            weights = {self._phase(time): 1.0}
        whole = shares / shares.sum()
        return sum(weight * self._mixed_step(phase, whole) for phase, weight in weights.items()) - shares

    def pair(self, time: float, pairs: np.ndarray) -> np.ndarray:
        """The next share of each pair of neighbors, whose other neighbors are independent given the pair."""
        pairs = pairs / pairs.sum()
        shares = pairs.sum(axis=1)
        beside = pairs / np.where(shares > 0, shares, 1)[:, None]
        far = 1 - (1 - self._flight) * (1 - self._rewiring)
        expected = self._expected(self._phase(time), shares, beside, far)
        after = np.einsum("ij,ija,jib->ab", pairs, expected, expected)
        return (after + after.T) / 2

    def situations(self, shares: np.ndarray) -> list[Situation] | None:
        """Those of the long run, each phase's weighted. None if flights or the cover change them as the shares do."""
        if self._flight.any():
            return None
        _, weights = self._rhythm
        found = []
        for phase, weight in weights.items():
            self._table(phase, shares)
            if phase not in self._listed:
                return None
            table, rows = self._listed[phase]
            read = [[self._rule.code(str(tally.state)) for tally in tallies] for tallies in table.reads]
            for (own, counts), row in rows.items():
                found.append(Situation(own, dict(zip(read[own], counts, strict=True)), weight * np.array(row)))
        return found

    def _mixed_step(self, phase: Phase, shares: np.ndarray) -> np.ndarray:
        return shares @ (shares @ self._expected(phase, shares, [shares] * self._states, self._flight))

    def _phase(self, time: float) -> Phase:
        step = _SURVEYED_STEPS if time == np.inf else int(time)
        return self._rule.phases(range(step, step + 1), self._p)[0]

    @cached_property
    def _rhythm(self) -> tuple[int, dict[Phase, float]]:
        """How many opening steps are irregular, and the share of each phase after them."""
        phases = self._rule.phases(range(_SURVEYED_STEPS), self._p)
        half = _SURVEYED_STEPS // 2
        period = next((n for n in range(1, half // 2) if phases[half + n :] == phases[half:-n]), None)
        opening, regular = 0, phases
        if period:
            opening = max((n + 1 for n in range(half) if phases[n] != phases[n + period]), default=0)
            regular = phases[half : half + period]
        return opening, {phase: count / len(regular) for phase, count in Counter(regular).items()}

    @property
    def has_slow_loop(self) -> bool:
        return len(self._rhythm[1]) > 1

    def _shows(self, shares: np.ndarray, far: np.ndarray) -> np.ndarray:
        """The chance of each appearance, for a site in each state."""
        if not self._fliers:
            return self._as_it_is
        chance = (1 - far) * self._present + far * shares[self._fliers]
        return self._is_state * np.where(self._shown, chance, 1 - chance).prod(axis=1)

    def _expected(self, phase: Phase, shares: np.ndarray, beside: Any, far: np.ndarray) -> np.ndarray:
        """The chance of each next state, for each own state and state of one neighbor."""
        table = self._table(phase, shares)
        shows, shows_itself = self._shows(shares, far), self._shows(shares, self._flight)
        expected = np.zeros((self._states,) * 3)
        spare = np.empty((2, max(len(each.rows) for each in table)))
        for own, (rows, offsets, kinds, own_kinds) in enumerate(table):
            itself = shows_itself[own] @ own_kinds
            expect(rows, offsets, beside[own], shows @ kinds, itself, self.neighbors, spare, expected[own])
        return expected

    def _table(self, phase: Phase, shares: np.ndarray) -> list[_StateTable]:
        if phase in self._tables:
            return self._tables[phase]
        rule, degrees = self._rule, {HABITAT_GRAPH: (self.neighbors, self.neighbors)}
        cover = dict(zip(rule.states, shares.tolist(), strict=True))
        if phase in self._by_cover:  # it has been checked, and what it reads is known
            table = self._by_cover[phase]
            table.cover = cover
            listed = table.rows(_MOST_KEYS)
        else:
            table = Table(rule, self._values, phase, rule.tallies(self._values), degrees, cover)
            listed = table.fill(_MOST_KEYS)
        if listed is None:
            raise InputError(f"A transition of {rule.name} counts too many states for a mean field. Use fewer.")
        # Each state has its own rows here, so a key need not hold the state's code.
        strides = [[each // (self._states + 1) for each in table.strides(own)] for own in range(self._states)]
        rows = [np.zeros((each[-1], self._states)) for each in strides]
        for (own, counts), row in listed.items():
            key = sum(count * stride for count, stride in zip(counts, strides[own], strict=False))
            rows[own][key] = row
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
