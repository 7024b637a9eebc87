import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialeco import InputError, fit_threshold, kaplan_meier, survival, sweep
from tests.support import SIGMAS, assert_share

# The treated group of Freireich and others (1963), the textbook case.
REMISSION = pd.DataFrame(
    {
        "time": [6, 6, 6, 7, 10, 13, 16, 22, 23, 6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35],
        "extinct": ["wasp"] * 7 + ["beetle"] * 2 + [None] * 12,
    }
)


def censored(times, limit, **columns):
    return pd.DataFrame({**columns, "time": np.minimum(times, limit), "extinct": np.where(times < limit, "wasp", "")})


def test_the_textbook_curve():
    curve = kaplan_meier(REMISSION).set_index("time")
    assert curve.surviving[[6, 7, 10, 13, 16, 22, 23]].round(3).tolist() == [
        0.857,
        0.807,
        0.753,
        0.69,
        0.627,
        0.538,
        0.448,
    ]
    (row,) = survival(REMISSION).itertuples()
    assert (row.median, row.median_low, row.median_high) == (23, 13, np.inf)
    assert row.restricted_mean == pytest.approx(23.287, abs=0.001)
    assert (row.censored, row.first_wasp, row.first_beetle) == (12, 7, 2)


def test_runs_that_all_reach_the_limit_have_no_median():
    (row,) = survival(censored(np.full(30, 999), 500)).itertuples()
    assert (row.ended, row.median, row.restricted_mean) == (0, np.inf, 500)


def test_the_interval_of_the_restricted_mean_covers_95_percent():
    groups, times = 300, np.random.default_rng(1).exponential(100, 300 * 150)
    table = survival(censored(times, 120, group=np.arange(len(times)) % groups), "group")
    truth = 100 * (1 - np.exp(-1.2))
    assert_share(((table.restricted_mean_low < truth) & (truth < table.restricted_mean_high)).sum(), groups, 0.95)


def design(median, seed, replicates=100):
    tau = np.repeat(np.arange(1, 40), replicates)
    with np.errstate(all="ignore"):
        medians = np.nan_to_num(median(tau), nan=np.inf, posinf=np.inf)
    return censored(medians * np.random.default_rng(seed).lognormal(0, 0.4, len(tau)), 5000, tau=tau)


def published(tau):
    return 146.77 / (1 - tau / 25.15) ** 4.209


def test_the_published_threshold_is_recovered_from_censored_runs():
    fit = fit_threshold(design(published, 1))
    assert fit.identified and fit.supported == ["threshold"]
    for estimate, truth in ((fit.critical, 25.15), (fit.f, 146.77), (fit.z, 4.209)):
        assert abs(estimate.value - truth) < SIGMAS * (estimate.high - estimate.low) / 2 / stats.norm.ppf(0.975)
        assert estimate.high - estimate.low < 0.5 * truth


@pytest.mark.slow
def test_the_interval_of_the_threshold_covers_95_percent():
    fits = [fit_threshold(design(published, seed, 30)).critical for seed in range(80)]
    assert_share(sum(each.low < 25.15 < each.high for each in fits), len(fits), 0.95)


@pytest.mark.parametrize(
    ("median", "form"), [(lambda tau: 100 + 60 * tau, "linear"), (lambda tau: 20 * tau**1.5, "power")]
)
def test_there_is_no_threshold_in_data_without_one(median, form):
    fit = fit_threshold(design(median, 1))
    assert not fit.identified and fit.supported == [form] and "tau_crit is not identified" in str(fit)


def test_analyses_that_would_mislead_are_refused():
    design = {"model": "coffee", "size": 20, "steps": 50, "vary": {"tau": [1, 2, 3], "wasp_death": [0.1, 0.2]}}
    with pytest.raises(InputError, match="stop_when_extinct"):
        survival(sweep(design, workers=1))
    with pytest.raises(InputError, match="also differ in wasp_death"):
        fit_threshold(sweep(design | {"stop_when_extinct": "wasp"}, workers=1))
    with pytest.raises(InputError, match="Lower the horizon"):
        survival(REMISSION, horizon=100)


def test_too_few_extinctions_are_refused():
    with pytest.raises(InputError, match="10 extinctions"):
        fit_threshold(design(lambda tau: 1e9 * tau, 1))


@pytest.mark.parametrize(
    "extinct",
    [
        [1.0, 1.0, 0.0, 0.0, 0.0],
        [1.0, 1.0, 0.0, np.nan, 0.0],
        pd.array([True, True, False, False, False], object),
        pd.array([True, True, False, None, False], "boolean"),
        pd.array([1, 1, 0, None, 0], "Int64"),
        pd.Categorical(["wasp", "wasp", None, "", None]),
        ["wasp", True, False, 0, None],
        ["TRUE", "true", "FALSE", "0", " "],
    ],
)
def test_a_censored_run_may_be_flagged_in_any_way(extinct):
    runs = pd.DataFrame({"time": [10, 20, 50, 50, 50], "extinct": extinct})
    (row,) = survival(runs).itertuples()
    assert (row.ended, row.censored, row.median) == (2, 3, np.inf)
    assert kaplan_meier(runs).surviving.iloc[-1] == pytest.approx(0.6)


def test_a_fit_takes_flags_as_it_takes_names():
    named = design(published, 1, replicates=5)
    flagged = named.assign(extinct=(named.extinct != "").astype(float))
    assert fit_threshold(flagged).critical == fit_threshold(named).critical


def test_a_flag_other_than_0_or_1_is_pointed_out():
    with pytest.warns(UserWarning, match="extinct holds 2"):
        survival(pd.DataFrame({"time": [10, 20], "extinct": [2, 1]}))
