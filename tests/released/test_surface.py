"""What the first release offered. surface-1.json is never written again: later releases may only add to it."""

import json
from pathlib import Path

import pytest

from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.links import read_link
from spatialeco.view.choices.menu import Menu
from tests.released import surface
from tests.support import ROOT

RELEASED = json.loads(Path(__file__).with_name("surface-1.json").read_text(encoding="utf-8"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def assert_old_calls_work(released, now):
    positional = [row for row in released if row[1] in BY_POSITION]
    assert now[: len(positional)] == positional
    assert [row for row in released if row not in now] == []
    assert [row for row in now if row not in released and row[2] == "required" and "VAR" not in row[1]] == []


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_public_name_keeps_its_arguments_and_members(name):
    released, now = RELEASED["names"][name], surface.public_names()[name]
    assert_old_calls_work(released["arguments"] or [], now["arguments"] or [])
    for member, arguments in released["members"].items():
        assert member in now["members"]
        assert_old_calls_work(arguments or [], now["members"][member] or [])


def test_returned_objects_keep_their_fields():
    for name, thing in surface.returned_objects().items():
        assert [field for field in RELEASED["fields"][name] if not hasattr(thing, field)] == [], name


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command):
    assert set(RELEASED["commands"][command]) <= set(surface.commands()[command])


def test_presets_keep_their_values():
    for model, presets in surface.declarations().items():
        released = RELEASED["presets"][model]
        assert next(iter(presets)) == next(iter(released))
        for name, values in released.items():
            assert values.items() <= presets[name].items(), (model, name)


@pytest.mark.parametrize("name", RELEASED["trajectories"])
def test_a_seed_keeps_its_trajectory(name):
    assert surface.trajectory(name) == RELEASED["trajectories"][name]


@pytest.mark.parametrize("name", RELEASED["solutions"])
def test_equations_keep_their_solutions(name):
    assert surface.solution(name) == pytest.approx(RELEASED["solutions"][name], rel=1e-7)


def opened(query):
    choices, problems = read_link(Menu(Setup.resolve("ants", None, None, 1, {})), query)
    assert problems == []
    return choices


def test_a_link_to_two_runs_keeps_its_fields():
    first, second = opened(
        "model=coffee&preset=no-ants&habitat=clustered-small-world&size=20x30&wrap=false&neighbors=4&cover=0.6"
        "&patch_scale=2&rewiring=0.1&seed=7&tau=inf&start.wasp=0.2&b.tau=3&b.seed=8&view.speed=60"
    )
    habitat = {"habitat": "clustered-small-world", "size": (20, 30), "wrap": False, "neighbors": 4}
    habitat |= {"cover": 0.6, "patch_scale": 2, "rewiring": 0.1}
    assert (first.model, first.preset, first.seed, first.start["wasp"]) == ("coffee", "no-ants", 7, 0.2)
    assert first.settings == habitat | {"tau": float("inf")}
    assert (second.settings, second.seed) == (habitat | {"tau": 3}, 8)


def test_a_link_to_equations_keeps_its_fields():
    (derived,) = opened("model=predator-prey&habitat=equations&approximation=pair&until=50&death=0.3")
    assert (derived.approximation, derived.until, derived.settings) == ("pair", 50, {"death": 0.3})
    (declared,) = opened("model=food-web&competition=1,0.5;0.5,1&start.prey=2")
    assert (declared.settings, declared.start) == ({"competition": ((1, 0.5), (0.5, 1))}, {"prey": 2})


@pytest.mark.parametrize("field", ["view.speed", "view.play", "view.overlays", "view.patterns", "view.links"])
def test_the_browser_still_reads_a_links_view_field(field):
    scripts = (ROOT / "spatialeco/view/static").rglob("*.js")
    assert any(f'"{field}"' in script.read_text(encoding="utf-8") for script in scripts)
