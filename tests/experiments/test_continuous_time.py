"""Exact times of extinction in runs, sweeps, reports and searches."""

import json
import shlex
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialeco import InputError, Model, Pair, Pattern, Preset, Rate, Rule, Transition, survival, sweep
from spatialeco.experiments.critical import checks
from spatialeco.experiments.critical.question import ask
from spatialeco.experiments.critical.runner import Investigation
from spatialeco.experiments.critical.work import SearchWork
from spatialeco.experiments.sweeps.job import Task
from tests.support import SIGMAS, assert_share

TWO_TREES = """
from spatialeco import Parameter, Preset, Rule, Transition
RULE = Rule(
    ["empty", "oak", "ash"],
    [Transition(["oak", "ash"], "empty", lambda near, p: p.death * (1 if near.own == "oak" else 3))],
    parameters=[Parameter("death", 1)],
    presets=[Preset("pair", "", start={"oak": 0.5, "ash": 0.5})],
    continuous=True,
)
"""
RACE = {"model": "trees.py", "start": [["oak", "ash"]], "stop_when_extinct": ["oak", "ash"], "steps": 50}


@pytest.fixture
def trees(here):
    Path("trees.py").write_text(TWO_TREES)


def test_a_sweep_has_the_exact_time_and_the_first_to_go(trees, cli):
    """The first of two deaths, at the rates 1 and 3, comes at the rate 4, and is the ash's three times in four."""
    runs = sweep(RACE | {"replicates": 400}, "race", workers=1)
    assert stats.kstest(runs.exact_time, stats.expon(scale=1 / 4).cdf).pvalue > 2 * stats.norm.sf(SIGMAS)
    assert (runs.time == np.ceil(runs.exact_time)).all()
    assert set(runs.extinct) == {"oak", "ash"}
    assert_share((runs.extinct == "ash").sum(), len(runs), 3 / 4)
    assert survival(runs)["median"][0] == runs.exact_time.sort_values().iloc[199]
    assert "these times are exact" in cli("report race").out
    assert pd.read_csv("race/survival.csv").restricted_mean[0] == pytest.approx(runs.exact_time.mean())


def test_a_run_that_reaches_the_limit_has_no_exact_time(trees):
    runs = sweep(RACE | {"steps": 1, "replicates": 200, "set": {"death": 0.25}}, workers=1)
    assert (runs.exact_time.isna() == runs.extinct.isna()).all()
    assert_share(survival(runs).censored[0], len(runs), np.exp(-1))


def test_a_change_to_a_rate_above_1_or_below_0_is_noticed(trees):
    sweep(RACE, "race", workers=1)
    Path("trees.py").write_text(TWO_TREES.replace("else 3", "else 4"))
    with pytest.raises(InputError, match="what the model does has changed"):
        sweep(RACE, "race", workers=1)
    Path("trees.py").write_text(TWO_TREES.replace("else 3", "else 3 - p.death * 2"))
    with pytest.raises(InputError, match=r"death = 2.*ash -> empty is -2"):
        sweep(RACE | {"vary": {"death": [1, 2]}}, workers=1)


def test_the_clock_is_swept_and_the_other_can_be_added_later(cli):
    keys = {"model": "predator-prey", "size": 8, "steps": 200, "set": {"death": 0.9}, "stop_when_extinct": "predator"}
    before = sweep(keys | {"vary": {"continuous": [False]}}, "clocks", workers=1)
    runs = sweep(keys | {"vary": {"continuous": [False, True]}}, "clocks", workers=1)
    pd.testing.assert_frame_equal(runs[:1], before)
    assert (runs.exact_time == runs.time).tolist() == [True, False]
    replay = shlex.split(cli("report clocks --replay 2").out)
    assert f"died out at time {runs.exact_time[1]:.3f}" in cli("", *replay[1:], "--out", "row").out
    record = json.loads(Path("row/run.json").read_text())
    assert record["extinction_times"] == {"predator": runs.exact_time[1]} and "--continuous" in record["command"]


def test_turnover_is_that_of_a_unit_of_time(trees, cli):
    model = Model("trees.py", start={"oak": 1}, rng=1)
    assert_share(Pattern(model).statistic("turnover") * 10_000, 10_000, 1 - np.exp(-1))
    found = json.loads(cli("patterns predator-prey --continuous --steps 5 --size 20 --json").out)
    same = Model("predator-prey", continuous=True, size=20, rng=0)
    same.advance(5)
    assert found["prey"]["morans_i"] == Pattern(same, "prey").statistic("morans_i")


def test_a_species_that_a_pair_brings_forth_returns():
    def returns(*before):
        rule = Rule(
            ["empty", "moss"],
            [Pair(before, ("empty", "moss"), lambda p: p.spores)],
            parameters=[Rate("spores", 0.1)],
            presets=[Preset("some", "", start={"moss": 0.1})],
            continuous=True,
        )
        work = SearchWork(ask(rule, "moss", {"spores": (0, 1)}).job, "moss", np.inf)
        return work.follow(Task("", 0, 0, {}), {"size": 6}, 4, None)[-1]

    assert (returns("empty", "empty"), returns("moss", "empty")) == (True, False)


@pytest.mark.slow
def test_a_search_on_each_clock_finds_each_ones_risk(here, monkeypatch):
    """A tree outlasts 4 steps with the chance (1 - death)^4, and 4 units of time with exp(-4 death)."""
    monkeypatch.setattr("spatialeco.analysis.survival.trials.Risk.last_stage", 2)
    monkeypatch.setattr(checks, "solve_equations", lambda *arguments: None)
    oaks = Rule(["empty", "oak"], [Transition("oak", "empty", lambda near, p: p.death)], parameters=[Rate("death", 0)])
    question = ask(oaks, "oak", {"death": (0, 1), "continuous": (0, 1)}, start=[["oak"] * 20], steps=4)
    investigation = Investigation(question, 60, time.time())
    investigation.run(None, 1)
    steps, rates = investigation.result.curve.itertuples()
    outlasts = 1 - 0.5 ** (1 / 20)  # when half of the runs lose all 20
    assert steps.low < 1 - outlasts ** (1 / 4) < steps.high < -np.log(outlasts) / 4
    assert 1 - outlasts ** (1 / 4) < rates.low < -np.log(outlasts) / 4 < rates.high
