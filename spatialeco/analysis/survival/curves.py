"""Time to extinction, where a run that reached its step limit says only that the time is longer."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from spatialeco.errors import InputError, unknown

Z_95 = float(stats.norm.ppf(0.975))
By = str | Sequence[str]


def finished(results: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The runs that did not fail, with `extinct` as text and `ended` true where it is not empty."""
    if not isinstance(results, pd.DataFrame):
        raise InputError("The results must be a DataFrame. For a sweep's folder, use read_results(folder).")
    if results.attrs.get("stop_when_extinct") == []:
        raise InputError("This sweep timed no extinctions. Run it with stop_when_extinct, in a new folder.")
    for name in ("time", "extinct", *columns):
        if name not in results:
            raise unknown("column", name, map(str, results.columns))
    runs = results[results.time.notna()]
    if runs.empty or runs.time.dtype.kind not in "iuf" or not np.isfinite(runs.time).all() or runs.time.min() < 0:
        raise InputError("The results need at least one run, and each time must be a number from 0 up.")
    if runs.extinct.dtype.kind in "biu":
        return runs.assign(ended=runs.extinct.astype(bool), extinct="")
    names = runs.extinct.astype(object).fillna("").astype(str)
    return runs.assign(ended=names != "", extinct=names)


def groups(table: pd.DataFrame, by: By) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    names = [by] if isinstance(by, str) else list(by)
    for values, rows in table.groupby(names, sort=False, dropna=False) if names else [((), table)]:
        yield dict(zip(names, values, strict=True)), rows


def kaplan_meier(results: pd.DataFrame, by: By = ()) -> pd.DataFrame:
    """For each group, the share `surviving` from each `time` on, with a 95% band from `low` to `high`."""
    runs = finished(results, *([by] if isinstance(by, str) else by))
    return pd.concat([pd.DataFrame(key | _curve(rows)) for key, rows in groups(runs, by)], ignore_index=True)


def _curve(runs: pd.DataFrame) -> dict[str, np.ndarray]:
    estimate = stats.ecdf(stats.CensoredData.right_censored(runs.time.to_numpy(float), ~runs.ended.to_numpy())).sf
    with warnings.catch_warnings(action="ignore"):  # of the two ends, which are mended below
        band = estimate.confidence_interval(method="log-log")
    # Where all or none survive, Greenwood's variance is undefined and the exact binomial bound serves.
    surviving, exact = estimate.probabilities, 0.025 ** (1 / len(runs))
    low = np.where(surviving == 1, exact, np.where(surviving == 0, 0, band.low.probabilities))
    high = np.where(surviving == 1, 1, np.where(surviving == 0, 1 - exact, band.high.probabilities))
    curve = {"time": estimate.quantiles, "surviving": surviving, "low": low, "high": high}
    if estimate.quantiles[0] == 0:
        return curve
    return {name: np.r_[first, curve[name]] for name, first in zip(curve, (0, 1, exact, 1), strict=True)}


def survival(results: pd.DataFrame, by: By = (), horizon: float | None = None) -> pd.DataFrame:
    """A row for each group: how many runs ended, the median and the restricted mean, and who died first.

    Each estimate has a 95% interval. A median or bound that the runs did not reach is inf. The restricted
    mean is the mean of the times cut off at `horizon`, by default the longest in the results.
    """
    runs = finished(results, *([by] if isinstance(by, str) else by))
    limit = float(runs.time.max() if horizon is None else horizon)
    if limit > runs.time.max() and not runs.ended.all():
        raise InputError(f"No run was followed past step {runs.time.max():g}. Lower the horizon.")
    victims, rows = sorted(set(runs.extinct) - {""}), []
    for key, group in groups(runs, by):
        curve = _curve(group)
        medians = [_first_under_half(curve["time"], curve[name]) for name in ("surviving", "low", "high")]
        mean, error = _restricted_mean(group, curve, limit)
        means = mean, max(0.0, mean - Z_95 * error), min(limit, mean + Z_95 * error)
        row = key | {"runs": len(group), "ended": group.ended.sum(), "censored": (~group.ended).sum()}
        for name, values in (("median", medians), ("restricted_mean", means)):
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
        rows.append(row | {f"first_{name}": (group.extinct == name).sum() for name in victims})
    return pd.DataFrame(rows)


def _first_under_half(times: np.ndarray, shares: np.ndarray) -> float:
    return float(times[shares <= 0.5 + 1e-12].min(initial=math.inf))


def _restricted_mean(runs: pd.DataFrame, curve: dict[str, np.ndarray], limit: float) -> tuple[float, float]:
    """The area under the curve, and its standard error."""
    times = curve["time"]
    beyond = np.cumsum((curve["surviving"] * np.diff(np.r_[times, limit].clip(max=limit)))[::-1])[::-1]
    at_risk = len(runs) - np.searchsorted(np.sort(runs.time), times)
    lost = runs.time[runs.ended].value_counts().reindex(times, fill_value=0).to_numpy()
    return float(beyond[0]), math.sqrt(np.sum(beyond**2 * lost / np.maximum(1, at_risk * (at_risk - lost))))
