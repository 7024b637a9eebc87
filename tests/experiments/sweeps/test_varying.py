"""Sweeps over maps, courses, neighborhoods and the clock."""

import shlex
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from spatialeco import Cycle, InputError, Model, Patchy, make_habitat, sweep
from spatialeco.experiments.sweeps.description import read_experiment
from spatialeco.experiments.sweeps.fingerprint import of_source

SMALL = {"model": "predator-prey", "size": 12, "steps": 15}
SOIL = np.random.default_rng(0).uniform(0.05, 0.4, (12, 12))
FINGERPRINTS = ["dd688bcd4939189ba42703df", "4459afc7d2e55e19d540e920"]  # from before lattices had a radius
SEASONS = """
model = "predator-prey"
steps = 15

[set]
death = "map(soil.npy)"
attack = "course(rain.csv, period=5)"

[vary]
attack.period = {from = 4, to = 8, step = 4}
"""
MOSS = """
from spatialeco import Preset, Rate, Rule, Transition
MOSS = Rule(
    ["empty", "moss"],
    [
        Transition("empty", "moss", lambda near, p: p.spread * near.moss),
        Transition("moss", "empty", lambda near, p: 0.1),
    ],
    parameters=[Rate("spread", 0.05)],
    presets=[Preset("plain", ""), Preset("soil", "", {"spread": "map(soil.npy, low=0, high=0.1)"})],
)
"""


def assert_rows_replay(results, **settings):
    for row in results.to_dict("records"):
        varied = {name: row[name] for name in results.attrs["grid"]}
        model = Model("predator-prey", rng=row["seed"], **settings, **varied)
        model.advance(15)
        assert model.counts == {state: row[state] for state in model.counts}


def test_settings_of_maps_courses_and_neighborhoods_are_swept():
    fixed = {"death": Patchy(0.2, 0.1), "attack": Cycle(0.2, 0.9, 4), "kernel": "gaussian"}
    vary = {"death.mean": [0.1, 0.3], "attack.period": [3, 7], "radius": [1, 2.5], "kernel_scale": [0.5, 2]}
    results = sweep(SMALL | {"set": fixed, "vary": vary}, workers=1)
    assert len(results) == 16
    assert_rows_replay(results, size=12, **fixed)


def test_whole_maps_and_courses_are_swept_and_reported(cli):
    values = [0.2, "gradient(0.1, 0.3)", Cycle(0.1, 0.3, 5)]
    results = sweep(SMALL | {"vary": {"death": values}}, "out", workers=1)
    assert results.death.tolist() == ["0.2", "gradient(start=0.1, end=0.3)", "cycle(low=0.1, high=0.3, period=5)"]
    assert_rows_replay(results, size=12)
    assert "gradient(start=0.1, end=0.3)" in cli("report out").out


def test_files_lie_beside_the_experiment_and_a_change_to_one_is_noticed(cli, here):
    study = here / "study"
    study.mkdir()
    (study / "seasons.toml").write_text(SEASONS)
    np.save(study / "soil.npy", SOIL)
    (study / "rain.csv").write_text("step,value\n0,0.9\n2,0.3\n")
    results = sweep(study / "seasons.toml", "out", workers=1)
    assert_rows_replay(results, death=SOIL, attack="course(0:0.9; 2:0.3)")
    replayed = cli("", *shlex.split(cli("report out --replay 2").out)[1:]).out
    assert f"({results.prey[1]})" in replayed

    study = study.rename("moved")
    assert "reused from before: 2" in cli("sweep moved/seasons.toml --out out --workers 1").out
    (study / "rain.csv").write_text("step,value\n0,0.9\n2,0.35\n")
    assert "attack has changed" in cli("sweep moved/seasons.toml --out out --workers 1", code=2).err
    (study / "rain.csv").write_text("step;value\n0;0,9\n2;0,3\n")
    np.save(study / "soil.npy", SOIL.T.copy())
    assert "death has changed" in cli("sweep moved/seasons.toml --out out --workers 1", code=2).err
    with pytest.warns(UserWarning, match="has changed or moved") as warned:
        cli("report out --replay 1")
    assert any("soil.npy" in str(each.message) for each in warned)


