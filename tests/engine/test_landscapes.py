"""Maps, courses and wider neighborhoods: both engines, checkpoints, and answers that are known exactly."""

import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from spatialeco import (
    Course,
    Cycle,
    Dispersal,
    Draws,
    Gradient,
    InputError,
    Map,
    Model,
    Parameter,
    Patchy,
    Ramp,
    Rate,
    Rule,
    Switch,
    Transition,
)
from spatialeco.engine.planning import traced
from spatialeco.engine.planning.screens import screened

RANDOM = np.random.default_rng(0)
PLANTS = RANDOM.uniform(0, 20, (120, 2))
PONDS = nx.les_miserables_graph()


def seeding(near, p):
    if p.fenced is True:
        return 0.05
    return min(1, p.growth * near.share.moss + 0.01 * near.fern / (1 + near.degree) + 0.02 * near.cover.moss)


GARDEN = Rule(
    ["empty", "moss", "fern"],
    [
        Transition("empty", "moss", seeding),
        Transition("moss", "fern", lambda near, p: 1 - math.exp(-near.share.fern * p.spores)),
        Transition("fern", "empty", lambda near, p: p.death, when=lambda step, p: step % p.every == 0),
    ],
    parameters=[
        Rate("growth", 0.7),
        Rate("death", 0.4),
        Rate("wind", 0.1),
        Rate("paths", 0),
        Switch("fenced", False),
        Parameter("spores", 2, whole=True),
        Parameter("every", 1, low=1, whole=True),
    ],
    dispersal=[Dispersal("fern", flight="wind", rewiring="paths")],
)
# numpy.exp cannot be traced.
UNTRACED = replace(
    GARDEN,
    transitions=[
        replace(GARDEN.transitions[0], chance=lambda near, p: np.exp(-1 - p.growth - near.moss)),
        *GARDEN.transitions[1:],
    ],
)

CASES = {
    "maps": {"growth": Gradient(0.2, 1, angle=30), "death": Patchy(0.4, 0.3, 2), "spores": Gradient(0, 4)},
    "a mapped switch": {"fenced": RANDOM.random((12, 14)) < 0.3},
    "courses": {"growth": Cycle(0.2, 1, 5), "death": Draws(0.1, 0.9, every=2), "spores": Ramp(0, 4, 3, back=True)},
    "courses of the form": {
        "wind": Course({0: 0, 2: 0.3, 3: 0.6}, 5),
        "fenced": Draws(0, 1, 0.3),
        "every": Ramp(1, 3, 6),
    },
    "radius": {"radius": 3},
    "radius with edges": {"radius": 2.5, "wrap": False, "habitat": "clustered", "cover": 0.8},
    "wider than the lattice": {"radius": 20, "wrap": False},
    "one column": {"radius": 3, "size": (40, 1), "neighbors": 6},
    "one species": {"species_radius": {"fern": 3}, "habitat": "clustered", "cover": 0.8},
    "one species, rewired": {"species_radius": {"fern": 2}, "paths": 0.1, "wind": 0},
    "hexagons": {"neighbors": 6},
    "hexagons with a radius": {"neighbors": 6, "radius": 3.2, "wrap": False, "size": (11, 9)},
    "six partners": {"neighbors": 6, "habitat": "well-mixed"},
    "small world": {"radius": 2, "habitat": "small-world", "species_radius": {"moss": 1}},
    "kernel": {"radius": 4, "kernel": "exponential", "kernel_scale": 1.5, "growth": Cycle(0.2, 1, 5)},
    "kernel on hexagons": {
        "radius": 2,
        "kernel": "gaussian",
        "neighbors": 6,
        "species_radius": {"fern": 4},
        "wrap": False,
    },
    "points": {"habitat": PLANTS, "radius": 4, "kernel": "power", "growth": Patchy(0.6, 0.4, 3), "size": None},
    "weights": {"habitat": PONDS, "weighted": True, "size": None},
}


def garden(case, rule=GARDEN, **options):
    return Model(rule, rng=3, **{"size": (12, 14), **CASES[case]}, **options)


@pytest.mark.parametrize("case", CASES)
def test_both_engines_and_a_checkpoint_give_one_trajectory(case, tmp_path):
    kernel, agents = garden(case), garden(case, engine="agents")
    kernel.advance(3)
    kernel.save(tmp_path / "saved.npz")
    resumed, copied = Model.load(tmp_path / "saved.npz", GARDEN), pickle.loads(pickle.dumps(kernel))
    for model in (kernel, resumed, copied):
        model.advance(6)
    agents.advance(9)
    assert kernel.series.nunique().min() > 2
    for model in (agents, resumed, copied):
        assert model.series.equals(kernel.series)
        assert np.array_equal(model.state, kernel.state)


