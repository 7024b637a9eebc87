"""Whether the time to extinction diverges at a threshold, T = f / (1 - x / x_crit) ^ z, or merely grows."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from spatialeco.analysis.survival.censored import NOISES, Fit, Times, straight
from spatialeco.analysis.survival.curves import finished
from spatialeco.errors import InputError

CHI_95 = float(stats.chi2.ppf(0.95, 1))
CLEAR_AIC = 2  # a form within this of the best is supported too
POOR_FIT = 0.01
_MOST_VALUES_TO_TEST = 80
# The threshold is searched as its nearness: the highest x with an extinction, divided by it. 0 is no threshold.
_NEARNESS = np.r_[np.linspace(0, 0.9, 10), 1 - np.geomspace(0.05, 1e-5, 9)]


class Estimate(NamedTuple):
    """With a 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ({self.low:.4g} to {self.high:.4g})"


@dataclass(frozen=True, eq=False)
class ThresholdFit:
    """Four forms for the median time to extinction. `print` it for the conclusion in words.

    forms: a table of each form's formula, log likelihood and AIC, the best first.
    identified: whether the threshold's interval is finite and its form clearly beats the others.
    fit_p: the p-value of the best form against a free median at each value; small means that it fits poorly.
    """

    against: str
    forms: pd.DataFrame
    identified: bool
    critical: Estimate
    f: Estimate
    z: Estimate
    noise: str
    fit_p: float
    _highest: float = field(repr=False)
    _medians: Mapping[str, Callable[[np.ndarray], np.ndarray]] = field(repr=False)

    @property
    def supported(self) -> list[str]:
        return list(self.forms.form[self.forms.delta_aic < CLEAR_AIC])

    def median(self, form: str, values: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self._medians[form](np.asarray(values, float))

    def __str__(self) -> str:
        name = f"{self.against}_crit"
        words = [f"The data support the {' or the '.join(self.supported)} form."]
        if self.identified:
            words.append(f"With 95% intervals, {name} = {self.critical}, f = {self.f} and z = {self.z}.")
            if self.critical.low > self._highest:
                words.append(f"That is beyond the values tried, so {name} is an extrapolation.")
        elif math.isinf(self.critical.high):
            words.append(f"{name} is not identified: its 95% interval runs from {self.critical.low:.4g} to infinity.")
            if self.critical.low < 1.01 * self._highest:
                words.append("That lower end is only the edge of the values tried.")
        else:
            words.append(f"{name} is not identified: a form with no threshold fits about as well, or better.")
        if self.fit_p < POOR_FIT:
            words.append(f"Even the best form misses the medians by more than chance (p = {self.fit_p:.1g}).")
        return " ".join(words)


def fit_threshold(results: pd.DataFrame, against: str = "tau") -> ThresholdFit:
    """Fit by a likelihood that includes censored runs. Runs where `against` is infinite are left out."""
    runs = finished(results, against)
    if runs[against].dtype.kind not in "iuf" or runs[against].min() < 0:
        raise InputError(f"A threshold needs numbers from 0 up, and {against} has others. Choose another column.")
    for name in (name for name in results.attrs.get("grid", ()) if name != against and name in runs):
        if runs[name].nunique() > 1:
            raise InputError(f"These runs also differ in {name}. Fit each value of it apart, as with groupby.")
    runs = runs[np.isfinite(runs[against])]
    if runs[against][runs.ended].nunique() < 3 or runs.ended.sum() < 10:
        raise InputError(f"A fit needs 10 extinctions over 3 values of {against}. Add values, replicates or steps.")
    times = Times(*(runs[name].to_numpy(float) for name in (against, "time", "ended")))
    fits = [_fit_forms(times, noise, against) for noise in NOISES]
    return min(fits, key=lambda each: each.forms.aic.min())


def _stretched(along: np.ndarray, nearness: float) -> np.ndarray:
    """The threshold form's log median is linear in this, which tends to `along` as the threshold recedes."""
    with np.errstate(all="ignore"):
        return -np.log1p(-np.minimum(1, nearness * along)) / nearness if nearness else along


def _fit_forms(times: Times, noise: str, x: str) -> ThresholdFit:
    values, ones = times.values, np.ones(len(times.values))
    unit = float(values[times.with_endings][-1])

    def fit_straight(column: np.ndarray) -> Fit:
        curve = straight(ones, column)
        return times.fit(curve, noise, times.guess(curve, 2))

    profile = cache(lambda nearness: fit_straight(_stretched(values / unit, nearness)))
    nearness, low, high = _search(profile)
    best = profile(nearness)

    def diverging(nearness: float, at: np.ndarray) -> np.ndarray:
        a, b = profile(nearness).coefficients
        return np.exp(a + b * _stretched(at / unit, nearness))

    (log_f, b), (a0, b0) = best.coefficients, profile(0.0).coefficients
    formula = (
        f"{math.exp(log_f):.4g} / (1 - {x} / {unit / nearness:.4g}) ^ {b / nearness:.4g}"
        if nearness
        else "none: it tends to the exponential"
    )
    line, intercept, slope = _fit_line(times, noise)
    forms: dict[str, tuple[Fit, int, str, Callable[[np.ndarray], np.ndarray]]] = {
        "exponential": (profile(0.0), 2, f"{math.exp(a0):.4g} exp({b0 / unit:.4g} {x})", partial(diverging, 0.0)),
        "threshold": (best, 3, formula, partial(diverging, nearness)),
        "linear": (
            line,
            2,
            f"{slope:.4g} {x} {'+-'[intercept < 0]} {abs(intercept):.4g}",
            lambda at: intercept + slope * at,
        ),
    }
    if values[0] > 0:
        power = fit_straight(np.log(values / unit))
        factor, exponent = math.exp(power.coefficients[0]), power.coefficients[1]
        forms["power"] = (
            power,
            2,
            f"{factor / unit**exponent:.4g} {x} ^ {exponent:.4g}",
            lambda at: factor * (at / unit) ** exponent,
        )
    rows = [
        (name, text, fit.log_likelihood, 2 * (count + 2 - fit.log_likelihood))
        for name, (fit, count, text, _) in forms.items()
    ]
    table = pd.DataFrame(rows, columns=["form", "median_time", "log_likelihood", "aic"]).sort_values(
        "aic", ignore_index=True
    )
    table["delta_aic"] = table.aic - table.aic[0]
    identified = bool(low > 0 and b > 0 and table.form[0] == "threshold" and table.delta_aic[1] >= CLEAR_AIC)
    critical = Estimate(*(unit / each if each else math.inf for each in (nearness, high, low)))
    f, z = _coefficients(profile, nearness, low, high)
    medians = {name: each[3] for name, each in forms.items()}
    fit_p = _against_free_medians(times, noise, *forms[table.form[0]][:2])
    return ThresholdFit(x, table, identified, critical, f, z, noise, fit_p, float(values[-1]), medians)


def _search(profile: Callable[[float], Fit]) -> tuple[float, float, float]:
    """The likeliest nearness, and the ends of its profile-likelihood interval."""

    def deviance(nearness: float) -> float:
        return -2 * profile(float(nearness)).log_likelihood

    place = int(np.argmin([deviance(each) for each in _NEARNESS]))
    around = _NEARNESS[max(0, place - 1)], _NEARNESS[min(len(_NEARNESS) - 1, place + 1)]
    refined = optimize.minimize_scalar(deviance, bounds=around, options={"xatol": 1e-7}).x
    best = float(refined if deviance(refined) < deviance(_NEARNESS[place]) - 1e-6 else _NEARNESS[place])
    grid, limit = np.unique(np.r_[_NEARNESS, best]), deviance(best) + CHI_95
    inside = np.flatnonzero([deviance(each) <= limit for each in grid])

    def end(last_inside: int, outward: int) -> float:
        if not 0 <= last_inside + outward < len(grid):
            return float(grid[last_inside])
        return optimize.brentq(
            lambda each: deviance(each) - limit, grid[last_inside], grid[last_inside + outward], xtol=1e-7
        )

    return best, end(inside[0], -1), end(inside[-1], 1)


def _coefficients(profile: Callable[[float], Fit], best: float, low: float, high: float) -> tuple[Estimate, Estimate]:
    """f and z. Their intervals span every threshold in its own, each with the deviance that it leaves over."""
    reached = []
    with np.errstate(all="ignore"):
        for nearness in [best, *np.linspace(low, high, 15).tolist()]:
            fit = profile(nearness)
            left = max(0.0, CHI_95 - 2 * (profile(best).log_likelihood - fit.log_likelihood))
            reach = np.sqrt(left * np.abs(np.diag(fit.covariance())[:2]))
            reached += [(np.exp(a), b / nearness) for a, b in fit.coefficients + np.outer([0, -1, 1], reach)]
    f, z = (Estimate(float(each[0]), float(each.min()), float(each.max())) for each in np.transpose(reached))
    return f, z


def _fit_line(times: Times, noise: str) -> tuple[Fit, float, float]:
    """The line is fitted by the logarithms of its two ends, which keeps it above 0 between them."""
    first, last = times.values[[0, -1]]
    weights = np.column_stack([last - times.values, times.values - first]) / (last - first)

    def curve(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parts = weights * np.exp(ends.clip(-50, 50))
        return np.log(parts.sum(axis=1)), parts / parts.sum(axis=1, keepdims=True)

    fit = times.fit(curve, noise, times.typical[[0, -1]])
    low, high = np.exp(fit.coefficients).tolist()
    slope = float((high - low) / (last - first))
    return fit, float(low - slope * first), slope


def _against_free_medians(times: Times, noise: str, best: Fit, count: int) -> float:
    free = times.with_endings
    if not count < free.sum() <= _MOST_VALUES_TO_TEST:
        return math.nan
    design = np.where(free[:, None], np.eye(len(free))[:, free], np.inf)
    saturated = times.fit(straight(*design.T), noise, times.typical[free])
    return float(stats.chi2.sf(2 * (saturated.log_likelihood - best.log_likelihood), free.sum() - count))
