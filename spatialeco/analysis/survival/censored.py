"""The likelihood of censored times whose median follows a curve: log T = log median(x) + spread(x) * noise."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

NOISES = ("lognormal", "Weibull")
_LOG_LOG_2 = math.log(math.log(2))  # moves Weibull noise to a median of 0
_HIGHEST_LOG_HAZARD = 12  # it is continued as a line beyond, which no good fit reaches
_LEAST_FIRST_SPREAD = 0.3
_HALF_A_STEP = 0.5
_SPREAD_BOUNDS = [(-7.0, 3.0), (-4.0, 4.0)]  # of log spread: at the lowest x, and its change to the highest

# From coefficients to the log median at each distinct x (inf: never), and its derivatives by them.
Curve = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Fit(NamedTuple):
    coefficients: np.ndarray
    log_likelihood: float
    covariance: Callable[[], np.ndarray]


def shortest_time(times: np.ndarray) -> float:
    """What a time of 0 stands as, since it has no logarithm. An exact time may be less than half a step."""
    return float(times[times > 0].min(initial=_HALF_A_STEP))


def straight(*columns: np.ndarray) -> Curve:
    """A log median that is linear in its coefficients."""
    design = np.column_stack(columns)
    finite = np.isfinite(design).all(axis=1)
    design = np.where(finite[:, None], design, 0)
    return lambda coefficients: (np.where(finite, design @ coefficients, np.inf), design)


class Times:
    """Runs, with equal ones merged. `values` are the distinct x."""

    def __init__(self, x: np.ndarray, time: np.ndarray, ended: np.ndarray) -> None:
        rows, self._weights = np.unique(np.column_stack([x, time, ended]), axis=0, return_counts=True)
        self.values, self._at = np.unique(rows[:, 0], return_inverse=True)
        self._log_time, self._ended = np.log(rows[:, 1].clip(shortest_time(time))), rows[:, 2] > 0
        self.with_endings = np.bincount(self._at, self._ended) > 0
        low, high = self.values[self.with_endings][[0, -1]]
        self.highest_with_endings = float(high)
        self._along = ((rows[:, 0] - low) / (high - low)).clip(0, 1)
        self.typical = np.bincount(self._at, self._weights * self._log_time) / np.bincount(self._at, self._weights)

    def fit(self, curve: Curve, noise: str, guess: np.ndarray) -> Fit:
        def cost(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
            return self._cost(curve, noise, unknowns)

        scatter = np.std((self._log_time - curve(guess)[0][self._at])[self._ended])
        bounds = [*((None, None) for _ in guess), *_SPREAD_BOUNDS]
        start = np.r_[guess, math.log(max(scatter, _LEAST_FIRST_SPREAD)), 0]
        options = {"ftol": 1e-14, "gtol": 1e-7, "maxiter": 2000, "maxls": 60}
        best = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

        def covariance() -> np.ndarray:
            return np.linalg.pinv(optimize.approx_fprime(best.x, lambda each: cost(each)[1], 1e-6))

        return Fit(best.x[:-2], -float(best.fun), covariance)

    def guess(self, curve: Curve, count: int) -> np.ndarray:
        """Least squares that takes no notice of censoring, for a `straight` curve."""
        return np.linalg.lstsq(curve(np.zeros(count))[1][self.with_endings], self.typical[self.with_endings])[0]

    def _cost(self, curve: Curve, noise: str, unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        log_median, derivatives = curve(unknowns[:-2])
        log_spread = unknowns[-2] + unknowns[-1] * self._along
        w = ((self._log_time - log_median[self._at]) / np.exp(log_spread)).clip(-1e6, 1e6)
        if noise == "lognormal":
            log_density, log_beyond = -(w**2) / 2 - math.log(2 * math.pi) / 2, special.log_ndtr(-w)
            hazard = math.sqrt(2 / math.pi) / special.erfcx(w / math.sqrt(2))
            terms, slopes = np.where(self._ended, log_density, log_beyond), -np.where(self._ended, w, hazard)
        else:
            shifted = w + _LOG_LOG_2
            hazard = np.exp(shifted.clip(max=_HIGHEST_LOG_HAZARD))
            terms = self._ended * shifted - hazard * (1 + (shifted - _HIGHEST_LOG_HAZARD).clip(0))
            slopes = self._ended - hazard
        total = self._weights @ (terms - self._ended * (log_spread + self._log_time))
        by_median = np.bincount(self._at, -self._weights * slopes / np.exp(log_spread))
        by_spread = -self._weights * (slopes * w + self._ended)
        return -total, -np.r_[by_median @ derivatives, by_spread.sum(), by_spread @ self._along]