@pytest.mark.parametrize("case", ["maps", "courses of the form", "radius", "kernel", "weights"])
@pytest.mark.filterwarnings("ignore:This run of model is slow")
def test_a_rule_that_cannot_be_traced_gives_the_same_too(case):
    kernel, agents = garden(case, UNTRACED), garden(case, UNTRACED, engine="agents")
    assert np.array_equal(kernel.advance(6), agents.advance(6))
    assert np.array_equal(kernel.state, agents.state)


@pytest.mark.parametrize("radius", [3, 9.5, 40])
@pytest.mark.parametrize("neighbors", [8, 6])
def test_counts_within_a_radius_across_bands_and_threads(radius, neighbors):
    """Against a convolution. Whether a count is odd shows any one cell too many or too few."""
    odd = Transition(["even", "odd"], "odd", lambda near, p: near.odd % 2)
    even = Transition(["even", "odd"], "even", lambda near, p: 1 - near.odd % 2)
    model = Model(
        Rule(["even", "odd"], [odd, even]), size=(902, 901), radius=radius, neighbors=neighbors, threads=2, rng=1
    )
    # Hexagons lie on every other cell of a grid that is twice as fine.
    stretch, height = (2, math.sqrt(3) / 2) if neighbors == 6 else (1, 1)
    rows, columns = np.indices(model.state.shape)
    places = rows, stretch * columns + (stretch - 1) * (rows % 2)
    fine = np.zeros((902, stretch * 901))
    fine[places] = model.state
    down, right = np.meshgrid(*(np.fft.fftfreq(side, 1 / side) for side in fine.shape), indexing="ij")
    distances = np.hypot(down * height, right / stretch)
    disc = (distances > 0) & (distances < radius + 1e-6)
    counts = np.fft.irfft2(np.fft.rfft2(fine) * np.fft.rfft2(disc), fine.shape).round()[places]
    model.step()
    assert np.array_equal(model.state, counts % 2)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_course_is_the_same_as_setting_each_value_in_turn(threads):
    season = Cycle(0.2, 0.9, 7)  # below 0.5 two wasps no longer suffice, and the shortcut must close
    following = Model(
        "coffee", size=900, settle=0, rng=2, threads=threads, wasp_attack=season, beetle_flight=Ramp(0, 0.1, 4)
    )
    by_hand = Model("coffee", size=900, settle=0, rng=2)
    following.advance(8)
    for step in range(8):
        by_hand.set(wasp_attack=season.value_at(step), beetle_flight=Ramp(0, 0.1, 4).value_at(step))
        by_hand.step()
    assert np.array_equal(following.state, by_hand.state)


@pytest.mark.parametrize(
    ("rule", "settings"),
    [
        (GARDEN, CASES["maps"] | CASES["courses of the form"] | {"wind": 0.1, "neighbors": 4}),
        (GARDEN, {"fenced": Gradient(0, 1), "death": Cycle(0, 1, 3), "habitat": "clustered", "wind": 0}),
        ("coffee", {"wasp_attack": Patchy(0.5, 0.5), "ant_migration": Gradient(0, 1), "settle": 2}),
        ("ants", {"alpha": Gradient(0.05, 0.2)}),
    ],
)
def test_the_screen_that_a_large_habitat_gets_changes_nothing(rule, settings, monkeypatch):
    by_site = Model(rule, size=100, rng=1, **settings)
    by_site.advance(8)
    monkeypatch.setattr(traced, "_SITES_WORTH_PLANNING", 0)
    screens = []
    monkeypatch.setattr(traced, "screened", lambda *given: screens.append(given) or screened(*given))
    through_a_screen = Model(rule, size=100, rng=1, **settings)
    through_a_screen.advance(8)
    assert screens
    assert np.array_equal(by_site.state, through_a_screen.state)


@pytest.mark.parametrize(
    "constant",
    [
        np.full((40, 40), 0.13),
        Gradient(0.13, 0.13),
        Patchy(0.13, 0),
        Course({0: 0.13}),
        Cycle(0.13, 0.13, 7),
        Draws(0.13, 0.13),
    ],
    ids=str,
)
def test_a_constant_map_or_course_gives_the_trajectory_of_the_number(constant):
    plain, varied = (Model("coffee", size=40, rng=4, wasp_death=value) for value in (0.13, constant))
    assert np.array_equal(plain.advance(80), varied.advance(80))
    assert np.array_equal(plain.state, varied.state)


LONERS = Rule(
    ["empty", "plant"],
    [Transition("empty", "plant", lambda near, p: p.birth), Transition("plant", "empty", lambda near, p: p.death)],
    parameters=[Rate("birth", 0.1), Rate("death", 0.1)],
)


def test_sites_that_ignore_each_other_meet_their_exact_chances():
    rows, births, deaths = 50_000, np.linspace(0.013, 0.61, 6), [0.05, 0.05, 0.7, 0.3]
    death = Course({0: 0.05, 2: 0.7, 3: 0.3}, period=4)
    model = Model(LONERS, size=(rows, 6), start={"empty": 1}, birth=Gradient(0.013, 0.61), death=death, rng=1)
    chances = np.zeros(6)
    for step in range(9):
        model.step()
        chances = chances * (1 - deaths[step % 4]) + (1 - chances) * births
        errors = np.sqrt(chances * (1 - chances) / rows)
        assert (abs(model.state.mean(axis=0) - chances) < 4 * errors).all()


