"""What the first release stored. These files are never written again: every later release must open them."""

import json
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, Model, read_results, report, reproduce, sweep


@pytest.fixture(autouse=True)
def stored(here):
    shutil.copytree(Path(__file__).with_name("format-1"), here, dirs_exist_ok=True)


def record(folder):
    return json.loads(Path(folder, "run.json").read_text())


def test_a_run_is_measured_and_repeated(cli):
    assert "morans_i" in cli("patterns run").out
    cli("", *shlex.split(record("run")["command"])[1:], "--out", "again")
    assert Path("again/series.csv").read_text() == Path("run/series.csv").read_text()
    assert np.array_equal(np.load("again/final.npy"), np.load("run/final.npy"))


def test_a_checkpoint_goes_on_to_that_run():
    model = Model.load("checkpoint.npz")
    model.advance(40)
    assert np.array_equal(model.state, np.load("run/final.npy"))
    assert np.array_equal(model.series, pd.read_csv("run/series.csv", index_col="step"))


def test_a_solution_and_a_comparison_are_repeated(cli):
    cli("", *shlex.split(record("solution")["command"])[1:], "--no-verdict", "--out", "solved")
    pd.testing.assert_frame_equal(pd.read_csv("solved/series.csv"), pd.read_csv("solution/series.csv"))
    flags = [word for key in ("steps", "replicates", "seed") for word in (f"--{key}", record("comparison")[key])]
    cli("compare predator-prey --size 20 --out compared", *flags)
    pd.testing.assert_frame_equal(pd.read_csv("compared/series.csv"), pd.read_csv("comparison/series.csv"))


def test_a_sweep_is_read_reused_and_repeated(cli):
    written, results = Path("sweep/results.csv").read_text(), read_results("sweep")
    assert len(results) == 16 and report("sweep").exists()
    assert "reused from before: 16" in cli("sweep experiment.toml --out sweep").out
    assert Path("sweep/results.csv").read_text() == written
    pd.testing.assert_frame_equal(sweep("experiment.toml", workers=1), results)


def test_a_gallery_is_added_to():
    reproduce("gallery", "coffee-5")
    figures = json.loads(Path("gallery/gallery.json").read_text())["figures"]
    assert set(figures) == {"coffee-5", "mutualism-1"} and len(figures["mutualism-1"]["checks"]) == 2


def test_a_later_format_is_refused():
    Path("gallery/gallery.json").write_text('{"format": "spatialeco-gallery", "format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        reproduce("gallery")


def test_a_sweep_on_a_file_that_may_have_been_misread_gets_a_warning():
    Path("map.csv").write_text("1,1,1\n1,0,1\n")
    design = {"model": "predator-prey", "habitat": "map.csv", "steps": 2}
    sweep(design, "mapped", workers=1)
    with closing(sqlite3.connect("mapped/sweep.sqlite")) as database, database:
        database.execute("UPDATE meta SET value = json_set(value, '$.format_version', 1) WHERE key = 'stamp'")
    with pytest.warns(UserWarning, match="earlier release, which misread"):
        sweep(design, "mapped", workers=1)
