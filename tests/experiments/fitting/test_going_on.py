"""The checks, the forecast, and what a fit hands on."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, Map, Model, Preset, critical, plot, sweep
from spatialeco.experiments.fitting.runner import fit
from spatialeco.models.azteca import AZTECA
from tests.experiments.fitting.support import WIDE, YEARS, maps_of
from tests.support import SIGMAS

COMMAND = f"fit azteca plot.csv --radius 1.5 --state-columns {','.join(YEARS)}"


@pytest.fixture(scope="module")
def found(plants):
    return fit("azteca", plants, **WIDE)


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("spatialeco.experiments.fitting.folder.write_page", lambda *_: None)


def test_the_true_rule_passes_the_first_two_checks_and_a_wrong_one_fails_all(plants, found):
    assert all(each.fits for each in (*found.checks.responses, *found.checks.residuals))
    assert len(plot(found).axes) == 6  # with the bar of colors
    misfits = "\n".join(fit("azteca", plants, **WIDE, budding=0).checks.misfits())
    assert "empty -> nest is more common than the rule says" in misfits
    assert "places differ" in misfits
    assert "The clustering of nest leaves the range of 95% of the runs: above it" in misfits


@pytest.mark.slow
def test_a_forecast_of_one_step_is_the_rules_own_chance(plants, found):
    forecast = found.forecast(1)
    arrival, budding, loss = found.estimates.estimate
    links = Model("azteca", fit=found).habitat.adjacency
    near = np.bincount(links.sources, plants.y2005.to_numpy()[links.targets], len(plants))
    chance = np.where(plants.y2005, 1 - loss, 1 - (1 - arrival) * (1 - budding) ** near)
    assert forecast.sites[["x", "y"]].equals(plants[["x", "y"]])
    errors = (forecast.sites.nest - chance) / np.sqrt(chance * (1 - chance) / forecast.runs)
    assert abs((errors**2).mean() - 1) < SIGMAS * np.sqrt(2 / len(plants))
    assert forecast.cover.query("state == 'nest'")["mean"].tolist() == pytest.approx(
        [plants.y2005.mean(), chance.mean()], abs=0.003
    )


def test_a_forecast_carries_the_uncertainty_of_the_rates():
    """Only 30 sites could be seen to lose a nest. Then 900 can, so the doubt about that rate is nearly all."""
    before, after = np.zeros((30, 30), int), np.ones((30, 30), int)
    before[0], after[0, :10] = 1, 0
    found = fit("azteca", [before, after], budding=0)
    last = found.forecast(1, runs=400).cover.iloc[-1]
    _, low, high = found.estimates.loc["loss"]
    assert (last.low, last.high) == pytest.approx((1 - high, 1 - low), abs=0.06)


def test_a_forecast_goes_on_from_the_step_of_the_last_census():
    season = {"death": "course(0:0.3; 2:1)"}
    found = fit("predator-prey", maps_of("predator-prey", [1, 1], size=15, **season), wrap=True, **season)
    was_predator = found.onward.start.ravel() == 2
    assert (found.forecast(1, runs=10).sites["empty"][was_predator] == 1).all()


@pytest.mark.slow
def test_censuses_are_held_out_and_scored(plants):
    found = fit("azteca", plants, **WIDE, hold_out=2, against={"budding": 0})
    assert found.estimates.equals(fit("azteca", plants, state_columns=YEARS[:3], radius=1.5).estimates)
    assert found.scores[["date", "steps_ahead"]].to_numpy().tolist() == [["y2004", 1], ["y2005", 2]]
    assert found.scores.brier[1] == pytest.approx(((found.forecast(2).sites.nest - plants.y2005) ** 2).mean())
    assert found.ranking.rule.tolist() == ["azteca", "budding=0"]
    assert found.ranking.brier.is_monotonic_increasing


def test_a_model_takes_the_rates_the_habitat_and_the_last_census(plants, found):
    model = Model("azteca", fit=found, loss=0.5)
    assert dict(model.parameters) == found.estimates.estimate.to_dict() | {"loss": 0.5}
    assert model.state.tolist() == plants.y2005.tolist()
    assert Model("azteca", fit=found, start={"nest": 1}).counts == {"empty": 0, "nest": 900}
    elsewhere = Model("azteca", fit=found, habitat="lattice", size=12)
    assert (elsewhere.habitat.sites, elsewhere.parameters["loss"]) == (144, found.estimates.estimate["loss"])
    with pytest.raises(InputError, match="That fit is of azteca"):
        Model("predator-prey", fit=found)


def test_a_preset_that_the_fit_would_replace_is_refused(found):
    rule = replace(AZTECA, presets=[Preset("drought", settings={"loss": 0.9}), *AZTECA.presets])
    assert Model(rule, "farm", fit=found).parameters == Model(rule, fit=found).parameters
    with pytest.raises(InputError, match="would replace those of the preset drought"):
        Model(rule, "drought", fit=found)
    with pytest.raises(InputError, match="would replace those of the presets"):
        sweep({"model": rule, "fit": found, "steps": 1, "vary": {"preset": ["farm", "drought"]}}, workers=1)


def test_sweeps_and_searches_go_on_from_it(plants, found):
    runs = sweep(
        {"model": "azteca", "fit": found, "steps": 1, "set": {"budding": 0, "arrival": 0}, "vary": {"loss": [0, 1]}},
        workers=1,
    )
    assert runs.nest.tolist() == [plants.y2005.sum(), 0]
    search = critical("azteca", "nest", {"budding": (0, 0.3)}, fit=found, arrival=0, steps=40, minutes=0.02, workers=1)
    assert search.persists == "above"


@pytest.mark.slow
def test_the_command_writes_a_folder_that_stands_alone(cli, plants, found, here):
    plants.to_csv("plot.csv", index=False)
    printed = cli(COMMAND, "--forecast", 2, "--out", "first")
    assert "by the exact likelihood, because the censuses are one step apart" in printed.out
    assert printed.err == "Read plot.csv as 900 plants, from x and y, at 5 dates.\n"
    assert "already exists" in cli(COMMAND, "--out", "first", code=2).err
    shutil.move("first", "moved")
    (here / "plot.csv").unlink()
    estimates = pd.read_csv("moved/estimates.csv")
    pd.testing.assert_frame_equal(estimates, found.estimates.reset_index())
    assert json.loads((here / "moved/run.json").read_text())["log_likelihood"] == found.log_likelihood
    assert list(pd.read_csv("moved/forecast.csv")) == ["x", "y", "empty", "nest"]
    assert (here / "moved/report.html").read_text().count("<img") == 4
    cli("run azteca --fit moved --steps 3 --seed 5 --out ahead")
    model = Model("azteca", fit=found, rng=5)
    model.advance(3)
    assert np.load("ahead/final.npy").tolist() == model.state.tolist()
    assert "--start-file" in json.loads((here / "ahead/run.json").read_text())["command"]


def test_maps_and_courses_are_kept_with_it(here, no_page):
    soil = np.random.RandomState(0).uniform(1, 9, (20, 20))
    np.save("soil.npy", soil)
    (here / "rain.csv").write_text("step,value\n0,0.5\n1,0.4\n")
    given = {"attack": Map("soil.npy", 0.9, 0.5), "migration": "course(rain.csv)", "death": soil / 20}
    maps = maps_of("predator-prey", [1, 1], wrap=False, **given)
    found = fit("predator-prey", maps, free=["attack.low"], out="fitted", **given)
    wanted = Model("predator-prey", start=maps[-1], wrap=False, rng=1, **given, **found.estimates.estimate).advance(3)
    for name in ("soil.npy", "rain.csv"):
        (here / name).unlink()
    assert Model("predator-prey", fit="fitted", rng=1).advance(3).tolist() == wanted.tolist()


def test_a_stored_fit_runs_no_code_and_a_damaged_one_is_refused(cli, plants, here, no_page):
    (here / "mine.py").write_text("from spatialeco.models.azteca import AZTECA\n")
    fit("mine.py", plants, **WIDE, out="fitted")
    (here / "mine.py").write_text("raise SystemExit('it was run')\n")
    cli("run azteca --fit fitted --steps 1")
    assert {path.suffix for path in (here / "fitted").rglob("*.*")} == {".csv", ".json", ".npy"}
    record = json.loads((here / "fitted/run.json").read_text())
    for change, message in (({"format_version": 99}, "Upgrade"), ({"habitat": None}, "damaged")):
        (here / "fitted/run.json").write_text(json.dumps(record | change))
        assert message in cli("run azteca --fit fitted", code=2).err
    assert "folder of a finished fit" in cli("run azteca --fit nowhere", code=2).err
