"""Thresholds under maps and courses, along their settings, along a radius, and in continuous time."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

from spatialeco import Course, Cycle, Gradient, InputError, Model, Preset, Ramp, Rate, Rule, Transition
from spatialeco.analysis.hysteresis import loops_of
from spatialeco.analysis.survival.bracket import Span
from spatialeco.analysis.survival.trials import Risk
from spatialeco.experiments.critical import checks
from spatialeco.experiments.critical.question import ask
from spatialeco.experiments.critical.runner import Investigation
from spatialeco.experiments.critical.work import SearchWork
from spatialeco.experiments.sweeps.job import Task
from tests.support import PERCOLATION

MORTAL = """
from spatialeco import Rate, Rule, Transition
RULE = Rule(["empty", "tree"], [Transition("tree", "empty", lambda near, p: p.death)], parameters=[Rate("death", 0.1)])
"""
MOSS = Rule(
    ["empty", "moss"],
    [Transition("empty", "moss", lambda near, p: p.spores), Transition("moss", "empty", lambda near, p: p.death)],
    parameters=[Rate("spores", 0), Rate("death", 0.1)],
    presets=[Preset("mossy", "", start={"moss": 1})],
)


def search(model, species, along, most_steps=2048, **settings):
    question = ask(model, species, along, settings=settings)
    investigation = Investigation(
        replace(question, method=replace(question.method, most_steps=most_steps)), 60, time.time()
    )
    investigation.run(None, 1)
    return investigation.result


@pytest.fixture
def bracket_only(monkeypatch):
    for name in ("solve_equations", "try_other_starts", "time_extinctions"):
        monkeypatch.setattr(checks, name, lambda *arguments: None)


@pytest.mark.slow
def test_along_a_setting_of_a_map_the_risk_is_a_half_where_it_must_be(cli, here, monkeypatch, bracket_only):
    """One tree dies with the chance `high` and seven with 0.9, all by themselves."""
    monkeypatch.setattr(Risk, "last_stage", 3)
    (here / "mortal.py").write_text(MORTAL)
    (here / "soil.csv").write_text("0,0,0,0\n0,0,0,7\n")
    line = (
        "critical mortal.py --species tree --start tree=1 --steps 10 --workers 1 --out found --along death.high=0:0.5"
    )
    cli(line, "--map", "death=map(soil.csv, low=0.9, high=0)")
    record = json.loads((here / "found/critical.json").read_text())
    assert record["low"] < 1 - 0.5 ** (1 / 10) < record["high"]
    assert list(record["setup"]["sha256"])[-1].endswith("soil.csv")

    (here / "soil.csv").write_text("0,0,0,0\n0,0,7,7\n")
    assert "death has changed" in cli(line, "--map", "death=map(soil.csv, low=0.9, high=0)", code=2).err


def test_runs_suit_the_seasons_and_the_neighborhood():
    def design(along=None, **settings):
        return ask("predator-prey", "predator", along or {"death": (0.1, 0.9)}, settings=settings).method.design(0)

    assert design() == (55, 512, 8)
    assert design(neighbors=6).side == 56
    assert design({"radius": (1, 30)}).side == 300
    assert design({"attack.period": (4, 365)}, attack=Cycle(0, 1, 4)).steps == 8192
    assert design(attack=np.full((6, 6), 0.5)).side is None  # the map says how large the habitat is
    with pytest.raises(InputError, match="Give --steps"):
        design(attack=Ramp(0, 1, 10**6))


@pytest.mark.parametrize(
    ("spores", "returns"),
    [
        (Course({0: 0.1, 20: 0}), False),
        (Course({0: 0, 20: 1e-9}, period=21), True),
        (Gradient(0, 1e-9), True),
    ],
    ids=str,
)
def test_a_species_returns_if_it_can_arise_somewhere_or_from_time_to_time(spores, returns):
    job = ask(MOSS, "moss", {"death": (0.5, 1)}, settings={"spores": spores}).job
    *_, found = SearchWork(job, "moss", np.inf).follow(Task("", 0, 0, {}), {"size": 8}, 100, None)
    assert found == returns


def test_a_season_does_not_pass_for_a_trend():
    """Moss covers all sites on one step in seven, and none on the others."""
    seasons = {"spores": Course({0: 1, 1: 0}, period=7)}
    job = ask(MOSS, "moss", {"death": (0.5, 1)}, settings=seasons).job
    cover, *_ = SearchWork(job, "moss", np.inf).follow(Task("", 0, 0, {}), {"size": 4, "death": 1}, 512, None)
    assert cover[-16:] == pytest.approx([1 / 7] * 16, rel=1e-5)


@pytest.mark.slow
def test_along_the_radius_the_threshold_is_where_a_ring_of_cells_joins(monkeypatch):
    """A wet site has fewer than 1 offspring among 12 neighbors, and 1.6 among the 20 within the square root of 5."""
    monkeypatch.setattr(checks, "time_extinctions", lambda *arguments: None)
    found = search(PERCOLATION, "wet", {"radius": (1, 3)}, q=0.08)
    assert found.low < 5**0.5 < found.high + 1e-8 < found.low + 0.01
    assert found.evidence[0].approximations["mean-field"].low == pytest.approx(5**0.5, abs=0.01)


@pytest.mark.slow
def test_a_range_edge_forms_where_a_gradient_crosses_the_threshold(bracket_only):
    """In q, a front is about as wide as the gradient's step to the power 1 / (1 + 0.73), from its critical exponent."""
    found = search(PERCOLATION, "wet", {"q": (0.2, 0.45)})
    assert found.high - found.low < 0.01
    for columns in (250, 1000):
        q = np.linspace(0.2, 0.45, columns)
        model = Model(PERCOLATION, q=Gradient(q[0], q[-1]), size=(60, columns), wrap=False, rng=1)
        model.advance(2000)
        edge, width = np.median(q[model.state.argmax(axis=1)]), (q[1] - q[0]) ** (1 / 1.73)
        assert found.low - width < edge < found.high + width
        assert not model.state[:, q < found.low - 3 * width].any()
        assert model.state[:, q > found.high + 3 * width].any(axis=0).all()


