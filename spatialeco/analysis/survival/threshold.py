"""Whether the time to extinction diverges at a threshold, T = f / (1 - x / x_crit) ^ z, or merely grows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from spatialeco.analysis.survival.censored import NOISES, Times, straight
from spatialeco.analysis.survival.curves import finished
from spatialeco.analysis.survival.forms import Diverging, Estimate, Form, linear_form, power_form
from spatialeco.errors import InputError

CLEAR_AIC = 2  # a form within this of the best is supported too
POOR_FIT = 0.01
_MOST_VALUES_TO_TEST = 80
_NOISE_COEFFICIENTS = 2  # the spread, and its change along x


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
        if not self.identified:
            words.append("That does not show that there is no threshold.")
        if self.fit_p < POOR_FIT:
            words.append(f"Even the best form misses the medians by more than chance (p = {self.fit_p:.1g}).")
        return " ".join(words)


def fit_threshold(results: pd.DataFrame, against: str = "tau") -> ThresholdFit:
    """Fit by a likelihood that includes censored runs. Runs where `against` is infinite are left out.

    Chance ends every run on a small habitat, which can hide a threshold from this fit. `critical` does not rest on it.

    >>> tau = np.repeat([1, 4, 8, 12, 16], 40)
    >>> time = 100 / (1 - tau / 20) ** 2 * np.random.RandomState(1).lognormal(0, 0.1, len(tau))
    >>> round(fit_threshold(pd.DataFrame({"tau": tau, "time": time, "extinct": True})).critical.value)
    20
    """
    runs = finished(results, against)
    if runs[against].dtype.kind not in "iuf" or runs[against].min() < 0:
        raise InputError(f"A threshold needs numbers from 0 up, and {against} has others. Choose another column.")
    for name in results.attrs.get("grid", ()):
        if name != against and name in runs and runs[name].nunique() > 1:
            raise InputError(f"These runs also differ in {name}. Fit each value of it apart, as with groupby.")
    runs = runs[np.isfinite(runs[against])]
    if runs[against][runs.ended].nunique() < 3 or runs.ended.sum() < 10:
        raise InputError(f"A fit needs 10 extinctions over 3 values of {against}. Add values, replicates or steps.")
    times = Times(*(runs[name].to_numpy(float) for name in (against, "time", "ended")))
    fits = [_fit_forms(times, noise, against) for noise in NOISES]
    return min(fits, key=lambda each: each.forms.aic.min())


def _fit_forms(times: Times, noise: str, name: str) -> ThresholdFit:
    diverging = Diverging(times, noise, name)
    forms = {
        "exponential": diverging.exponential_form(),
        "threshold": diverging.threshold_form(),
        "linear": linear_form(times, noise, name),
    }
    if times.values[0] > 0:
        forms["power"] = power_form(times, noise, name)
    table = _ranked(forms)
    best, next_best = table.iloc[0], table.iloc[1]
    is_finite = diverging.nearness.low > 0 and diverging.rises
    identified = bool(is_finite and best.form == "threshold" and next_best.delta_aic >= CLEAR_AIC)
    f, z = diverging.f_and_z()
    fit_p = _against_free_medians(times, noise, forms[best.form])
    medians = {kind: form.median for kind, form in forms.items()}
    return ThresholdFit(
        name, table, identified, diverging.critical, f, z, noise, fit_p, float(times.values[-1]), medians
    )


def _ranked(forms: Mapping[str, Form]) -> pd.DataFrame:
    rows = []
    for kind, form in forms.items():
        log_likelihood = form.fit.log_likelihood
        aic = 2 * (form.coefficients + _NOISE_COEFFICIENTS - log_likelihood)
        rows.append({"form": kind, "median_time": form.formula, "log_likelihood": log_likelihood, "aic": aic})
    table = pd.DataFrame(rows).sort_values("aic", ignore_index=True)
    return table.assign(delta_aic=table.aic - table.aic.min())


def _against_free_medians(times: Times, noise: str, best: Form) -> float:
    free = times.with_endings
    if not best.coefficients < free.sum() <= _MOST_VALUES_TO_TEST:
        return math.nan
    design = np.where(free[:, None], np.eye(len(free))[:, free], np.inf)
    saturated = times.fit(straight(*design.T), noise, times.typical[free])
    gain = 2 * (saturated.log_likelihood - best.fit.log_likelihood)
    return float(stats.chi2.sf(gain, free.sum() - best.coefficients))
