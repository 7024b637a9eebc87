"""Experiments as the panel asks for them, without a browser."""

import io
import shutil
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest

from spatialeco import InputError, Model, survival, watch
from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.menu import Menu
from spatialeco.view.session import Session
from spatialeco.view.trials import lanes
from spatialeco.view.trials.trials import Trials
from tests.support import FOREST, wait_until

ENDLESS = {"runs": 200, "steps": 100_000, "species": ["prey"]}


class Student:
    def __init__(self, query="", model="predator-prey", session=None, **settings):
        menu = Menu(Setup.resolve(model, None, None, 1, settings))
        self.session, self.trials = session or Session(menu), Trials(menu)
        assert self.session.on_open(query) == []

    def ask(self, action, **form):
        return self.trials.answer(self.session.panes[0], action, **form)

    def finish(self, **form):
        if form:
            self.ask("start", **form)
        wait_until(lambda: self.ask("progress")["ended"])
        return self.ask("progress")

    def take_away_and_sweep(self, cli):
        file = self.ask("file")
        Path(file["name"]).write_bytes(file["data"])
        if file["name"].endswith(".zip"):
            shutil.unpack_archive(file["name"])
        cli("sweep --out again --workers 1", Path(file["name"]).with_suffix(".toml"))
        assert self.ask("table")["data"].decode() == Path("again/results.csv").read_text()
        return file


@pytest.mark.slow
def test_the_file_repeats_the_very_runs_and_the_summary_is_theirs(cli):
    student = Student("model=coffee&size=16x20&habitat=clustered&cover=0.8&start.wasp=0.1&tau=7&wasp_death=0.2&seed=5")
    found = student.finish(runs=7, steps=60, species=["beetle", "wasp"], vary="tau", values="inf, 1, 4")
    assert (found["done"], found["problem"]) == (21, "")
    assert "wasp_death 0.2" in found["title"] and "tau 7" not in found["title"]
    written = tomllib.loads(student.take_away_and_sweep(cli)["data"].decode())
    assert (written["set"], written["cover"], written["start"]["wasp"]) == ({"wasp_death": 0.2}, 0.8, 0.1)
    results = pd.read_csv("again/results.csv")
    assert results.extinct.notna().any() and results.extinct.isna().any()
    for group, row in zip(found["summary"]["groups"], survival(results, "tau").itertuples(), strict=True):
        assert (group["value"], group["ended"], group["median"]) == (row.tau, row.ended, row.median)
        assert group["times"].tolist() == results.time[(results.tau == row.tau) & results.extinct.notna()].tolist()
    assert student.ask("progress", known=21)["summary"] is None


def test_an_upload_goes_with_the_file_and_a_model_file_is_only_named(cli):
    student = Student(model=FOREST)
    student.session.on_upload(0, "../my farm.csv", {"habitat_value": "1"}, b"1,1,0,1\n1,1,1,1\n0,1,1,2\n")
    assert student.finish(runs=4, steps=30, species=["tree"])["done"] == 4
    shutil.copy(FOREST, "forest.py")
    assert "with forest.py in the same folder" in student.take_away_and_sweep(cli)["note"]
    written = tomllib.loads(Path("forest-experiment.toml").read_text())
    assert (written["model"], written["habitat"]) == ("forest.py", "habitat.csv")
    assert set(pd.read_csv("again/results.csv").eval("gap + tree")) == {9}


def test_cleared_habitat_maps_and_courses_count_and_go_with_the_file(cli):
    Path("rain.csv").write_text("step,value\n0,0.9\n5,0.5\n")
    deaths = np.linspace(0, 1, 80).reshape(8, 10)
    student = Student(size="8x10", neighbors=6, death=deaths, attack="course(rain.csv, period=9)")
    student.session.on_paint(0, None, np.arange(20, dtype=np.int32).tobytes())
    found = student.finish(runs=3, steps=30, species=["predator"])
    assert found["done"] == 3 and "as painted" in found["title"]
    Path("rain.csv").unlink()
    student.take_away_and_sweep(cli)
    written = tomllib.loads(Path("predator-prey-experiment.toml").read_text())
    assert written["set"] == {"attack": "course(0:0.9; 5:0.5, period=9)", "death": "map(death-map.npy)"}
    assert (written["wrap"], written["neighbors"]) == (True, 6) and np.array_equal(np.load("death-map.npy"), deaths)
    assert set(pd.read_csv("again/results.csv").eval("empty + prey + predator")) == {60}
    student.session.on_change(0, "habitat", "well-mixed")
    student.session.on_paint(0, None, np.arange(20, dtype=np.int32).tobytes())
    with pytest.raises(InputError, match="only on a plain lattice"):
        student.ask("start", species=["prey"])


