"""Laws for the sizes of patches, fitted by maximum likelihood. All three are discrete."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

FEWEST_PATCHES = 10
_FEWEST_SIZES = 3  # that differ
_SUMMED_TERMS = 1000
_PANELS = 400  # of Simpson's rule, for the terms beyond those
_TAIL = 80  # times 1 / rate: past this, terms are lost in rounding
_STEEPEST = 30  # exponent
_LOG_RATES = (-30, 3)


@dataclass(frozen=True)
class SizeLaw:
    """P(size) is proportional to size ** -exponent * exp(-rate * size), from `smallest` up."""

    law: str
    exponent: float
    rate: float
    smallest: int
    aic: float

    def at_least(self, sizes: np.ndarray) -> np.ndarray:
        """The chance that a patch has each of these sizes or more."""
        whole = _log_sum(self.exponent, self.rate, self.smallest)
        return np.exp([_log_sum(self.exponent, self.rate, size) - whole for size in sizes])


def _log_sum(exponent: float, rate: float, smallest: float) -> float:
    """The logarithm of the sum of a law's terms, from `smallest` up."""
    if rate == 0:
        return float(np.log(special.zeta(exponent, smallest)))
    sizes = smallest + np.arange(_SUMMED_TERMS, dtype=float)
    # Further terms are smooth enough to integrate.
    first, last = sizes[-1] + 0.5, sizes[-1] + 1 + _TAIL / rate
    logs, step = np.linspace(np.log(first), np.log(last), 2 * _PANELS + 1, retstep=True)
    simpson = np.r_[1, np.tile([4, 2], _PANELS)[:-1], 1] * step / 3
    terms = np.r_[-exponent * np.log(sizes) - rate * sizes, (1 - exponent) * logs - rate * np.exp(logs)]
    return float(special.logsumexp(terms, b=np.r_[np.ones(_SUMMED_TERMS), simpson]))


def fit_size_laws(sizes: np.ndarray, smallest: int = 1) -> list[SizeLaw]:
    """The three laws, the best by AIC first; none if there are too few patches to judge."""
    sizes = sizes[sizes >= smallest]
    if len(sizes) < FEWEST_PATCHES or len(np.unique(sizes)) < _FEWEST_SIZES:
        return []
    mean, mean_log = sizes.mean(), np.log(sizes).mean()

    def cost(exponent: float, rate: float) -> float:
        """Minus the log-likelihood, for each patch."""
        return exponent * mean_log + rate * mean + _log_sum(exponent, rate, smallest)

    exponent = optimize.minimize_scalar(cost, bounds=(1 + 1e-6, _STEEPEST), args=(0,), options={"xatol": 1e-7}).x
    rate = np.log1p(1 / (mean - smallest))
    truncated_exponent, log_rate = optimize.minimize(
        lambda point: cost(point[0], np.exp(point[1])),
        (exponent / 2, -np.log(sizes.max())),
        method="Nelder-Mead",
        bounds=[(0, _STEEPEST), _LOG_RATES],
        options={"xatol": 1e-4, "fatol": 1e-9},
    ).x
    fits = {  # the exponent, the rate, and how many of them were free
        "power law": (exponent, 0.0, 1),
        "truncated power law": (truncated_exponent, np.exp(log_rate), 2),
        "exponential": (0.0, rate, 1),
    }
    laws = [
        SizeLaw(law, float(power), float(decay), smallest, float(2 * len(sizes) * cost(power, decay) + 2 * free))
        for law, (power, decay, free) in fits.items()
    ]
    return sorted(laws, key=lambda each: each.aic)
