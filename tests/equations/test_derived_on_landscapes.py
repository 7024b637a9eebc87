"""Derived equations under maps, courses and wider neighborhoods."""

import numpy as np
import pytest

from spatialeco import (
    Course,
    Cycle,
    Draws,
    Equations,
    Gradient,
    InputError,
    Model,
    Patchy,
    Ramp,
    Rate,
    Rule,
    Transition,
    attractor,
    compare,
    equilibria,
    make_habitat,
)
from spatialeco.models.contact import CONTACT
from tests.support import SIGMAS

LONERS = Rule(
    ["empty", "plant"],
    [Transition("empty", "plant", lambda near, p: p.arrival), Transition("plant", "empty", lambda near, p: p.death)],
    parameters=[Rate("arrival", 0.2), Rate("death", 0.1)],
)
SOIL = np.repeat([[0.05, 0.05, 0.3, 0.9]], 4, axis=0)


def exact_cover(deaths, arrivals, continuous):
    """Of sites that ignore each other, from none."""
    chances, covers = np.zeros(np.size(deaths)), [0]
    for arrival in arrivals:
        turnover = arrival + np.ravel(deaths)
        level = arrival / turnover
        chances = level + (chances - level) * (np.exp(-turnover) if continuous else 1 - turnover)
        covers.append(chances.mean())
    return covers


@pytest.mark.parametrize(
    "course", [Cycle(0.1, 0.6, 5), Draws(0, 1), Ramp(0.1, 0.5, 6), Course({0: 0.4, 3: 0})], ids=str
)
@pytest.mark.parametrize(
    ("approximation", "continuous"), [("mean-field", False), ("pair", False), ("ode", False), ("pair", True)]
)
def test_sites_that_ignore_each_other_are_exact_under_a_map_and_a_course(approximation, continuous, course):
    options = {"approximation": approximation, "continuous": continuous, "start": {"empty": 1}, "rng": 5}
    found = Equations(LONERS, death=SOIL, arrival=course, **options).solve(8, 1).plant
    exact = exact_cover(SOIL, course.values_at(range(8), 5, "arrival"), continuous or approximation == "ode")
    assert found.tolist() == pytest.approx(exact, abs=1e-8)


def test_classes_follow_a_smooth_map_far_better_than_its_mean():
    found = attractor(Equations(LONERS, approximation="mean-field", death=Gradient(0, 0.8)), transient=100, window=20)
    exact = np.mean(0.2 / (0.2 + np.linspace(0, 0.8, 100)))
    assert found.verdict == "point"
    assert abs(found.low["plant"] - exact) < 0.001 < 0.05 < abs(0.2 / 0.6 - exact)


def test_only_the_habitats_own_sites_count():
    found = Equations(LONERS, approximation="mean-field", habitat=SOIL < 0.1, death=SOIL).solve(100, 100)
    assert found.plant.iloc[-1] == pytest.approx(0.2 / 0.25)


def test_a_well_mixed_run_follows_the_mean_field_under_two_maps_and_a_course():
    settings = {"death": Gradient(0.05, 0.6), "attack": Patchy(0.7, 0.3, seed=1), "migration": Cycle(0.2, 0.9, 7)}
    settings |= {"habitat": "well-mixed", "size": 100}
    shares = np.array([Model("predator-prey", rng=seed, **settings).advance(12)[-1] for seed in range(20)]) / 100**2
    expected = Equations("predator-prey", approximation="mean-field", **settings).solve(12, 1).to_numpy()[-1]
    assert (abs(shares.mean(axis=0) - expected) < SIGMAS * shares.std(axis=0, ddof=1) / np.sqrt(len(shares))).all()


@pytest.mark.parametrize("approximation", ["mean-field", "pair"])
def test_a_constant_map_or_course_is_the_plain_number(approximation):
    plain = Equations("predator-prey", approximation=approximation).solve(10)
    assert (
        Equations("predator-prey", approximation=approximation, death=Gradient(0.2, 0.2), attack=Cycle(0.8, 0.8, 3))
        .solve(10)
        .equals(plain)
    )


