"""Going back in a run, stopping it, and what survives a Reset."""

import tracemalloc

import numpy as np
import pytest

from spatialeco import InputError, Model, Rate, Rule, Transition, watch
from spatialeco.view.wire import news_in, packed_states
from tests.view.sessions import by_its_python, link_of, menu_of, opened, paint, play, seek, state_of


def edited_run(query="model=coffee&size=20x30"):
    """A session at step 200, and its state at each step."""
    session, states = opened(query), []
    for step in range(201):
        play(session, step)
        if step in (0, 64, 70):
            session.on_change(0, "tau", step + 1)
        if step in (64, 90):
            paint(session, None if step == 64 else "wasp", range(100 + step, 200))
        states.append(state_of(session))
    return session, states


def test_any_step_can_be_seen_again_with_the_edits_made_on_the_way():
    session, states = edited_run()
    for step in (0, 199, 63, 64, 65, 200, 90, 89, 70, 3):
        assert seek(session, step)["span"] == (0, 200)
        assert np.array_equal(state_of(session), states[step]), step
        assert f"tau={1 if step < 64 else 65 if step < 70 else 71}&" in link_of(session)
        assert ("habitat.cleared" in link_of(session)) == (step >= 64)
    play(session, 200)
    assert np.array_equal(state_of(session), states[200])
    replayed = [run.state for run in session.panes[0].replay([0, 64, 150])]
    assert np.array_equal(replayed, [states[0], states[64], states[150]])


def test_a_change_after_a_rewind_starts_another_future():
    session, states = edited_run()
    seek(session, 66)
    session.on_change(0, "wasp_death", 0.5)
    assert session.on_frame()["span"] == (0, 66)
    series = play(session, 200)["series"]
    model = by_its_python(session)
    assert model.tau == 65 and np.array_equal(model.state, state_of(session))
    assert np.array_equal(series[:, 1:], model.series)
    seek(session, 65)
    assert np.array_equal(state_of(session), states[65])


def test_side_by_side_copies_the_run_with_its_past_and_both_rewind():
    session, states = edited_run()
    session.on_split()
    seek(session, 100)
    session.on_change(1, "tau", 2)
    assert session.describe(None)["panes"][1]["changed"] == {"tau": {"from": "1", "step": 100}}
    play(session, 200)
    assert np.array_equal(state_of(session, 0), states[200])
    assert np.array_equal(state_of(session, 1), by_its_python(session, 1).state)
    assert not np.array_equal(state_of(session, 1), states[200])
    seek(session, 80)
    assert np.array_equal([state_of(session, 0), state_of(session, 1)], [states[80]] * 2)


def test_an_extinction_stops_both_runs_at_its_step_and_can_be_watched_again():
    session = opened("model=coffee&size=30&b.tau=1")
    models = [Model("coffee", size=30, tau=tau, rng=1) for tau in (25, 1)]
    for model in models:
        model.advance(2000)
    step, species, run = min((step, name, run) for run in (0, 1) for name, step in models[run].extinctions.items())
    for _ in range(2):
        while not (frame := session.on_frame(5000, at_extinction=True))["stopped"]:
            pass
        assert frame["stopped"] == f"Stopped at step {step}, with the loss of {species} in run {'AB'[run]}."
        assert seek(session, step - 1)["panes"][run]["lost"] == {}
    while not (frame := session.on_frame(5000, until=777))["stopped"]:
        pass
    assert frame["step"] == 777 < session.on_frame(5, until=777)["step"]


def test_two_runs_are_level_again_once_a_fault_in_one_is_mended():
    late = Transition("moss", "empty", lambda near, p: 2 * p.death, when=lambda step, p: step == 4)
    session = opened("size=5&b.death=0.9", model=Rule(["empty", "moss"], [late], parameters=[Rate("death", 0.1)]))
    with pytest.raises(InputError, match="step 4"):
        play(session, 20)
    session.catch_up()
    session.on_change(1, "death", 0.2)
    play(session, 20)
    assert [pane.run.steps for pane in session.panes] == [20, 20]


