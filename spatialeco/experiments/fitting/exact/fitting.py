"""Maximum likelihood for one rule."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from spatialeco.analysis.likelihood.estimates import Estimates, estimates_at
from spatialeco.analysis.likelihood.peak import Peak, find_peak
from spatialeco.analysis.likelihood.profiles import profiles_of
from spatialeco.analysis.likelihood.scan import scan
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import Interval
from spatialeco.experiments.fitting.exact.likelihood import Likelihood
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.experiments.fitting.question.free import AMOUNTS, OF_REACH, Free, with_finite_ends
from spatialeco.rules.parameters import Values as RuleValues
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.rules.variation.reading import as_numbers, is_whole

_IMPOSSIBLE = 1e-15  # one less a sum of chances may miss 0 by rounding


class ExactFitting:
    """`usable` says which sites are used in each interval. Rivals narrow it to those that all can use."""

    def __init__(self, candidate: Candidate) -> None:
        self._candidate = candidate
        scanned = [each for each in candidate.free if _must_be_scanned(each, candidate)]
        if len(scanned) > 1:
            raise InputError(
                f"Only one of {' and '.join(each.name for each in scanned)} can be free in an exact fit. Set the "
                "others, and compare their values with --against."
            )
        self._scanned = scanned[0] if scanned else None
        self._ranges = [each.within for each in candidate.free if each is not self._scanned]
        self._likelihood = lru_cache(maxsize=3)(self._make_likelihood)
        widest = {each.name: each.within.high for each in scanned if each.name == "radius" and candidate.census.missing}
        self.usable = Likelihood(candidate, widest, self._ranges).usable()

    def _make_likelihood(self, scanned: float | None) -> Likelihood:
        fixed = {self._scanned.name: scanned} if self._scanned else {}
        return Likelihood(self._candidate, fixed, self._ranges).use(self.usable)

    def _likelihood_at(self, values: Values) -> Likelihood:
        return self._likelihood(values[self._scanned.name] if self._scanned else None)

    def estimates(self) -> Estimates:
        if not self.usable.any():
            raise InputError(
                "No site was seen twice in a row with all its neighbors. Use a smaller radius, or --method simulated."
            )
        if self._scanned:
            within, whole = self._scanned
            found = scan(self._peak_at, with_finite_ends(within), whole, jumps=not within.name.startswith("kernel_"))
        else:
            found = estimates_at(*profiles_of(find_peak(self._likelihood(None), self._ranges)))
        self._refuse_the_impossible(found.values)
        return found

    def _peak_at(self, scanned: float, near: np.ndarray | None) -> Peak:
        """A peak names its likelihood only by the value, so that few neighborhoods are held at once."""
        return find_peak(lambda point: self._likelihood(scanned)(point), self._ranges, near)

    def expected(self, values: Values) -> Iterator[tuple[Interval, np.ndarray, np.ndarray]]:
        """For some sites of an interval at a time, each one's probability of each state at its end."""
        return self._likelihood_at(values).by_site(values)

    def _refuse_the_impossible(self, values: Values) -> None:
        candidate = self._candidate
        if self._likelihood_at(values).excess(values) > 1e-6:
            next(candidate.run_between_censuses(values, 0))  # the engine says best which chance is at fault
            raise InputError(
                f"The best fit that was found gives {candidate.name} chances outside 0 to 1. Keep them within, for "
                "example with min(1, ...), or give ranges with --free NAME=LOW:HIGH."
            )
        found = []
        for interval, sites, table in self.expected(values):
            is_impossible = table[interval.after[sites], np.arange(len(sites))] < _IMPOSSIBLE
            if is_impossible.any():
                found.append((interval.number, int(sites[is_impossible][0]), int(is_impossible.sum())))
        if found:
            number, site, _ = min(found)
            count = sum(count for *_, count in found)
            raise candidate.census.impossible(candidate.name, number, site, count, ", which has no chance in one step")


def _must_be_scanned(free: Free, candidate: Candidate) -> bool:
    """Or else the likelihood follows it smoothly, with the same neighborhoods and maps."""
    rule, values = candidate.rule, candidate.setup({}).values
    name, _, setting = free.name.partition(".")
    if free.whole or name not in values:
        return free.whole or name in OF_REACH
    if isinstance(values[name], OverSpace) and setting not in AMOUNTS:
        return True
    is_rounded = any(each.name == name and is_whole(each) for each in rule.parameters)
    return is_rounded or _is_read_by_a_when(name, candidate)


def _is_read_by_a_when(name: str, candidate: Candidate) -> bool:
    rule = candidate.rule
    numbers = as_numbers(rule.parameters, candidate.setup({}).values)
    del numbers[name]
    try:
        rule.phases(range(candidate.census.steps[-1]), RuleValues(numbers))
    except InputError:
        return True
    return False
