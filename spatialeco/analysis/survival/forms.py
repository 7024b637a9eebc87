"""Four forms for the median time to extinction, each fitted to censored times under one kind of noise."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from spatialeco.analysis.survival.censored import Fit, Times, straight

CHI_95 = float(stats.chi2.ppf(0.95, 1))
_NEARNESS = np.r_[np.linspace(0, 0.9, 10), 1 - np.geomspace(0.05, 1e-5, 9)]  # where the search starts from
_PRECISION = 1e-7  # of the nearness
_THRESHOLDS_FOR_INTERVALS = 15
_LARGEST_LOGARITHM = 50


class Estimate(NamedTuple):
    """With a 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ({self.low:.4g} to {self.high:.4g})"


class Form(NamedTuple):
    fit: Fit
    coefficients: int  # how many are free
    formula: str
    median: Callable[[np.ndarray], np.ndarray]


def _fit_straight(times: Times, noise: str, column: np.ndarray) -> Fit:
    curve = straight(np.ones(len(column)), column)
    return times.fit(curve, noise, times.guess(curve, 2))


def _stretched(along: np.ndarray, nearness: float) -> np.ndarray:
    """The threshold form's log median is linear in this, which tends to `along` as the threshold recedes."""
    if not nearness:
        return along
    with np.errstate(all="ignore"):
        return -np.log1p(-np.minimum(1, nearness * along)) / nearness


class Diverging:
    """T = f / (1 - x / x_crit) ^ z, fitted for each threshold in turn.

    A threshold is given by its nearness: the highest x with an extinction, divided by it. A nearness of 0 is no
    threshold, and the form is then an exponential. `nearness` is the likeliest, with its profile-likelihood interval.
    """

    def __init__(self, times: Times, noise: str, name: str) -> None:
        self._name, self._unit = name, times.highest_with_endings
        self._fit_at = cache(
            lambda nearness: _fit_straight(times, noise, _stretched(times.values / self._unit, nearness))
        )
        self.nearness = self._search()

    @property
    def rises(self) -> bool:
        return bool(self._fit_at(self.nearness.value).coefficients[1] > 0)

    @property
    def critical(self) -> Estimate:
        best, low, high = self.nearness
        return Estimate(*(self._unit / each if each else math.inf for each in (best, high, low)))

    def exponential_form(self) -> Form:
        log_f, slope = self._fit_at(0.0).coefficients
        return self._form(0.0, 2, f"{math.exp(log_f):.4g} exp({slope / self._unit:.4g} {self._name})")

    def threshold_form(self) -> Form:
        nearness = self.nearness.value
        if not nearness:
            return self._form(nearness, 3, "none: it tends to the exponential")
        log_f, slope = self._fit_at(nearness).coefficients
        formula = f"{math.exp(log_f):.4g} / (1 - {self._name} / {self.critical.value:.4g}) ^ {slope / nearness:.4g}"
        return self._form(nearness, 3, formula)

    def f_and_z(self) -> tuple[Estimate, Estimate]:
        """Their intervals span every threshold in its own, each with the deviance that it leaves over."""
        best, low, high = self.nearness
        reached = []
        with np.errstate(all="ignore"):
            for nearness in [best, *np.linspace(low, high, _THRESHOLDS_FOR_INTERVALS).tolist()]:
                fit = self._fit_at(nearness)
                left = max(0.0, CHI_95 + self._deviance(best) - self._deviance(nearness))
                reach = np.sqrt(left * np.abs(np.diag(fit.covariance())[:2]))
                for log_f, slope in (fit.coefficients, fit.coefficients - reach, fit.coefficients + reach):
                    reached.append((np.exp(log_f), slope / nearness))
        f, z = (Estimate(float(each[0]), float(each.min()), float(each.max())) for each in np.transpose(reached))
        return f, z

    def _form(self, nearness: float, coefficients: int, formula: str) -> Form:
        fit = self._fit_at(nearness)
        log_f, slope = fit.coefficients
        return Form(
            fit, coefficients, formula, lambda at: np.exp(log_f + slope * _stretched(at / self._unit, nearness))
        )

    def _deviance(self, nearness: float) -> float:
        return -2 * self._fit_at(float(nearness)).log_likelihood

    def _search(self) -> Estimate:
        place = int(np.argmin([self._deviance(each) for each in _NEARNESS]))
        best = float(_NEARNESS[place])
        around = _NEARNESS[max(0, place - 1)], _NEARNESS[min(len(_NEARNESS) - 1, place + 1)]
        refined = optimize.minimize_scalar(self._deviance, bounds=around, options={"xatol": _PRECISION}).x
        if self._deviance(refined) < self._deviance(best) - 10 * _PRECISION:
            best = float(refined)
        grid, limit = np.unique(np.r_[_NEARNESS, best]), self._deviance(best) + CHI_95
        inside = np.flatnonzero([self._deviance(each) <= limit for each in grid])

        def end(last_inside: int, first_outside: int) -> float:
            if not 0 <= first_outside < len(grid):
                return float(grid[last_inside])
            ends = grid[last_inside], grid[first_outside]
            return optimize.brentq(lambda each: self._deviance(each) - limit, *ends, xtol=_PRECISION)

        return Estimate(best, end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1))


def linear_form(times: Times, noise: str, name: str) -> Form:
    """The line is fitted by the logarithms of its two ends, which keeps it above 0 between them."""
    first, last = times.values[[0, -1]]
    weights = np.column_stack([last - times.values, times.values - first]) / (last - first)

    def curve(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parts = weights * np.exp(ends.clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM))
        return np.log(parts.sum(axis=1)), parts / parts.sum(axis=1, keepdims=True)

    fit = times.fit(curve, noise, times.typical[[0, -1]])
    at_first, at_last = np.exp(fit.coefficients).tolist()
    slope = float((at_last - at_first) / (last - first))
    intercept = float(at_first - slope * first)
    sign = "-" if intercept < 0 else "+"
    return Form(fit, 2, f"{slope:.4g} {name} {sign} {abs(intercept):.4g}", lambda at: intercept + slope * at)


def power_form(times: Times, noise: str, name: str) -> Form:
    unit = times.highest_with_endings
    fit = _fit_straight(times, noise, np.log(times.values / unit))
    factor, exponent = math.exp(fit.coefficients[0]), fit.coefficients[1]
    formula = f"{factor / unit**exponent:.4g} {name} ^ {exponent:.4g}"
    return Form(fit, 2, formula, lambda at: factor * (at / unit) ** exponent)
