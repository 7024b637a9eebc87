"""All the checks of one fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spatialeco.analysis.checks.residuals import Residuals
from spatialeco.analysis.checks.responses import Response
from spatialeco.habitats.files.wording import some_of

COVER, CLUSTERING = "cover", "clustering"


@dataclass(frozen=True, eq=False)
class Replay:
    """One measure of one species at each date: as observed, and in runs from the first census, a row for each."""

    species: str
    measure: str
    dates: Sequence[str]
    steps: Sequence[int]
    observed: np.ndarray
    runs: np.ndarray

    def band(self) -> np.ndarray:
        """The 2.5%, 50% and 97.5% points of the runs. Clustering has none where the species is always lost."""
        is_known = np.isfinite(self.runs).any(axis=0)
        band = np.full((3, len(self.dates)), np.nan)
        band[:, is_known] = np.nanquantile(self.runs[:, is_known], [0.025, 0.5, 0.975], axis=0)
        return band

    def _outside(self) -> tuple[np.ndarray, np.ndarray]:
        low, _, high = self.band()[:, 1:]
        later = np.array(self.dates[1:])
        return later[self.observed[1:] < low], later[self.observed[1:] > high]

    @property
    def fits(self) -> bool:
        """One date in twenty may be outside by chance, and takes the next along."""
        return sum(map(len, self._outside())) <= len(self.dates) // 5

    def finding(self) -> str:
        sides = zip(("below", "above"), self._outside(), strict=True)
        outside = [f"{side} it at {some_of(dates, 6)}" for side, dates in sides if len(dates)]
        if not outside:
            return f"The {self.measure} of {self.species} stays within the range of 95% of the runs."
        return f"The {self.measure} of {self.species} leaves the range of 95% of the runs: {', and '.join(outside)}."


@dataclass(frozen=True, eq=False)
class Checks:
    """`obstacle` says why there are no `replays`, if the rule cannot be run at the fitted values."""

    responses: Sequence[Response]
    residuals: Sequence[Residuals]
    replays: Sequence[Replay]
    palette: Mapping[str, str]
    obstacle: str | None = None

    def misfits(self) -> list[str]:
        checks: list[Response | Residuals | Replay] = [*self.responses, *self.residuals, *self.replays]
        found = [each.finding() for each in checks if not each.fits]
        return [*found, self.obstacle] if self.obstacle else found


class Checked:
    """A result that has `checks`, which is all that `plot` needs to know of a fit."""

    @property
    def checks(self) -> Checks:
        raise NotImplementedError


def morans_i(is_present: np.ndarray, present_near: np.ndarray, seen_near: np.ndarray) -> float:
    """Over the sites that were seen, given how many of each one's neighbors are present, and seen.

    >>> morans_i(np.array([1, 1, 0, 0]), np.array([1, 1, 0, 0]), np.ones(4))  # two pairs
    1.0
    """
    cover = is_present.mean()
    spread = cover * (1 - cover) * seen_near.sum()
    return float((is_present - cover) @ (present_near - cover * seen_near) / spread) if spread else np.nan
