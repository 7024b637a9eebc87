"""Time to extinction, where a run that reached its step limit says only that the time is longer."""

import math
import warnings
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from spatialeco.errors import InputError, unknown

TAIL = 0.025  # on each side of a 95% interval
Z_95 = float(stats.norm.ppf(1 - TAIL))
By = str | Sequence[str]
_FLAG_WORDS = {"": False, "0": False, "0.0": False, "false": False, "no": False}
_FLAG_WORDS |= {"1": True, "1.0": True, "true": True, "yes": True}


class _Curve(NamedTuple):
    time: np.ndarray
    surviving: np.ndarray
    low: np.ndarray
    high: np.ndarray


def finished(results: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The runs that did not fail, with `ended` true for an extinction and `victim` its species, if that is named.

    Where a run has an `exact_time`, that is its time.
    """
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
    if "exact_time" in runs:
        runs = runs.assign(time=pd.to_numeric(runs.exact_time).fillna(runs.time))
    codes, values = pd.factorize(runs.extinct, use_na_sentinel=False)
    ended, victims = zip(*map(_read_ending, values), strict=True)
    return runs.assign(ended=np.array(ended)[codes], victim=np.array(victims)[codes])


def _read_ending(extinct: Any) -> tuple[bool, str]:
    """A species' name, or a flag of any type."""
    if pd.isna(extinct):
        return False, ""
    if isinstance(extinct, Real | np.bool_):
        if extinct not in (0, 1):
            message = f"extinct holds {extinct}, which counts as an extinction. A censored run is 0 or empty."
            warnings.warn(message, stacklevel=4)
        return bool(extinct), ""
    word = str(extinct).strip()
    if word.lower() in _FLAG_WORDS:
        return _FLAG_WORDS[word.lower()], ""
    return True, word


def _names(by: By) -> list[str]:
    return [by] if isinstance(by, str) else list(by)


def groups(table: pd.DataFrame, by: By) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    names = _names(by)
    if not names:
        yield {}, table
        return
    for values, rows in table.groupby(names, sort=False, dropna=False):
        yield dict(zip(names, values, strict=True)), rows


def kaplan_meier(results: pd.DataFrame, by: By = ()) -> pd.DataFrame:
    """For each group, the share `surviving` from each `time` on, with a 95% band from `low` to `high`.

    >>> runs = pd.DataFrame({"time": [10, 20, 50, 50], "extinct": ["wasp", "wasp", None, None]})
    >>> kaplan_meier(runs).surviving.tolist()
    [1.0, 0.75, 0.5, 0.5]
    """
    runs = finished(results, *_names(by))
    return pd.concat([pd.DataFrame(key | _curve(rows)._asdict()) for key, rows in groups(runs, by)], ignore_index=True)


def _curve(runs: pd.DataFrame) -> _Curve:
    estimate = stats.ecdf(stats.CensoredData.right_censored(runs.time.to_numpy(float), ~runs.ended.to_numpy())).sf
    with warnings.catch_warnings(action="ignore"):  # of the two ends, which are mended below
        band = estimate.confidence_interval(method="log-log")
    # Where all or none survive, Greenwood's variance is undefined and the exact binomial bound serves.
    surviving, exact = estimate.probabilities, TAIL ** (1 / len(runs))
    all_or_none = [surviving == 1, surviving == 0]
    low = np.select(all_or_none, [exact, 0], band.low.probabilities)
    high = np.select(all_or_none, [1, 1 - exact], band.high.probabilities)
    if estimate.quantiles[0] == 0:
        return _Curve(estimate.quantiles, surviving, low, high)
    return _Curve(np.r_[0, estimate.quantiles], np.r_[1, surviving], np.r_[exact, low], np.r_[1, high])


def survival(results: pd.DataFrame, by: By = (), horizon: float | None = None) -> pd.DataFrame:
    """A row for each group: how many runs ended, the median and the restricted mean, and who died first.

    `extinct` names the species that a run lost, or is a flag; empty, 0 and false mean that the run is censored.
    Where `exact_time` is filled in, as in continuous time, it stands for `time`.
    Each estimate has a 95% interval. A median or bound that the runs did not reach is inf. The restricted
    mean is the mean of the times cut off at `horizon`, by default the longest in the results.

    >>> runs = pd.DataFrame({"time": [10, 20, 30, 50, 50], "extinct": [1, 1, 1, 0, 0]})
    >>> survival(runs)[["ended", "censored", "median"]]
       ended  censored  median
    0      3         2    30.0
    """
    runs = finished(results, *_names(by))
    limit = float(runs.time.max() if horizon is None else horizon)
    if limit > runs.time.max() and not runs.ended.all():
        raise InputError(f"No run was followed past step {runs.time.max():g}. Lower the horizon.")
    victims = sorted(set(runs.victim) - {""})
    return pd.DataFrame([key | _summary(rows, limit, victims) for key, rows in groups(runs, by)])


def _summary(runs: pd.DataFrame, limit: float, victims: list[str]) -> dict[str, Any]:
    curve = _curve(runs)
    mean, error = _restricted_mean(runs, curve, limit)
    return {
        "runs": len(runs),
        "ended": runs.ended.sum(),
        "censored": (~runs.ended).sum(),
        "median": _first_under_half(curve.time, curve.surviving),
        "median_low": _first_under_half(curve.time, curve.low),
        "median_high": _first_under_half(curve.time, curve.high),
        "restricted_mean": mean,
        "restricted_mean_low": max(0.0, mean - Z_95 * error),
        "restricted_mean_high": min(limit, mean + Z_95 * error),
        **{f"first_{name}": (runs.victim == name).sum() for name in victims},
    }


def _first_under_half(times: np.ndarray, shares: np.ndarray) -> float:
    rounding = 1e-12
    return float(times[shares <= 0.5 + rounding].min(initial=math.inf))


def _restricted_mean(runs: pd.DataFrame, curve: _Curve, limit: float) -> tuple[float, float]:
    """The area under the curve, and its standard error."""
    widths = np.diff(np.r_[curve.time, limit].clip(max=limit))
    area_beyond = np.cumsum((curve.surviving * widths)[::-1])[::-1]
    at_risk = len(runs) - np.searchsorted(np.sort(runs.time), curve.time)
    lost = runs.time[runs.ended].value_counts().reindex(curve.time, fill_value=0).to_numpy()
    variance = np.sum(area_beyond**2 * lost / np.maximum(1, at_risk * (at_risk - lost)))
    return float(area_beyond[0]), math.sqrt(variance)
