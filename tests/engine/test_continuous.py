"""Continuous time: both engines, checkpoints, and answers that are known exactly."""

import itertools
import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

from spatialeco import Course, Cycle, Gradient, InputError, Model, Pair, Parameter, Rule, Site, Transition, Vote
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Graph
from tests.engine.test_landscapes import CASES, GARDEN, PLANTS, PONDS, UNTRACED

HUNT = Rule(
    ["empty", "hare", "fox"],
    [
        Transition("empty", "hare", lambda near, p: p.birth * near.share.hare),
        Transition("hare", "empty", lambda near, p: 0.1 + 0.2 * near.share.hare**2),
        Transition("fox", "empty", lambda near, p: p.death, when=lambda step, p: step % 3 != 2),
        Pair(("hare", "empty"), ("empty", "hare"), lambda p: p.hop),
        Pair(("fox", "hare"), ("fox", "fox"), lambda p: 0.25),
        Pair(("fox", "hare"), ("empty", "fox"), lambda p: p.hop / 2),
    ],
    parameters=[Parameter("birth", 1.5), Parameter("death", 0.6), Parameter("hop", 0.2)],
    continuous=True,
)
FEW = {"hare": 0.012, "fox": 0.004}
HUNTS = {
    "torus": {},
    "edges": {"wrap": False, "neighbors": 4, "habitat": "clustered", "cover": 0.8},
    "hexagons": {"neighbors": 6, "hop": Cycle(0, 0.5, 3)},
    "kernel": {"radius": 2, "kernel": "gaussian"},
    "maps": {"hop": Gradient(0, 0.4), "birth": Gradient(2, 1)},
    "well-mixed": {"habitat": "well-mixed"},
    "points": {"habitat": PLANTS, "radius": 3, "kernel": "exponential", "kernel_scale": 3, "size": None},
    "weights": {"habitat": PONDS, "weighted": True, "size": None, "hop": 0.01},
    "few": {"size": 30, "neighbors": 4, "start": FEW},
    "few, with a map": {"size": 30, "neighbors": 6, "start": FEW, "birth": Gradient(2, 1), "wrap": False},
    "few, in a small world": {"size": 30, "neighbors": 4, "habitat": "small-world", "start": FEW},
}
RUNS = {
    **{f"hunt: {name}": (HUNT, {"size": (10, 12), **settings}) for name, settings in HUNTS.items()},
    **{f"garden: {name}": (GARDEN, {"size": (12, 14), **CASES[name]}) for name in CASES if "wider" not in name},
    "untraced, with a map": (UNTRACED, {"size": 8, "growth": Gradient(0, 1)}),
    "untraced": (UNTRACED, {"size": 8}),
    "coffee": ("coffee", {"size": 14, "settle": 1, "tau": 2}),
    "ants": ("ants", {"size": 12}),
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.filterwarnings("ignore:This run of model is slow")
def test_both_engines_a_checkpoint_and_any_split_give_one_trajectory(name, tmp_path):
    rule, settings = RUNS[name]
    whole, split, agents = (
        Model(rule, rng=5, continuous=True, engine=engine, **settings) for engine in ("kernel", "kernel", "agents")
    )
    whole.advance(4)
    agents.advance(4)
    split.step()
    split.advance(1)
    split.save(tmp_path / "saved.npz")
    resumed, copied = Model.load(tmp_path / "saved.npz", rule), pickle.loads(pickle.dumps(split))
    for model in (split, resumed, copied):
        model.advance(2)
    assert whole.series.nunique().max() > 2
    for model in (agents, split, resumed, copied):
        assert model.series.equals(whole.series)
        assert np.array_equal(model.state, whole.state)
        assert model.extinction_times == whole.extinction_times


KITE = nx.Graph([(0, 1, {"weight": 2}), (0, 2, {"weight": 0.5}), (1, 2), (2, 3), (3, 4, {"weight": 1.5})])
KITE_START = (1, 2, 0, 1, 0)


def master_equation(weights, births, death, hop):
    """HUNT on the kite, written out by hand."""
    states = list(itertools.product(range(3), repeat=5))
    generator = np.zeros((len(states), len(states)))
    for number, state in enumerate(states):

        def happens(rate, changes, state=state, number=number):
            generator[number, states.index(tuple(changes.get(site, own) for site, own in enumerate(state)))] += rate
            generator[number, number] -= rate

        for site, own in enumerate(state):
            share = weights[site] @ (np.array(state) == 1) / weights[site].sum()
            happens([births[site] * share, 0.1 + 0.2 * share**2, death][own], {site: 0 if own else 1})
            for other, weight in enumerate(weights[site]):
                if (own, state[other]) == (1, 0):
                    happens(hop * weight, {site: 0, other: 1})
                if (own, state[other]) == (2, 1):
                    happens(0.25 * weight, {other: 2})
                    happens(hop / 2 * weight, {site: 0, other: 2})
    return states, generator


@pytest.mark.parametrize(("weighted", "idle_sites"), [(False, 0), (True, 0), (False, 400_000)])
def test_a_small_graph_follows_its_master_equation(weighted, idle_sites):
    """Many copies run side by side. Among idle sites, only those that are awake are looked at."""
    copies, births = 30_000, np.array([1.5, 0.4, 2.5, 1, 3]) if weighted else np.full(5, 1.5)
    sites = 5 * copies + idle_sites
    edges = (np.array(KITE.edges)[None] + 5 * np.arange(copies)[:, None, None]).reshape(-1, 2)
    weights = np.tile([weight for *_, weight in KITE.edges(data="weight", default=1)], copies) if weighted else None
    habitat = Graph((sites,), links=Adjacency.from_edges(sites, edges, weights))
    start = np.concatenate([np.tile(KITE_START, copies), np.zeros(idle_sites, int)])
    model = Model(
        HUNT, habitat=habitat, start=start, birth=np.resize(births, sites), hop=Course({0: 0.7, 1: 0.1}), rng=1
    )
    model.advance(3)

    matrix = nx.to_numpy_array(KITE, weight="weight" if weighted else None)
    chances = np.zeros(3**5)
    chances[np.ravel_multi_index(KITE_START, [3] * 5)] = 1
    for death, hop in ((0.6, 0.7), (0.6, 0.1), (0, 0.1)):
        chances = chances @ linalg.expm(master_equation(matrix, births, death, hop)[1])
    seen = np.bincount(np.ravel_multi_index(model.state[: 5 * copies].reshape(-1, 5).T, [3] * 5), minlength=3**5)
    is_rare = chances * copies < 10
    pooled = [np.append(each[~is_rare], each[is_rare].sum()) for each in (seen, chances * copies)]
    assert stats.chisquare(*pooled).pvalue > 2 * stats.norm.sf(4)


HOPPING = Rule(["empty", "hare"], [Pair(("hare", "empty"), ("empty", "hare"), lambda p: 0.75)], continuous=True)


@pytest.mark.parametrize(("neighbors", "squared_steps"), [(4, 4), (8, 12)])
def test_hops_conserve_the_count_and_spread_at_the_exact_rate(neighbors, squared_steps):
    """One hare starts in the middle of each tile, which it will not leave."""
    tile, tiles, time = np.zeros((61, 61), np.uint8), 50, 4
    tile[30, 30] = 1
    model = Model(HOPPING, start=np.tile(tile, (tiles, tiles)), neighbors=neighbors, rng=1)
    assert (model.advance(time)[:, 1] == tiles**2).all()
    squared = ((np.argwhere(model.state) % 61 - 30) ** 2).sum(axis=1)
    assert abs(squared.mean() - 0.75 * squared_steps * time) < 4 * stats.sem(squared)


DYING = Rule(["empty", "plant"], [Transition("plant", "empty", lambda near, p: 2.5)], continuous=True)


@pytest.mark.parametrize("side", [2, 30])
def test_extinction_times_are_exact(side):
    """The last of three lifetimes, with all sites awake and with few."""
    model, times = Model(DYING, size=side, start={"empty": 1}, stop_when_extinct="plant", record=False, rng=1), []
    for _ in range(1500):
        model.paint(np.unravel_index(range(3), (side, side)), "plant")
        began = model.steps
        model.advance(100)
        assert model.steps - 1 < model.extinction_times["plant"] < model.steps
        times.append(model.extinction_times["plant"] - began)
    assert stats.kstest(times, lambda time: (1 - np.exp(-2.5 * time)) ** 3).pvalue > 2 * stats.norm.sf(4)


def test_extinction_times_are_the_steps_on_the_synchronous_clock_and_give_way_to_a_users_name():
    model = Model("predator-prey", size=10, rng=1, attack=0)
    model.advance(100)
    assert model.extinction_times == model.extinctions != {}
    model.extinction_times = "mine"
    assert model.extinction_times == "mine"


def test_a_synchronous_rule_has_its_probabilities_as_rates():
    """`first` takes its share and the vote the rest, so a is left at the rate 0.4 + 0.6 * 0.5."""
    vote = Vote(lambda near, p: {"c": 0.5} if near.own == "a" else near.own)
    rule = Rule(["a", "b", "c"], [Transition("a", "b", lambda near, p: 0.4, first=True), vote])
    model = Model(rule, size=400, start={"a": 1}, continuous=True, rng=1)
    model.advance(2)
    left = math.exp(-0.7 * 2)
    for state, chance in {"a": left, "b": (1 - left) * 4 / 7, "c": (1 - left) * 3 / 7}.items():
        assert abs(model.counts[state] / 400**2 - chance) < 4 * math.sqrt(chance * (1 - chance)) / 400


def test_the_cover_is_that_of_the_moment():
    """Growth by the cover alone is logistic. With the cover of the step's start it would reach 0.26."""
    rule = Rule(
        ["empty", "plant"], [Transition("empty", "plant", lambda near, p: 2 * near.cover.plant)], continuous=True
    )
    start = np.zeros((500, 500), int)
    start[:50] = 1
    model = Model(rule, start=start, rng=1)
    model.step()
    # A Yule process, which grows faster, has the variance n e^2 (e^2 - 1).
    error = math.sqrt(25_000 * math.exp(2) * math.expm1(2)) / 500**2
    assert abs(model.counts["plant"] / 500**2 - 1 / (1 + 9 * math.exp(-2))) < 4 * error


def test_a_constant_map_or_course_gives_the_trajectory_of_the_number():
    plain = Model(HUNT, size=20, rng=1)
    varied = Model(HUNT, size=20, rng=1, birth=Gradient(1.5, 1.5), hop=Course({0: 0.2}))
    assert np.array_equal(plain.advance(10), varied.advance(10))


def growing(rate):
    return Rule(["empty", "plant"], [Transition("empty", "plant", rate)], continuous=True)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: growing(lambda near, p: 1 - near.plant), r"rate of empty -> plant is -1\. .* See test_continuous.py"),
        (lambda: growing(lambda near, p: math.inf), "rate of empty -> plant is inf"),
        (lambda: Model(growing(lambda near, p: 1 / abs(near.cover.plant - 0.3))), "empty -> plant has no bound"),
        (lambda: Model(growing(lambda near, p: np.exp(near.cover.plant))), "needs a bound.* calls numpy.exp"),
        (lambda: replace(HOPPING, continuous=False), "two pairs could claim the same site"),
        (lambda: Model(HOPPING, continuous=False), "A Pair needs continuous time"),
        (lambda: Pair(("a", "b"), ("b", "a"), lambda near, p: 1), "function of p alone"),
        (lambda: replace(HOPPING, transitions=[replace(HOPPING.pairs[0], rate=lambda p: -1)]), r"hare \+ empty ->"),
        (lambda: replace(DYING, transitions=[replace(DYING.transitions[0], first=True)]), "first=True has no meaning"),
        (lambda: Model(HUNT, species_radius={"fox": 2}), "fox cannot have a radius"),
        (lambda: Model(HUNT, size=3, engine=type("Mine", (Site,), {})), "Mine would act once a step"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize("engine", ["kernel", "agents"])
@pytest.mark.parametrize("share", [0.01, 0.3])
def test_a_rate_that_turns_negative_in_a_run_is_named_and_its_step_undone(engine, share):
    limit = share + 0.01
    rule = replace(
        DYING,
        transitions=[
            Transition("empty", "plant", lambda near, p: near.plant * (-1 if limit < near.cover.plant < 0.45 else 0.01))
        ],
    )
    model = Model(rule, size=30, start={"plant": share}, engine=engine, rng=1)
    with pytest.raises(InputError, match=r"At step \d+, the rate of empty -> plant is -"):
        model.advance(500)
    assert np.bincount(model.state.ravel()).tolist() == model.series.iloc[-1].tolist()
    assert model.counts["plant"] < limit * 900 + 3
