"""The states of the same sites at several dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Points
from spatialeco.rules.rule import OUTSIDE

MISSING = 254  # in place of a state code: the site was not observed


class Interval(NamedTuple):
    """From the census `number` to the next."""

    number: int
    step: int  # that of the earlier census
    steps: int
    before: np.ndarray
    after: np.ndarray

    @property
    def seen_twice(self) -> np.ndarray:
        return (self.before < MISSING) & (self.after < MISSING)


@dataclass(frozen=True, eq=False)
class Census:
    """`codes` has a row for each date and a column for each cell. The first date is step 0.

    `habitat` holds the settings that give the sites, but for who is whose neighbor.
    """

    states: Sequence[str]
    dates: Sequence[str]
    steps: Sequence[int]
    codes: np.ndarray
    shape: tuple[int, ...]
    habitat: Mapping[str, Any]
    points: Points | None = None
    notes: Sequence[str] = ()

    def intervals(self) -> Iterator[Interval]:
        for number, (step, next_step) in enumerate(pairwise(self.steps)):
            yield Interval(number, step, next_step - step, self.codes[number], self.codes[number + 1])

    @property
    def gaps(self) -> list[int]:
        return np.diff(self.steps).tolist()

    @property
    def sites(self) -> int:
        return int(np.count_nonzero(self.codes[0] != OUTSIDE))

    @property
    def missing(self) -> int:
        return int(np.count_nonzero(self.codes == MISSING))

    def only(self, dates: slice) -> Self:
        return replace(self, dates=self.dates[dates], steps=self.steps[dates], codes=self.codes[dates])

    def coded_for(self, states: Sequence[str]) -> Self:
        """For a rule that lists the same states in another order."""
        codes = np.arange(256, dtype=np.uint8)
        codes[: len(states)] = [states.index(state) for state in self.states]
        return replace(self, states=states, codes=codes[self.codes])

    def filled(self, date: int) -> np.ndarray:
        """A whole map to run from. A site that was missed is as it was last seen, or else first seen."""
        date %= len(self.dates)
        state = self.codes[date].copy()
        missed = np.flatnonzero(state == MISSING)
        for other in (*range(date - 1, -1, -1), *range(date + 1, len(self.dates))):
            missed = missed[state[missed] == MISSING]
            state[missed] = self.codes[other, missed]
        if (never_seen := missed[state[missed] == MISSING]).size:
            state[never_seen] = np.bincount(state[state < MISSING]).argmax()  # the commonest state
        return state.reshape(self.shape)

    def site_name(self, site: int) -> str:
        points = self.points
        if points is None:
            if len(self.shape) == 1:
                return f"site {site + 1}"
            row, column = divmod(site, self.shape[1])
            return f"the cell in row {row + 1}, column {column + 1}"
        assert points.written is not None and points.lines is not None
        x, y = points.written[site]
        return f"the plant at {x:.10g}, {y:.10g} ({points.unit.lower()} {points.lines[site]})"

    def impossible(self, rule: str, number: int, site: int, count: int, why: str = "") -> InputError:
        """The error for a site's change from the census `number` to the next, which is one of `count` such."""
        before, after = (self.states[code] for code in self.codes[number : number + 2, site])
        others = f" It is the first of {count:,} such observations." if count > 1 else ""
        return InputError(
            f"{rule} makes an observation impossible: {self.site_name(site)} is {before} at {self.dates[number]} and "
            f"{after} at {self.dates[number + 1]}{why}.{others} Check the data and mark what is wrong as missing, or "
            "give the rule a chance for it."
        )
