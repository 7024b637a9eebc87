import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spatialeco import Model, Rule, Site, Transition
from spatialeco.habitats.settings import KINDS
from tests.support import FOREST, ROCK_PAPER_SCISSORS

MODELS = [
    ("predator-prey", {}),
    ("coffee", {"tau": 3, "settle": 2}),
    ("coffee", {"preset": "paper", "tau": 2, "settle": 0}),
    ("coffee", {"beetle_flight": 0.5, "beetle_rewiring": 0.1}),
    ("ants", {}),
    ("ants", {"preset": "spirals"}),
    ("ants", {"random_arrival": True}),
    (FOREST, {}),
    (ROCK_PAPER_SCISSORS, {}),
]


def assert_same(model, steps=5, **arguments):
    kernel, agents = (Model(model, engine=engine, **arguments) for engine in ("kernel", "agents"))
    np.testing.assert_array_equal(kernel.advance(steps), agents.advance(steps))
    np.testing.assert_array_equal(kernel.state, agents.state)


@pytest.mark.parametrize("habitat", KINDS)
@pytest.mark.parametrize(("model", "values"), MODELS)
def test_on_every_kind_of_habitat(model, values, habitat):
    assert_same(model, habitat=habitat, size=(9, 14), rng=3, **values)


@settings(max_examples=80)
@given(
    st.sampled_from(MODELS),
    st.tuples(st.integers(1, 7), st.integers(1, 70)),
    st.booleans(),
    st.sampled_from([4, 8]),
    st.sampled_from([0, 0.3]),
    st.integers(0, 2**63 - 1),
)
def test_on_any_lattice(model, shape, wrap, neighbors, blocked, seed):
    mask = np.random.default_rng(seed).random(shape) >= blocked
    mask[0, 0] = True
    assert_same(model[0], 3, habitat=mask, wrap=wrap, neighbors=neighbors, rng=seed, **model[1])


@pytest.mark.parametrize("habitat", ["lattice", "clustered-small-world"])
def test_across_chunks_and_bands(habitat):
    assert_same("coffee", 2, habitat=habitat, size=(150, 131), rng=1)


@pytest.mark.parametrize(("model", "values"), MODELS)
def test_with_hubs_and_isolated_nodes(model, values):
    graph = nx.disjoint_union(nx.wheel_graph(400), nx.empty_graph(3))
    assert_same(model, 3, habitat=nx.relabel_nodes(graph, str), rng=2, **values)


def test_on_points_with_a_radius_for_one_species():
    places = np.random.default_rng(1).random((200, 2)) * 10
    assert_same("coffee", habitat=places, radius=1, species_radius={"beetle": 3}, rng=1)


def test_with_three_kinds_of_step():
    seasons = Rule(
        ["empty", "a"],
        [
            Transition("empty", "a", lambda near, p: near.share.a, when=lambda step, p: step % 2 == 0),
            Transition("a", "empty", lambda near, p: 0.5, when=lambda step, p: step % 3 == 0),
        ],
    )
    assert_same(seasons, 13, size=(6, 9), rng=1)


def test_after_painting_and_new_parameters():
    models = [Model("coffee", engine=engine, size=(8, 11), rng=4) for engine in ("kernel", "agents")]
    for model in models:
        model.advance(2)
        model.paint(np.s_[2:4, :5], None)
        model.paint((6, 6), "wasp")
        model.set(beetle_rewiring=0.2, wasp_death=0.3)
        model.advance(4)
    np.testing.assert_array_equal(*(model.state for model in models))


@pytest.mark.parametrize("habitat", ["lattice", "small-world", "well-mixed"])
def test_for_any_number_of_threads(habitat, monkeypatch):
    monkeypatch.setattr("spatialeco.engine.planning.engine.CELLS_PER_THREAD", 1000)
    models = [Model("coffee", habitat=habitat, size=(211, 157), rng=1, threads=count) for count in (1, 2, 7)]
    for model in models:
        model.advance(8)
        np.testing.assert_array_equal(model.state, models[0].state)
        assert model.series.equals(models[0].series)


def test_threads_stop_on_the_step_of_an_extinction(monkeypatch):
    monkeypatch.setattr("spatialeco.engine.planning.engine.CELLS_PER_THREAD", 100)
    alone, shared = (
        Model("predator-prey", "prey-alone", size=20, rng=1, threads=count, stop_when_extinct="predator")
        for count in (1, 3)
    )
    np.testing.assert_array_equal(alone.advance(500), shared.advance(500))
    np.testing.assert_array_equal(alone.state, shared.state)
    assert not shared.running


def trajectory(model):
    run = Model(model, size=(37, 53), rng=2018)
    return hashlib.sha256(run.advance(100).astype("<i8").tobytes() + run.state.tobytes()).hexdigest()[:12]


PINNED = {"predator-prey": "efc214013ccf", "coffee": "229343fdba12", "ants": "b3b176ae1a74"}


def test_stored_seeds_keep_their_trajectories_even_in_concurrent_threads():
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(trajectory, [*PINNED] * 2)) == [*PINNED.values()] * 2


@pytest.mark.slow
def test_a_plain_processor_with_nowhere_to_cache_gives_the_same(tmp_path):
    (tmp_path / "file").touch()
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    code = (
        f"from tests.engine.test_engines_agree import *; assert list(map(trajectory, PINNED)) == {[*PINNED.values()]}"
    )
    subprocess.run([sys.executable, "-c", code], env=os.environ | plain, check=True)


def test_a_student_can_extend_the_agents():
    class Immortal(Site):
        def decide(self):
            super().decide()
            if self.state == "predator":
                self.next_state = "predator"

    model = Model("predator-prey", engine=Immortal, size=8, rng=1)
    assert (np.diff(model.advance(10)[:, 2]) >= 0).all()
    assert len(model.agents) == len(model.grid.all_cells) == 64
