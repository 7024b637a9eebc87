"""Observed against fitted change, by the number of neighbors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

LEVELS = 200  # of a count of neighbors, before they are pooled
_MOST_CLASSES, _FEWEST_EXPECTED = 12, 5
_SURPRISE = 0.001  # a p-value
_CLEAR = 3  # standard errors
_SUMS = ["sites", "neighbors", "observed", "expected", "variance"]


@dataclass(frozen=True, eq=False)
class Response:
    """One change, against the neighbors in one state. `classes` has a row for each class of their number.

    Its columns are sums over the sites: of 1, their neighbors, the changes observed and expected, and the variance.
    """

    before: str
    after: str
    neighbor: str
    classes: pd.DataFrame

    @property
    def name(self) -> str:
        return f"{self.before} -> {self.after}"

    @property
    def p_value(self) -> float:
        """Of Pearson's chi-squared, with one degree of freedom given up to the fit."""
        rows = self.classes[self.classes.variance > 0]
        if len(rows) < 2:
            return 1.0
        return float(chdtrc(len(rows) - 1, ((rows.observed - rows.expected) ** 2 / rows.variance).sum()))

    @property
    def fits(self) -> bool:
        return self.p_value > _SURPRISE

    def finding(self) -> str:
        """What is amiss is told from the third of the classes with the most neighbors."""
        if self.fits:
            return f"{self.name} follows the rule across the numbers of {self.neighbor} neighbors."
        rows = self.classes
        crowded = rows.tail(max(1, len(rows) // 3))
        total, first = crowded.sum(), rows.iloc[0]
        if abs(_errors(total)) < _CLEAR:
            worst = rows.loc[_errors(rows).abs().idxmax()]
            return self._sentence("departs from the rule", f"{worst.neighbors / worst.sites:.2g}", worst)
        verdict = "is more common than the rule says" if _errors(total) > 0 else "is rarer than the rule says"
        both_rise = min(total.expected / 1.2, total.observed) / total.sites > first.expected / first.sites
        if _errors(total) < 0 and both_rise:
            verdict = "levels off where the rule does not"
        return self._sentence(verdict, f"{crowded.fewest.iloc[0]:.3g} or more", total)

    def _sentence(self, verdict: str, number: str, sums: pd.Series) -> str:
        return (
            f"{self.name} {verdict}: with {number} {self.neighbor} neighbors, {sums.observed / sums.sites:.1%} of "
            f"sites changed, and the rule gives {sums.expected / sums.sites:.1%}."
        )

    def table(self) -> pd.DataFrame:
        """A row for each class, with its mean number of neighbors and the shares of its sites that changed."""
        rows = self.classes
        named = {"from": self.before, "to": self.after, "neighbor": self.neighbor}
        means = {"neighbors": rows.neighbors / rows.sites, "sites": rows.sites}
        return pd.DataFrame(
            named | means | {"observed": rows.observed / rows.sites, "fitted": rows.expected / rows.sites}
        )


def _errors(sums: Any) -> Any:
    """By how many standard errors more changes were observed than expected."""
    return (sums.observed - sums.expected) / np.sqrt(sums.variance + 1e-12)


class ResponseSums:
    """`unit` is the number of neighbors that one level stands for."""

    def __init__(self, states: Sequence[str], species: Sequence[str], unit: float) -> None:
        self._states, self._species, self._unit = states, species, unit
        self._sums: dict[tuple[int, int, str], np.ndarray] = {}

    def add(self, before: np.ndarray, after: np.ndarray, chances: np.ndarray, near: Sequence[np.ndarray]) -> None:
        """For some sites: their codes, their chance of each state, and their neighbors of each species."""
        for own in np.flatnonzero(np.bincount(before)).tolist():
            is_own = before == own
            for species, counts in zip(self._species, (each[is_own] for each in near), strict=True):
                levels = np.minimum(np.ceil(counts / self._unit).astype(np.int64), LEVELS)
                of_all = [np.bincount(levels, each, LEVELS + 1) for each in (None, counts)]
                for target, chance in enumerate(chances[:, is_own]):
                    changed = after[is_own] == target
                    if target != own:
                        sums = [
                            np.bincount(levels, each, LEVELS + 1) for each in (changed, chance, chance * (1 - chance))
                        ]
                        key = own, target, species
                        self._sums[key] = self._sums.get(key, 0) + np.column_stack([*of_all, *sums])

    def responses(self) -> list[Response]:
        """For each change that was observed, against the species that its fitted chance follows most."""
        responses = []
        for own, target in sorted({key[:2] for key, sums in self._sums.items() if sums[:, 2].any()}):
            before, after = self._states[own], self._states[target]
            by_species = {each: self._pooled(self._sums[own, target, each]) for each in self._species}
            neighbor = max(by_species, key=lambda each: _following(by_species[each]))
            if _following(by_species[neighbor]) < 1:
                neighbor = after if after in self._species else before
            responses.append(Response(before, after, neighbor, by_species[neighbor]))
        return responses

    def _pooled(self, sums: np.ndarray) -> pd.DataFrame:
        """Levels are pooled until each class expects enough changes. Sites with no such neighbor stay apart."""
        levels = pd.DataFrame(sums, columns=_SUMS).query("sites > 0")
        enough = max(_FEWEST_EXPECTED, levels.expected.sum() / 100)
        while (classes := _classes(levels, enough))[-1] >= _MOST_CLASSES:
            enough *= 1.3
        pooled = levels.groupby(classes).sum()
        return pooled.assign(fewest=(levels.neighbors / levels.sites).groupby(classes).min())


def _classes(levels: pd.DataFrame, enough: float) -> np.ndarray:
    classes, number, so_far = [], 0, 0.0
    for level, expected in levels.expected.items():
        classes.append(number)
        so_far += expected
        if level == 0 or so_far >= enough:
            number, so_far = number + 1, 0.0
    is_last_short = classes[-1] == number and number > 1
    return np.minimum(classes, number - 1 if is_last_short else number)


def _following(classes: pd.DataFrame) -> float:
    """How far the fitted chance is from being the same in all classes, as a chi-squared."""
    if_even = classes.sites * classes.expected.sum() / classes.sites.sum()
    return float(((classes.expected - if_even) ** 2 / (if_even + 1e-12)).sum())
