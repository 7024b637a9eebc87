"""Continuous time and pair events on the page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from spatialeco import InputError, Model, Pair, Rate, Rule, Transition, watch
from tests.view.sessions import by_its_python, link_of, opened, paint, play, seek, state_of

HARES = Rule(
    ["empty", "hare"],
    [Pair(("hare", "empty"), ("empty", "hare"), lambda p: p.hop), Transition("hare", "empty", lambda near, p: p.death)],
    parameters=[Rate("hop", 0.5), Rate("death", 0.1)],
    continuous=True,
)


def test_the_two_clocks_run_side_by_side_and_survive_a_link_and_a_rewind():
    session = opened("model=predator-prey&size=20")
    session.on_split()
    session.on_change(1, "continuous", "True")
    linked = opened(link_of(session))
    play(session, 50)
    seek(session, 21)
    play(linked, 21)
    for pane, continuous in enumerate((False, True)):
        model = Model("predator-prey", size=20, continuous=continuous, rng=1)
        model.advance(21)
        for found in (state_of(session, pane), state_of(linked, pane), by_its_python(session, pane).state):
            assert np.array_equal(found, model.state)
        assert ("Time is continuous" in session.on_about(pane)["key"]) == continuous


@pytest.mark.parametrize("model", ["contact", "sir", "may-leonard"])
def test_a_classic_in_continuous_time_plays_with_its_overlays_and_as_equations(model):
    session = opened(f"model={model}&size=12")
    play(session, 3)
    assert session.on_frame(overlays=["mean-field", "pair"])["panes"][0]["refused"] == {}
    session.on_change(0, "habitat", "equations")
    assert opened(link_of(session)).on_repeat(0) == session.on_repeat(0)


def test_an_extinction_has_its_exact_time_in_each_future():
    session, model = opened("size=8", model=HARES), Model(HARES, size=8, rng=1)
    model.advance(200)
    assert play(session, 200)["lost"] == model.extinction_times and model.extinction_times["hare"] % 1
    assert seek(session, 3)["panes"][0]["lost"] == {}
    assert seek(session, 200)["panes"][0]["lost"] == model.extinction_times
    seek(session, 3)
    session.on_change(0, "death", 0.5)
    other = Model(HARES, size=8, rng=1)
    other.advance(3)
    other.death = 0.5
    other.advance(197)
    assert play(session, 200)["lost"] == other.extinction_times != model.extinction_times
    seek(session, 2)
    paint(session, "empty", range(64))
    assert play(session, 9)["lost"] == {"hare": 2}


def test_a_notebooks_model_forgets_an_extinction_that_is_rewound():
    model = Model(HARES, size=8, rng=1)
    session = watch(model).session
    times = play(session, 200)["lost"]
    seek(session, 3)
    assert model.extinction_times == {}
    seek(session, 200)
    assert model.extinction_times == times


def test_pair_events_are_in_the_diagram_and_in_about_and_keep_their_clock():
    session = opened("size=8", model=HARES)
    arrows = opened("model=may-leonard&size=8").panes[0].describe()["arrows"]
    species = ("rock", "paper", "scissors")
    assert {(each["source"], each["target"]) for each in arrows if each["paired"]} == {
        change for each in species for change in ((each, "empty"), ("empty", each))
    }
    assert session.on_about(0)["lines"][0] == {"change": "hare + empty → empty + hare", "formula": "hop", "note": ""}
    with pytest.raises(InputError, match="needs continuous time"):
        session.on_change(0, "continuous", "False")


def test_the_browser_sets_the_clocks_side_by_side(open_tab):
    model = Model("predator-prey", "prey-alone", size=12, continuous=True, rng=1)
    model.advance(100)
    tab = open_tab("model=predator-prey&preset=prey-alone&size=12&seed=1&view.until=100&view.speed=300")
    tab.click("Side by side")
    expect(tab.field("Set up run B")).to_have_attribute("aria-pressed", "true")
    tab.field("continuous").select_option(label="continuous")
    expect(tab.page.locator(".eco-run h2").last).to_contain_text("B: clock continuous")
    tab.click("Play")
    time = round(model.extinction_times["predator"], 2)
    expect(tab.page.locator(".eco-news").last).to_have_text(f"predator lost at time {time:g}")
