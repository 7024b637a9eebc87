from dataclasses import replace

import mesa
import networkx as nx
import numpy as np
import pytest

from spatialeco import InputError, Model, Preset
from spatialeco.habitats.settings import KINDS
from spatialeco.models.catalog import AUTOMATA, find_rule
from tests.support import FOREST, ROCK_PAPER_SCISSORS

EVERY_PRESET = [
    (name, preset.name) for name in [*AUTOMATA, FOREST, ROCK_PAPER_SCISSORS] for preset in find_rule(name).presets
]


@pytest.mark.parametrize(("name", "preset"), EVERY_PRESET)
def test_the_contract(name, preset):
    stepped, advanced, other = (Model(name, preset, size=(20, 30), rng=seed) for seed in (1, 1, 2))
    assert isinstance(stepped, mesa.Model)
    assert isinstance(stepped.rng, np.random.Generator)
    assert (other.state != stepped.state).any()
    for _ in range(7):
        stepped.step()
    advanced.advance(4)
    advanced.step()
    advanced.advance(2)
    assert stepped.running
    assert stepped.steps == advanced.steps == 7
    np.testing.assert_array_equal(stepped.state, advanced.state)
    table = advanced.datacollector.get_model_vars_dataframe()
    np.testing.assert_array_equal(table, stepped.series)
    assert list(table.columns) == list(stepped.rule.states)
    assert (table.sum(axis=1) == stepped.habitat.sites).all()
    assert table.iloc[-1].tolist() == [(stepped.state == code).sum() for code in range(len(table.columns))]
    rule = stepped.rule
    assert all([rule.summary, rule.preset(preset).description, *(each.meaning for each in rule.parameters)])
    assert len(set(rule.palette.values())) == len(rule.states)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_it_stops_on_the_step_of_an_extinction(engine):
    whole = Model("predator-prey", "prey-alone", size=12, rng=1)
    whole.advance(200)
    lost = int((whole.series.predator == 0).idxmax())
    model = Model("predator-prey", "prey-alone", size=12, rng=1, engine=engine, stop_when_extinct="predator")
    assert len(model.advance(200)) == model.steps == lost > 0
    assert not model.running
    assert model.extinctions == whole.extinctions == {"predator": lost}


def test_a_parameter_is_an_attribute():
    model = Model("predator-prey", rng=1)
    model.death, model.attack = 1, 0
    model.step()
    assert (model.death, model.counts["predator"]) == (1, 0)
    with pytest.raises(InputError, match="death must be"):
        model.death = 2


def test_mesa_batch_run():
    rows = mesa.batch_run(
        Model,
        {"model": "predator-prey", "size": 10, "death": [0.1, 0.2], "seed": 5},
        max_steps=5,
        display_progress=False,
    )
    assert [row["death"] for row in rows] == [0.1, 0.2]
    assert all(row["empty"] + row["prey"] + row["predator"] == 100 for row in rows)


@pytest.mark.parametrize("habitat", [*KINDS, "graph", "points"])
def test_a_resumed_run_equals_an_unbroken_one(habitat, tmp_path):
    where = {
        "graph": {"habitat": nx.relabel_nodes(nx.grid_2d_graph(9, 9), {(0, 0): "corner"})},
        "points": {
            "habitat": np.random.default_rng(1).random((99, 2)) * 9,
            "radius": 2,
            "species_radius": {"wasp": 3},
        },
    }.get(habitat, {"habitat": habitat, "size": (20, 25)})
    model = Model("coffee", rng=1, settle=4, beetle_rewiring=0.1, **where)
    model.advance(9)
    model.tau = "inf" if habitat == "graph" else 3
    model.paint(3, None)
    model.save(tmp_path / "run.npz")
    resumed = Model.load(tmp_path / "run.npz")
    for each in (model, resumed):
        each.step()
        each.advance(20)
    np.testing.assert_array_equal(resumed.state, model.state)
    assert resumed.series.equals(model.series)
    assert list(resumed.habitat.labels()) == list(model.habitat.labels())


def with_one_preset(settings):
    rule = find_rule("predator-prey")
    return replace(rule, presets=[Preset("own", "", {"size": 20, **settings}, rule.presets[0].start)])


@pytest.mark.parametrize(
    "settings",
    [
        {"habitat": "small-world", "rewiring": 0.3},
        {"radius": 2, "kernel": "gaussian"},
        {"neighbors": 6, "species_radius": {"prey": 2}},
    ],
)
def test_a_preset_does_not_shape_a_stored_habitat_again(settings, tmp_path):
    rule = with_one_preset(settings)
    model = Model(rule, rng=1)
    model.save(tmp_path / "run.npz")
    np.testing.assert_array_equal(Model.load(tmp_path / "run.npz", rule).advance(10), model.advance(10))


def test_a_presets_radius_gives_way_to_a_graph():
    model = Model(with_one_preset({"radius": 2}), habitat=nx.path_graph(4))
    assert model.habitat.adjacency.degrees.tolist() == [1, 2, 2, 1]


def test_checkpoints_are_guarded(tmp_path):
    path = tmp_path / "run.npz"
    Model(FOREST, size=5).save(path)
    with pytest.raises(InputError, match="already exists"):
        Model("ants", size=5).save(path)
    with pytest.raises(InputError, match="Pass that rule or file"):
        Model.load(path)
    assert Model.load(path, FOREST).state.shape == (5, 5)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        Model.load(path, FOREST)
