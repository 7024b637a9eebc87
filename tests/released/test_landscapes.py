"""The first formats that hold maps, courses and continuous time, and a fit. These files are never written again."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatialeco import Model, critical, read_results, sweep


@pytest.fixture(autouse=True)
def stored(here):
    shutil.copytree(Path(__file__).with_name("landscapes"), here, dirs_exist_ok=True)


def test_a_run_opens_and_its_command_repeats_it(cli):
    assert json.loads(cli("patterns run --json").out)["prey"]["largest_patch"] == 36
    command = json.loads(Path("run/run.json").read_text())["command"]
    assert "died out at time 36.726" in cli("", *shlex.split(command)[1:]).out


def test_a_sweep_resumes_and_its_runs_repeat(cli):
    written = Path("sweep/results.csv").read_text()
    assert "reused from before: 4" in cli("sweep seasons.toml --out sweep --workers 1").out
    assert Path("sweep/results.csv").read_text() == written
    pd.testing.assert_frame_equal(sweep("seasons.toml", workers=1), read_results("sweep"))


def test_a_search_gives_its_bracket_again_with_no_new_run():
    record = json.loads(Path("critical/critical.json").read_text())
    settings = {"death": "gradient(0.1, 0.9)", "size": 8, "continuous": True}
    found = critical(
        "predator-prey", "predator", {"death.start": (0, 1)}, steps=20, out="critical", minutes=0, **settings
    )
    assert found.low is not None and (found.low, found.high) == (record["low"], record["high"])


def test_a_checkpoint_goes_on_to_that_run_without_its_files():
    for name in ("rain.csv", "soil.csv"):
        Path(name).unlink()
    model = Model.load("checkpoint.npz")
    model.advance(25)
    assert np.array_equal(model.series, pd.read_csv("run/series.csv", index_col="step"))
    assert round(model.extinction_times["predator"], 3) == 36.726


def test_a_solution_and_a_comparison_are_repeated(cli):
    command = json.loads(Path("solution/run.json").read_text())["command"]
    cli("", *shlex.split(command)[1:], "--no-verdict", "--out", "solved")
    pd.testing.assert_frame_equal(pd.read_csv("solved/series.csv"), pd.read_csv("solution/series.csv"))
    cli("compare predator-prey --size 10 --both-clocks --steps 5 --replicates 2 --seed 1 --out compared")
    pd.testing.assert_frame_equal(pd.read_csv("compared/series.csv"), pd.read_csv("comparison/series.csv"))


def test_a_run_goes_on_from_a_fit(cli):
    assert "survives on 33.3% of sites (20)" in cli("run azteca --fit fit --steps 20 --seed 1").out