def test_in_continuous_time_the_exact_times_are_drawn(cli):
    student = Student(size=6, continuous=True, death=0.9)
    found = student.finish(runs=5, steps=200, species=["predator"])
    student.take_away_and_sweep(cli)
    results = pd.read_csv("again/results.csv")
    assert found["clock"] == "time" and (results.exact_time < results.time).all()
    assert found["summary"]["groups"][0]["times"] == pytest.approx(results.exact_time.to_numpy())


def test_a_run_that_would_take_minutes_holds_up_no_other_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(lanes, "_LANES", lanes._LANES[:1])  # noqa: SLF001
    greedy, modest = Student("size=500"), Student("size=10")
    greedy.ask("start", **ENDLESS)
    assert modest.finish(runs=5, steps=20, species=["predator"])["done"] == 5
    assert not greedy.ask("progress")["ended"] and greedy.ask("progress")["done"] == 0
    assert max(each.nice() for each in psutil.Process().children()) >= 5
    greedy.ask("cancel")
    assert greedy.finish()["problem"] == ""
    greedy.ask("start", **ENDLESS)
    greedy.ask("start", **ENDLESS)  # in place of the one before
    greedy.trials.close()
    wait_until(lambda: lanes.under_way() == 0)


def test_an_experiment_ends_when_its_time_is_up_and_keeps_what_it_found(monkeypatch):
    monkeypatch.setattr(lanes, "MOST_SECONDS", 0.3)
    student = Student("size=100")
    found = student.finish(runs=200, steps=3000, species=["prey"])
    assert "spatialeco sweep" in found["problem"] and 0 < found["done"] < 200
    assert len(pd.read_csv(io.BytesIO(student.ask("table")["data"]))) == found["summary"]["done"] == found["done"]


def test_a_rule_that_fails_at_some_value_says_why(here):
    Path("odd.py").write_text(Path(FOREST).read_text().replace("p.growth *", "5 * p.growth *"))
    student = Student("growth=0.01&size=10", model="odd.py")
    found = student.finish(runs=2, steps=20, species=["tree"], vary="growth", values=[0.01, 1])
    assert found["problem"].startswith("A run failed.") and "tree" in found["problem"]


@pytest.mark.parametrize(
    ("query", "form", "words"),
    [
        ("", {"runs": 201}, "runs must be a whole number from 1 to 200"),
        ("", {"steps": "1e9"}, "steps must be"),
        ("", {"species": []}, "at least one species"),
        ("", {"species": ["wolf"]}, "wolf"),
        ("start.predator=0", {"species": ["predator"]}, "No run starts with predator"),
        ("", {"vary": "death", "values": "0.1 2"}, "death must be a number from 0 to 1"),
        ("", {"vary": "death", "values": ""}, "Type the values"),
        ("", {"vary": "death", "values": "map(a.csv)"}, "Each value of death must be a number"),
        ("", {"vary": "death", "values": [0.1] * 13}, "limit is 12"),
        ("", {"vary": "death", "values": "0 .1 .2 .3 .4 .5", "runs": 200}, "limit is 1,000"),
        ("", {"vary": "habitat", "values": "a.csv"}, "cannot vary"),
        ("", {"vary": "cover", "values": "0.5"}, "does not apply"),
        ("", {"vary": "size", "values": "10, 600"}, "cells in an experiment"),
    ],
)
def test_bad_designs_are_refused_by_name(query, form, words):
    with pytest.raises(InputError, match=words):
        Student(query).ask("start", **{"species": ["prey"]} | form)


def test_a_notebooks_graph_runs_but_has_no_file_and_a_step_of_ones_own_is_refused():
    class Mown(Model):
        def step(self):
            super().step()

    student = Student(session=watch(Model("predator-prey", habitat=nx.karate_club_graph())).session)
    assert student.finish(runs=3, steps=20, species=["prey"])["done"] == 3
    with pytest.raises(InputError, match="habitat was made in Python"):
        student.ask("file")
    with pytest.raises(InputError, match="your own step"):
        Student(session=watch(Mown("predator-prey", size=5)).session).ask("start", species=["prey"])


@pytest.mark.slow
def test_a_worker_that_dies_is_reported_and_replaced():
    student = Student("size=100")
    student.ask("start", **ENDLESS)
    wait_until(lambda: any(trial.seconds for lane in lanes._LANES for trial in lane.trials))  # noqa: SLF001
    for lane_process in psutil.Process().children():
        if "popen_loky" in " ".join(lane_process.cmdline()) and lane_process.nice() >= 5:
            lane_process.kill()
    assert "process failed" in student.finish()["problem"]
    assert student.finish(runs=2, steps=5, species=["prey"])["done"] == 2