@pytest.mark.parametrize(
    ("kernel", "weight"),
    [
        ("exponential", lambda distance: np.exp(-distance / 2)),
        ("gaussian", lambda distance: np.exp(-(distance**2) / 8)),
        ("power", lambda distance: (1 + distance / 2) ** -3),
    ],
)
def test_spread_from_one_plant_matches_its_kernel(kernel, weight):
    """Parents 13 cells apart cannot reach one site, so each tile is a trial of its own."""
    rule = Rule(["empty", "plant"], [Transition("empty", "plant", lambda near, p: min(1, 10 * near.share.plant))])
    tile, side = np.zeros((13, 13), int), 70
    tile[6, 6] = 1
    model = Model(rule, start=np.tile(tile, (side, side)), radius=6, kernel=kernel, kernel_scale=2, rng=1)
    model.step()
    distances = np.hypot(*(np.indices(tile.shape) - 6))
    weights = np.where((distances > 0) & (distances <= 6), weight(distances), 0)
    seedlings = model.state.reshape(side, 13, side, 13).sum(axis=(0, 2))
    for ring in np.unique(distances)[1:]:
        trials, chance = side**2 * (distances == ring).sum(), 10 * weights[distances == ring][0] / weights.sum()
        assert abs(seedlings[distances == ring].sum() - trials * chance) <= 4 * math.sqrt(
            trials * chance * (1 - chance)
        )


def test_a_networks_weights_are_summed_only_on_request():
    seen = {}

    def noting(near, p):
        seen[near.own] = near.b, near.degree, near.share.b
        return 0

    star = nx.Graph([("hub", "x", {"weight": 0.25}), ("hub", "y", {"weight": 3})])
    rule = Rule(["a", "b", "c"], [Transition("a", "b", noting)])
    for weighted, expected in ((True, (0.25, 3.25, 0.25 / 3.25)), (None, (1, 2, 0.5))):
        Model(rule, habitat=star, start=["a", "b", "c"], weighted=weighted, engine="agents").step()
        assert seen["a"] == expected


def hole(value):
    values = np.full((5, 6), 0.5)
    values[3, 4] = value
    return values


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"death": hole(np.nan)}, "no value at row 4, column 5"),
        ({"death": hole(1.5)}, "from 0 to 1, but its map has 1.5 at row 4, column 5"),
        ({"death": hole(0.5), "size": 7}, "The map of death"),
        ({"death": Course({0: 0.2, 7: 2})}, "is 2 at step 7"),
        ({"death": "patchy(0.2, 0.3)"}, "is -0.1 in patchy"),
        ({"death.period": 3}, "death is a plain number"),
        ({"death": "cycle(0, 1, 3)", "death.perod": 3}, "Did you mean 'period'"),
        ({"death": "cycle(0,1,0,4,12)"}, "decimals with a point"),
        ({"spores": hole(1)}, "a whole number"),
        ({"every": Gradient(1, 3)}, "every is a map, and a `when` holds for all sites or none"),
        ({"wind": Gradient(0, 1)}, "cannot be a map"),
        ({"paths": Cycle(0, 1, 5)}, "cannot vary"),
        ({"habitat": PONDS, "death": Gradient(0, 1)}, "needs places"),
        ({"radius": 6, "size": 12}, "at least 14 across"),
        ({"radius": 0.5}, "from 1 to 100"),
        ({"neighbors": 6, "size": 11}, "even number of rows"),
        ({"kernel": "power"}, "needs a radius"),
        ({"kernel_scale": 2}, "needs a kernel"),
        ({"kernel": "power", "radius": 2, "paths": 0.1}, "cannot be rewired"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(settings, words):
    with pytest.raises(InputError, match=words):
        Model(GARDEN, **settings)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_chance_that_a_map_breaks_is_named_with_its_place_and_changes_nothing(engine):
    doubled = replace(LONERS, transitions=[Transition("empty", "plant", lambda near, p: 2 * p.birth)])
    model = Model(doubled, start={"empty": 1}, birth=hole(0.75), engine=engine)
    with pytest.raises(InputError, match=r"row 4, column 5 \(with birth = 0.75\).* is 1.5"):
        model.step()
    assert (model.steps, model.counts["plant"]) == (0, 0)


def test_a_map_is_a_copy_and_can_be_rescaled_and_changed_in_a_run():
    heights = np.arange(30.0).reshape(5, 6)
    model = Model(LONERS, start={"empty": 1}, birth=Map(heights >= 12), death=0)
    heights[:] = 0
    assert model.advance(1)[0, 1] == 18
    model.death = Map(model.state, low=0, high=1)
    model.set(**{"birth.low": 0, "birth.high": 0})
    assert model.advance(1)[0, 1] == 0
