"""A fit by simulation goes on in its folder, and replaces nothing there unasked."""

import numpy as np
import pytest

from spatialeco.analysis.likelihood.estimates import Estimates
from spatialeco.experiments.fitting.result import Fit
from tests.experiments.fitting.support import maps_of

COMMAND = "fit predator-prey t0.npy t2.npy t4.npy --wrap --free death --workers 1 --out fitted"


class OneRound:
    """Stands in for the search, with two runs."""

    def __init__(self, simulate, *_):
        self._simulate = simulate

    def estimates(self):
        self._simulate([{"death": 0.2}, {"death": 0.3}])
        return Estimates({}, lambda count, random: [{}] * count)


@pytest.fixture
def folder(cli, here, monkeypatch):
    fitting, forecast = "spatialeco.experiments.fitting", Fit.forecast

    def write_page(found, path, forecast=None):
        path.write_text(f"forecast: {forecast and forecast.steps}")

    monkeypatch.setattr(f"{fitting}.folder.write_page", write_page)
    monkeypatch.setattr(f"{fitting}.simulated.fitting.Narrowing", OneRound)
    monkeypatch.setattr(f"{fitting}.simulated.fitting._RUNS_FOR_CHECKS", 2)
    monkeypatch.setattr(f"{fitting}.checking.REPLAYS", 3)
    monkeypatch.setattr(Fit, "forecast", lambda found, steps: forecast(found, steps, runs=2))
    for step, state in zip((0, 2, 4), maps_of("predator-prey", [2, 2], size=12), strict=True):
        np.save(f"t{step}.npy", state)
    cli(COMMAND)
    return here / "fitted"


def results_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_forecast_is_added_and_kept_but_not_replaced(cli, folder):
    assert "Runs reused from before: 2" in cli(COMMAND, "--forecast", 2).out
    before = results_in(folder)
    assert before["report.html"] == b"forecast: 2"
    cli(COMMAND, "--forecast", 2)
    cli(COMMAND)
    assert "another forecast. Choose another folder, or add --overwrite" in cli(COMMAND, "--forecast", 3, code=2).err
    assert results_in(folder) == before
    cli(COMMAND, "--overwrite")
    assert set(results_in(folder)) == before.keys() - {"forecast.csv", "forecast-cover.csv"}


def test_another_fit_is_refused_with_word_of_overwrite(cli, folder):
    before = results_in(folder)
    assert "add --overwrite to start afresh" in cli(COMMAND, "--radius", 2, code=2).err
    assert "holds a fit of predator-prey." in cli(COMMAND, "--against", "attack=0.5", "--hold-out", 1, code=2).err
    assert results_in(folder) == before


def test_it_goes_on_after_a_stop_while_overwriting(cli, folder, monkeypatch):
    cli(COMMAND, "--forecast", 2)
    with monkeypatch.context() as patch:
        patch.setattr("spatialeco.experiments.fitting.runner.Fit", stop)
        cli(COMMAND, "--radius", 2, "--overwrite", code=130)
    assert "Runs reused from before: 2" in cli(COMMAND, "--radius", 2).out
    assert not (folder / "forecast.csv").exists()
    assert "cells within 2" in (folder / "run.json").read_text()


def stop(*_):
    raise KeyboardInterrupt
