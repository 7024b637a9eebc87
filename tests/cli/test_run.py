import json
import shlex
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from spatialeco import Model
from spatialeco.simulation.workings import Workings
from tests.support import FOREST


def test_list(cli):
    assert all(name in cli("list").out for name in ("predator-prey", "coffee", "ants"))
    assert "beetle_flight" in cli("list coffee").out
    assert "exposure" in cli("list", FOREST).out


def test_help_and_list_import_nothing_heavy():
    code = "import sys, spatialeco.cli as c; c.app(['list'], standalone_mode=False); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "mesa", "pandas", "scipy", "matplotlib", "solara"} & set(modules)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_run_is_the_models(cli, here, engine):
    printed = cli(f"run coffee --size 12x17 --set tau=2 --steps 9 --seed 42 --engine {engine} --out out").out
    model = Model("coffee", size=(12, 17), tau=2, rng=42)
    model.advance(9)
    assert pd.read_csv("out/series.csv", index_col="step").equals(model.series)
    np.testing.assert_array_equal(np.load("out/final.npy"), model.state)
    assert f"({model.counts['ant']})" in printed
    assert Image.open("out/summary.png").width > 500


def test_run_json_repeats_the_run(cli, here):
    cli("run coffee --habitat clustered --cover 0.6 --no-wrap --set tau=inf --start wasp=0.2 --start scale=0.5 --out a")
    record = json.loads((here / "a/run.json").read_text())
    assert (record["format_version"], record["parameters"]["tau"]) == (2, "inf")
    cli("", *shlex.split(record["command"])[1:], "--out", "b")
    assert (here / "a/series.csv").read_text() == (here / "b/series.csv").read_text()


def test_the_real_farm(cli, data):
    starts = "--start scale=0.3 --start wasp=0.15 --start beetle=0.15"
    outputs = "--out out --animation out.gif --frames 10"
    cli(f"run coffee --habitat-value 0 {starts} --steps 200 --seed 1 {outputs} --habitat",
        data / "coffee-habitat-2018.csv")  # fmt: skip
    blocked = np.loadtxt(data / "coffee-habitat-2018.csv", delimiter=",") == 1
    np.testing.assert_array_equal(np.load("out/final.npy") == 255, blocked)
    assert Image.open("out.gif").n_frames == 11


CENSUS = "x:y:year:i\n" + "".join(
    f"{x}:0:{year}:{i}\n" for year, row in ((1, "0100"), (2, "0127")) for x, i in enumerate(row)
)
CENSUS += "4:0:1:NA\n4:0:2:NA\n::2:1\n"
FROM_CENSUS = "--habitat plot.csv --separator : --skip-missing --radius 1 --time-column year --state-column i"


def test_a_census_starts_a_run_that_its_command_repeats(cli, here):
    (here / "plot.csv").write_text(CENSUS)
    labels = "--label 0=empty --label 1=predator --label *=prey"
    said = cli(f"run predator-prey {FROM_CENSUS} --start-date 2 {labels} --steps 0 --out a").err.splitlines()
    assert said[0].startswith("Read plot.csv as 5 points, from x and y, skipping 1 row") and len(said) == 2
    assert said[1].startswith("Warning: plot.csv: The state of 1 plant is missing")
    assert np.load("a/final.npy").tolist() == [0, 2, 1, 1, 0]
    cli("", *shlex.split(json.loads((here / "a/run.json").read_text())["command"])[1:], "--out", "b")
    assert np.load("b/final.npy").tolist() == [0, 2, 1, 1, 0]
    assert "predator" in cli("patterns a").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--start-date 2 --label 1=prey", "Line 8: Unknown predator-prey state '2'"),
        ("--start-date 2", "--label 7=STATE"),
        ("--label 9=pray", "Did you mean 'prey'"),
        ("--label prey", "LABEL=STATE"),
    ],
)
def test_bad_labels(cli, here, flags, message):
    (here / "plot.csv").write_text(CENSUS)
    assert message in cli(f"run predator-prey {FROM_CENSUS} {flags}", code=2).err


@pytest.mark.parametrize(
    ("line", "sites", "occupied"),
    [
        ("citrus-tristeza.csv --radius 1.5 --time-column t --state-column i", "400", 69),
        ("citrus-tristeza.csv --radius 1.5 --time-column t --state-column i --start-date 1990", "400", 161),
        ("azteca-nests.csv --radius 10.05 --state-column y13", "12,698", 888),
    ],
)
def test_real_censuses_start_a_run(cli, data, line, sites, occupied):
    name, *flags = line.split()
    printed = cli("run predator-prey --label 0=empty --label *=prey --steps 0 --habitat", data / name, *flags).out
    assert f"on {sites} sites" in printed and f"({occupied})" in printed


def test_a_final_state_starts_another_run(cli):
    cli("run ants --habitat clustered --size 9x11 --steps 3 --out a")
    cli("run ants --start-file a/final.npy --steps 0 --out b")
    np.testing.assert_array_equal(np.load("a/final.npy"), np.load("b/final.npy"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cofee", "Did you mean 'coffee'"),
        ("ants --preset spiral", "Did you mean 'spirals'"),
        ("coffee --set taw=3", "Did you mean 'tau'"),
        ("coffee --start wasps=0.1", "Did you mean 'wasp'"),
        ("coffee --set wasp_death=nan", "from 0 to 1"),
        ("coffee --set tau", "NAME=VALUE"),
        ("coffee --start wasp=0.6 --start ant=0.6", "add up to 1.2"),
        ("coffee --size 1000000", "past the limit"),
        ("coffee --steps -1", "steps must be"),
        ("coffee --seed 1.5", "whole number"),
        ("coffee --engine agent", "Did you mean 'agents'"),
        ("coffee --habitat missing.csv", "no file"),
        ("coffee --animation a.mp4", "a.gif"),
        ("missing.py", "no model file"),
    ],
)
def test_bad_input(cli, here, line, message):
    assert message in cli(f"run {line} --out out", code=2).err
    assert not list(here.iterdir())


def test_a_fault_in_a_model_file_names_its_line(cli, here):
    (here / "mine.py").write_text("import spatialeco\n\nspatialeco.Rule(['a'], [])\n")
    assert "mine.py, line 3" in cli("run mine.py", code=2).err


def test_output_is_not_overwritten_unasked(cli, here):
    cli("run ants --size 9 --steps 1 --out out")
    before = (here / "out/series.csv").read_text()
    assert "--overwrite" in cli("run ants --size 9 --steps 2 --out out", code=2).err
    assert (here / "out/series.csv").read_text() == before
    cli("run ants --size 9 --steps 2 --out out --overwrite")
    assert len(pd.read_csv("out/series.csv")) == 3


def test_ctrl_c_keeps_the_steps_done(cli, monkeypatch):
    take = Workings.take

    def interrupted(self, most):
        signal.raise_signal(signal.SIGINT)
        return take(self, min(most, 7))

    monkeypatch.setattr(Workings, "take", interrupted)
    assert "stopped after 7 steps" in cli("run predator-prey --seed 1 --out out", code=130).out
    series = pd.read_csv("out/series.csv", index_col="step")
    assert len(series) == 8
    assert series.iloc[-1].tolist() == np.bincount(np.load("out/final.npy").ravel()).tolist()