def test_arid_vegetation_shows_a_hysteresis_that_is_no_mere_lag():
    def width(steps, **settings):
        """Of the range of establishment in which plants hold on, but cannot come back."""
        ramp = Ramp(0.75, 0.05, steps, back=True)
        model = Model("arid-vegetation", "tipping", establishment=ramp, arrival=0.002, rng=1, **settings)
        model.advance(2 * steps)
        loop = loops_of(model, ramp)["plant"]
        assert min(loop.out[0], loop.back[0]) > 0.8 and max(loop.out[-1], loop.back[-1]) < 0.3
        return 0.7 * np.mean(loop.out - loop.back > 0.3)

    assert min(width(steps, grazing=0.2) for steps in (5000, 20000)) > 0.15
    assert width(5000, grazing=0.05, far_seeds=0.1) < 0.05


def test_one_command_draws_the_loop(cli):
    course = "establishment=ramp(0.75, 0.25, 2000, back=true)"
    line = "run arid-vegetation --preset tipping --set grazing=0.2 --set arrival=0.002 --seed 1 --size 50 --course"
    printed = cli(line, course).out
    assert "after 4,000 steps" in printed and "differ most for plant at establishment" in printed


@pytest.mark.slow
def test_the_contact_process_has_its_known_threshold(monkeypatch, bracket_only):
    """The search is stopped at a width of 0.05, since 0.01 takes minutes."""
    monkeypatch.setattr(Span, "has_room", lambda span, one, other, finest=None: abs(one - other) >= 0.05)
    found = search("contact", "occupied", {"birth": (0.5, 3)})
    assert found.low < 1.64877 < found.high and found.persists == "above"
    assert found.high - found.low < 0.05
