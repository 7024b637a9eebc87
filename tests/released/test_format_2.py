"""A sweep of version 2 and a search of version 1. These files are never written again."""

import json
import shutil
from pathlib import Path

import pytest

from spatialeco import InputError, critical, sweep


@pytest.fixture(autouse=True)
def stored(here):
    shutil.copytree(Path(__file__).with_name("format-2"), here, dirs_exist_ok=True)


def test_a_sweep_knows_its_model_by_what_it_does(cli):
    written, model = Path("sweep/results.csv").read_text(), Path("moss.py")
    model.write_text(model.read_text() + "# A comment.\n")
    assert "reused from before: 4" in cli("sweep moss.toml --out sweep --workers 1").out
    assert Path("sweep/results.csv").read_text() == written
    model.write_text(model.read_text().replace("0.5 *", "0.4 *"))
    with pytest.raises(InputError, match="what the model does has changed"):
        sweep("moss.toml", "sweep", workers=1)


def test_a_search_gives_its_bracket_again_with_no_new_run():
    record = json.loads(Path("critical/critical.json").read_text())
    found = critical("predator-prey", "predator", {"death": (0.1, 0.9)}, size=10, steps=30, out="critical", minutes=0)
    assert found.low is not None and (found.low, found.high) == (record["low"], record["high"])
