"""A run of version 2, a sweep of version 3 and a search of version 2. These files are never written again."""

import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from spatialeco import critical, read_results, sweep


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