def test_a_when_reads_a_course():
    slowing = Equations("coffee", approximation="mean-field", settle=0, tau=Course({0: 1, 3: 100})).solve(6, 1).ant
    assert (slowing.diff().abs()[1:] > 1e-12).tolist() == [True] * 3 + [False] * 3


def test_a_season_of_steps_is_a_cycle():
    found = attractor(
        Equations(LONERS, approximation="mean-field", death=Cycle(0.1, 0.5, 2.5)), transient=50, window=50
    )
    assert (found.verdict, found.period) == ("cycle", 5)


@pytest.mark.parametrize(("settings", "neighbors"), [({"neighbors": 6}, 6), ({"radius": 2}, 12), ({"radius": 3}, 28)])
def test_the_pair_approximation_counts_hexagons_and_a_radius(settings, neighbors):
    found = Equations(CONTACT, approximation="pair", birth=2, **settings).solve(40, 40).occupied.iloc[-1]
    assert found == pytest.approx((2 * (neighbors - 1) - neighbors) / (2 * (neighbors - 1) - 1))


def test_a_kernel_gives_counts_of_the_right_mean_and_nearly_the_right_variance():
    kernel = {"kernel": "exponential", "kernel_scale": 1.5, "radius": 4}
    weights = make_habitat(size=20, **kernel).stencil.weights

    def first_step(chance):
        rule = Rule(["empty", "plant"], [Transition("empty", "plant", chance)])
        series = Equations(rule, approximation="mean-field", start={"plant": 0.2}, **kernel).solve(1, 1)
        return (series.plant.iloc[-1] - 0.2) / 0.8

    mean = 0.2 * weights.sum()
    assert first_step(lambda near, p: near.share.plant) == pytest.approx(0.2)
    assert first_step(lambda near, p: near.plant / 100) == pytest.approx(mean / 100)
    variance = 100 * first_step(lambda near, p: (near.plant - mean) ** 2 / 100)
    assert variance == pytest.approx(0.2 * 0.8 * (weights**2).sum(), rel=0.5 / 30)  # for rounding some 30 neighbors


@pytest.mark.parametrize(
    ("ask", "says"),
    [
        (lambda: Equations("coffee", species_radius={"beetle": 3}), "cannot take species_radius"),
        (lambda: Equations("ants", radius=6), "among 112 neighbors.*smaller radius"),
        (lambda: Equations(CONTACT, radius=50), "radius of 50"),
        (lambda: Equations(CONTACT, radius=0.5), "radius is in cells"),
        (lambda: Equations(CONTACT, size=50), "know nothing of size"),
        (lambda: equilibria(Equations(LONERS, death=SOIL)), "death is a map"),
        (lambda: equilibria(Equations(LONERS, death=Cycle(0, 1, 3))), "death follows a course"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(ask, says):
    with pytest.raises(InputError, match=says):
        ask()


def test_compare_takes_the_runs_landscape():
    found = compare(LONERS, death=SOIL, arrival=Cycle(0, 0.5, 4), start={"empty": 1}, steps=6, replicates=2, rng=1)
    exact = exact_cover(SOIL, Cycle(0, 0.5, 4).values_at(range(6)), continuous=False)
    assert found.series.query("source == 'pair'").share.tolist() == pytest.approx(exact)
    assert "map of death" in found.notes[0]


def test_compare_keeps_the_runs_where_there_are_no_equations(cli):
    np.savetxt("plants.csv", np.random.default_rng(1).random((50, 2)), delimiter=",", header="x,y", comments="")
    options = "--habitat plants.csv --radius 0.3 --kernel gaussian --steps 5 --replicates 2 --picture runs.png"
    assert "cannot take kernel into account" in cli(f"compare predator-prey {options}").out