def test_a_change_to_an_array_or_to_a_graphs_attributes_is_noticed(here):
    sweep(SMALL | {"set": {"death": SOIL}}, "array", workers=1)
    with pytest.raises(InputError, match="death has changed"):
        sweep(SMALL | {"set": {"death": SOIL / 2}}, "array", workers=1)
    club = nx.karate_club_graph()
    on_club = {"model": "predator-prey", "steps": 5, "habitat": club, "weighted": True}
    sweep(on_club, "club", workers=1)
    club.edges[0, 1]["weight"] += 1
    with pytest.raises(InputError, match="nodes and edges hold has changed"):
        sweep(on_club, "club", workers=1)


def test_habitats_keep_the_fingerprints_that_they_were_stored_with():
    assert [of_source(make_habitat(kind, size=6)) for kind in ("lattice", "small-world")] == FINGERPRINTS
    assert of_source(make_habitat(size=6, radius=2)) != FINGERPRINTS[0]


def test_a_setting_goes_to_the_habitats_and_kernels_that_have_it(here):
    Path("trees.csv").write_text("x,y\n0,0\n30,40\n")
    mixed = read_experiment(SMALL | {"radius": 50, "vary": {"habitat": ["lattice", "trees.csv"]}})
    assert ["--radius" in point.command for point in mixed.points()] == [False, True]
    kernels = {"radius": 2, "kernel_scale": 2, "kernel_power": 1, "vary": {"kernel": ["none", "gaussian", "power"]}}
    assert [point.command.count("--kernel-") for point in read_experiment(SMALL | kernels).points()] == [0, 1, 2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"death.period": [3]}}, "death is a plain number"),
        ({"vary": {"death.peroid": [3]}}, "Did you mean 'period'"),
        ({"set": {"death": "patchy(0.2, 0.1)"}, "vary": {"death.mean": [0.5, 0.95]}}, "death.mean = 0.95.* is 1.05"),
        ({"vary": {"death": [SOIL, SOIL[1:]]}}, "11 rows and 12 columns"),
        ({"set": {"death": np.where(SOIL[2, 6] == SOIL, np.nan, SOIL)}}, "no value at row 3, column 7"),
        ({"vary": {"radius": [2, 6]}}, "radius = 6.* meets itself"),
        ({"set": {"death": "map(absent.tif)"}}, "There is no file absent.tif"),
        ({"vary": {"continuous": [True, "perhaps"]}}, "vary.continuous"),
    ],
)
def test_a_fault_is_found_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        read_experiment(SMALL | keys)


def test_a_model_of_ones_own_is_tried_at_the_extremes_and_known_with_its_presets_map(here):
    Path("moss.py").write_text(MOSS)
    np.save("soil.npy", SOIL)
    moss = SMALL | {"model": "moss.py"}
    for keys, message in [
        ({"set": {"spread": "cycle(0, 0.2, 6)"}}, "Where spread is 0.2: .*empty -> moss is 1.2"),
        ({"set": {"spread": SOIL / 2}}, f"Where spread is {SOIL.max() / 2:g}"),
        ({"vary": {"radius": [2, 3]}}, "radius = 3.*empty -> moss is 1.05"),
    ]:
        with pytest.raises(InputError, match=message):
            sweep(moss | keys, workers=1)
    assert "error" not in sweep(moss | {"radius": 3, "kernel": "exponential"}, workers=1)
    sweep(moss | {"preset": "soil"}, "out", workers=1)
    np.save("soil.npy", SOIL.T.copy())
    with pytest.raises(InputError, match="what the model does has changed"):
        sweep(moss | {"preset": "soil"}, "out", workers=1)


def test_a_varied_start_that_leaves_a_species_out_is_warned_of():
    experiment = SMALL | {"vary": {"start.predator": [0.1]}}
    with pytest.warns(UserWarning, match="there is no prey"):
        read_experiment(experiment)
    with warnings.catch_warnings(action="error"):
        read_experiment(experiment | {"start": {"prey": 0.3}})
