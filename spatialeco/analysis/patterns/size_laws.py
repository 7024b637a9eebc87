"""Laws for the sizes of patches, fitted by maximum likelihood. All three are discrete."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

FEWEST_PATCHES = 10
_SUMMED_TERMS = 1000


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
    if rate == 0:
        return float(np.log(special.zeta(exponent, smallest)))
    sizes = smallest + np.arange(_SUMMED_TERMS, dtype=float)
    # Further terms are smooth enough to integrate.
    logs, step = np.linspace(np.log(sizes[-1] + 0.5), np.log(sizes[-1] + 1 + 80 / rate), 801, retstep=True)
    simpson = np.r_[1, np.tile([4, 2], 400)[:-1], 1] * step / 3
    terms = np.r_[-exponent * np.log(sizes) - rate * sizes, (1 - exponent) * logs - rate * np.exp(logs)]
    return float(special.logsumexp(terms, b=np.r_[np.ones(_SUMMED_TERMS), simpson]))


def fit_size_laws(sizes: np.ndarray, smallest: int = 1) -> list[SizeLaw]:
    """The three laws, the best by AIC first; none if there are too few patches to judge."""
    sizes = sizes[sizes >= smallest]
    if len(sizes) < FEWEST_PATCHES or len(np.unique(sizes)) < 3:
        return []
    mean, mean_log = sizes.mean(), np.log(sizes).mean()

    def cost(exponent: float, rate: float) -> float:
        return exponent * mean_log + rate * mean + _log_sum(exponent, rate, smallest)

    exponent = optimize.minimize_scalar(cost, bounds=(1 + 1e-6, 30), args=(0,), options={"xatol": 1e-7}).x
    rate = np.log1p(1 / (mean - smallest))
    both = optimize.minimize(
        lambda point: cost(point[0], np.exp(point[1])),
        (exponent / 2, -np.log(sizes.max())),
        method="Nelder-Mead",
        bounds=[(0, 30), (-30, 3)],
        options={"xatol": 1e-4, "fatol": 1e-9},
    ).x
    fits = {
        "power law": (exponent, 0.0, 1),
        "truncated power law": (both[0], np.exp(both[1]), 2),
        "exponential": (0.0, rate, 1),
    }
    laws = [
        SizeLaw(law, float(power), float(decay), smallest, float(2 * len(sizes) * cost(power, decay) + 2 * free))
        for law, (power, decay, free) in fits.items()
    ]
    return sorted(laws, key=lambda each: each.aic)