@pytest.mark.slow
def test_memory_stays_flat_and_a_long_run_still_rewinds():
    session, model = opened("model=predator-prey&size=40"), Model("predator-prey", size=40, rng=1)
    tracemalloc.start()
    held = []
    for end in (1000, 8000):
        for step in range(session.panes[0].run.steps, end, 10):
            play(session, step)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 64 * 40 * 40  # the states of those 700 frames would take eleven times that
    model.advance(4321)
    seek(session, 4321)
    assert np.array_equal(state_of(session), model.state)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_notebooks_model_is_rewound_with_its_series(engine):
    model, unbroken = (Model("predator-prey", size=8, rng=1, engine=engine) for _ in range(2))
    model.advance(5)
    session = watch(model).session
    play(session, 40)
    assert seek(session, 12)["span"] == (5, 40)
    assert model.steps == 12 and len(model.series) == 13
    seek(session, 30)
    model.step()
    unbroken.advance(31)
    assert model.series.equals(unbroken.series) and np.array_equal(model.state, unbroken.state)


def test_a_model_with_its_own_step_is_not_rewound():
    class Harvested(Model):
        def step(self):
            super().step()

    session = watch(Harvested("predator-prey", size=8)).session
    play(session, 20)
    assert session.on_frame(to=3)["span"] == (20, 20)
    with pytest.raises(InputError, match="step"):
        next(session.panes[0].replay([0]))


def test_cleared_habitat_survives_reset_a_new_seed_and_a_link():
    session = opened("model=predator-prey&size=20")
    play(session, 9)
    paint(session, None, range(50, 120))
    paint(session, "prey", range(50, 60))
    session.on_reset()
    session.on_change(0, "seed", 5)
    again = opened(link_of(session))
    for each in (session, again):
        play(each, 9)
    assert np.flatnonzero(state_of(session) == 255).tolist() == list(range(60, 120))
    assert np.array_equal(state_of(again), state_of(session))
    assert np.array_equal(by_its_python(session).state, state_of(session))
    session.on_change(0, "habitat.cleared", "")
    assert state_of(session).max() < 255
    opened(link_of(again).replace("cleared=20x20.", "cleared=20x20.A"), problems=1)


def test_a_painting_too_intricate_for_a_link_is_said_to_be_left_out():
    session = opened("model=predator-prey&size=300")
    paint(session, None, np.random.default_rng(1).choice(90_000, 20_000))
    assert "cleared" not in link_of(session) and "too intricate" in session.on_repeat(0)["of_link"]


def test_a_link_opens_an_upload_for_as_long_as_the_server_has_it():
    menu, upload = menu_of("predator-prey"), ("farm.csv", {"habitat_value": "0"}, b"0,0,1\n0,2,1\n0,0,1\n")
    session = opened("", menu=menu)
    session.on_upload(0, *upload)
    session.on_change(0, "neighbors", 4)
    assert opened(link_of(session), menu=menu).on_repeat(0) == session.on_repeat(0)
    restarted = opened(link_of(session), problems=1)
    restarted.on_keep(*upload)
    assert restarted.on_load(link_of(session)) == [] and restarted.panes[0].run.habitat.sites == 5


@pytest.mark.parametrize("recent", [False, True])
def test_only_new_rows_are_sent_and_they_add_up_to_the_series(recent):
    session, rows, number, sent = opened("model=predator-prey&size=40"), None, None, []
    for request in [{"steps": 3}] * 400 + [{"to": 500}, {"steps": 3}]:
        frame = session.on_frame(**request, recent=recent, have=number)
        news, number = frame["panes"][0]["series"], frame["number"]
        rows = news.ravel() if rows is None else np.append(rows[slice(*news["keep"])], news["add"])
        sent.append(len(news["add"]) if isinstance(news, dict) else len(news))
    assert np.median(sent) <= 3
    assert np.array_equal(rows, session.on_frame(recent=recent)["panes"][0]["series"].ravel())
    assert news_in(np.ones((1, 2)), np.zeros((3, 2)))["add"].shape == (1, 2)


@pytest.mark.parametrize(("states", "outside", "bits"), [(2, False, 1), (4, False, 2), (4, True, 4), (64, True, 8)])
def test_a_state_travels_in_as_few_bits_as_hold_it(states, outside, bits):
    codes = np.random.default_rng(1).choice([*range(states), *([255] if outside else [])], 101).astype(np.uint8)
    packed = packed_states(codes, states, outside)
    ones = 2**bits - 1
    unpacked = [byte >> shift & ones for byte in packed["bytes"].tolist() for shift in range(0, 8, bits)]
    assert packed["bits"] == bits and unpacked[:101] == (codes & ones).tolist()
