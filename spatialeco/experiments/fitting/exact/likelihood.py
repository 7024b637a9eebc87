"""The likelihood of each census, given the one before: the product of every site's probability.

Sites that are alike in all that the rule reads are counted together. So a rule that reads one count costs as little
on a million sites as on a hundred, once they have been sorted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from spatialeco.analysis.likelihood.peak import Range, named
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import MISSING, Interval
from spatialeco.experiments.fitting.exact.chances import ByCalling, Chances, NewInput, chances_in
from spatialeco.experiments.fitting.exact.inputs import Columns, Input, Inputs
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.near import Tally

_NEVER = 1e-300  # stands for a probability of 0, so that a search can find its way out
_PENALTY = 1e3  # for each site, and each unit by which a chance is out of range
_REMEMBERED = 64


@dataclass(eq=False)
class _Group:
    """Sites of one state, on steps of one phase. `outcomes[state, row]` counts what those of a row became."""

    chances: Chances
    columns: Columns
    outcomes: np.ndarray
    known: dict[tuple[float, ...], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._sites = self.outcomes.sum(axis=0)
        self._seen = [(code, np.flatnonzero(row), row[row > 0]) for code, row in enumerate(self.outcomes) if row.any()]

    def log_likelihood(self, free: Values) -> float:
        """A search moves one parameter at a time, and most groups do not read it."""
        key = tuple(value for name, value in free.items() if parameter_in(name) in self.chances.parameters)
        if key not in self.known:
            if len(self.known) > _REMEMBERED:
                self.known.clear()
            self.known[key] = self._work_out(free)
        return self.known[key]

    def _work_out(self, free: Values) -> float:
        probabilities, excess = self.chances(free, self.columns, len(self._sites))
        total = -_PENALTY * float((excess * self._sites).sum())
        for code, rows, sites in self._seen:
            chance = probabilities.get(code, 0.0)
            total += float((sites * np.log(np.fmax(chance[rows] if np.ndim(chance) else chance, _NEVER))).sum())
        return total


class Likelihood:
    """Call it with a value for each of `ranges`. `fixed` has values for whatever else is free."""

    def __init__(self, candidate: Candidate, fixed: Values, ranges: Sequence[Range]) -> None:
        self._census, self._ranges = candidate.census, ranges
        self._inputs = Inputs(candidate, fixed, ranges)
        self._phases = [self._inputs.world.phases(range(step, step + 1))[0] for step in self._census.steps[:-1]]
        self._chances = {phase: chances_in(self._inputs, phase) for phase in set(self._phases)}
        self._groups: list[_Group] = []

    def usable(self) -> np.ndarray:
        """For each interval and site: whether it was seen at both ends, one step apart, with all that it counts."""
        rows = []
        for interval, phase in zip(self._census.intervals(), self._phases, strict=True):
            row, is_missing = interval.seen_twice & (interval.steps == 1), interval.before == MISSING
            for own, chances in enumerate(self._chances[phase] if is_missing.any() else ()):
                reads = self._inputs.world.tallies.values() if isinstance(chances, ByCalling) else chances.reads
                for graph in {each.graph for each in reads if isinstance(each, Tally) and each.state}:
                    row &= (interval.before != own) | (self._inputs.neighbors.among(is_missing, graph) == 0)
            rows.append(row)
        return np.array(rows)

    def use(self, usable: np.ndarray) -> "Likelihood":
        self._usable, states = usable, len(self._census.states)
        parts = defaultdict(list)
        for interval, chances, sites, columns in self._by_state():
            parts[chances].append(_distinct(columns, interval.after[sites]))
        self._groups = []
        for chances, of_intervals in parts.items():
            all_columns, all_afters, all_counts = zip(*of_intervals, strict=True)
            columns = {wanted: np.concatenate([each[wanted] for each in all_columns]) for wanted in chances.reads}
            after = np.concatenate(all_afters)
            rows, first = _numbered(list(columns.values()), len(after))
            outcomes = np.zeros((states, len(first)))
            np.add.at(outcomes, (after, rows), np.concatenate(all_counts))
            self._groups.append(_Group(chances, {wanted: each[first] for wanted, each in columns.items()}, outcomes))
        return self

    def _by_state(self) -> Iterator[tuple[Interval, Chances, np.ndarray, dict[Input, np.ndarray]]]:
        """For each interval and own state, the usable sites and what the rule reads at them."""
        for interval, phase in zip(self._census.intervals(), self._phases, strict=True):
            column = cache(lambda wanted, interval=interval: self._inputs.column(wanted, interval))
            for own, chances in enumerate(self._chances[phase]):
                sites = np.flatnonzero(self._usable[interval.number] & (interval.before == own))
                if sites.size:
                    yield interval, chances, sites, {wanted: column(wanted)[sites] for wanted in chances.reads}

    def __call__(self, point: np.ndarray) -> float:
        free = named(self._ranges, point)
        while True:
            try:
                return sum(group.log_likelihood(free) for group in self._groups)
            except NewInput:
                self.use(self._usable)
            except InputError:  # a course leaves its parameter's range
                return np.log(_NEVER) * self._usable.sum()

    def by_site(self, free: Values) -> Iterator[tuple[Interval, np.ndarray, np.ndarray]]:
        """For each interval, the usable sites, and each one's probability of each state."""
        self(np.array([free[each.name] for each in self._ranges]))  # so that all that the rule reads is known
        for interval, chances, sites, columns in self._by_state():
            rows, first = _numbered(list(columns.values()), len(sites))
            found = chances(free, {wanted: each[first] for wanted, each in columns.items()}, len(first))
            table = np.zeros((len(self._census.states), len(first)))
            for code, chance in found.of.items():
                table[code] = chance
            yield interval, sites, table[:, rows]

    def excess(self, free: Values) -> float:
        """The most by which a chance is out of range."""
        found = [group.chances(free, group.columns, group.outcomes.shape[1]) for group in self._groups]
        return max(float(np.max(each.excess)) for each in found)


def _numbered(columns: Sequence[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row that it shares with those like it, and one row of each kind. Hashing keeps it linear."""
    numbers = np.zeros(rows, np.int64)
    for column in columns:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    first = np.empty(numbers.max() + 1, np.int64)
    first[numbers] = np.arange(rows)
    return numbers, first


def _distinct(columns: Columns, after: np.ndarray) -> tuple[Columns, np.ndarray, np.ndarray]:
    rows, first = _numbered([*columns.values(), after], len(after))
    return {wanted: each[first] for wanted, each in columns.items()}, after[first], np.bincount(rows)
