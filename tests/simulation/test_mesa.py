"""What users of Mesa expect of a Model. Run these under each version of Mesa."""

import copy
import gc
import json
import pickle
import subprocess
import sys
import warnings
import weakref
from dataclasses import replace
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa.discrete_space import CellAgent

from spatialeco import InputError, Model, Pattern, Rule, Site, Transition, animate, save_run, watch
from tests.support import ROOT

needs_events = pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.3 has no events")


def small(kind=Model, **options):
    return kind("predator-prey", **{"size": 8, "rng": 1} | options)


def batch(kind, max_steps=5, period=-1, **parameters):
    parameters = {"model": "predator-prey", "size": 8} | parameters
    return mesa.batch_run(kind, parameters, max_steps=max_steps, data_collection_period=period, display_progress=False)


class Seasons(Model):
    def __init__(self, winter=0.9, seed=1):
        super().__init__("predator-prey", size=12, rng=seed)
        self.winter, self.seen = winter, []

    def step(self):
        self.death = self.winter if self.steps % 4 == 3 else 0.1
        super().step()
        self.seen.append(self.steps)


class Decades(Model):
    def step(self):
        self.advance(10)
        self.paint(0, "prey")


class Resting(Model):
    day = 0

    def step(self):
        self.day += 1
        if self.day % 3 == 0:
            super().step()


class Idle(Model):
    def step(self):
        pass


class Aging(Site):
    age = 0

    def decide(self):
        super().decide()
        self.age += 1


def stepped(model, calls):
    for _ in range(calls):
        model.step()
    return model


def play(view, until):
    while view.model.steps < until:
        view.session.catch_up()
        view.session.on_frame(1)


@pytest.mark.parametrize("way", ["advance", "animate", "watch"])
@pytest.mark.parametrize(("make", "calls"), [(Seasons, 20), (lambda: small(Decades), 2), (lambda: small(Resting), 60)])
def test_every_way_of_running_calls_a_subclasss_step(way, make, calls, tmp_path):
    expected, model = stepped(make(), calls), make()
    if way == "advance":
        np.testing.assert_array_equal(model.advance(20), expected.series[1:])
    elif way == "animate":
        animate(model, 20, tmp_path / "run.gif", frames=7, pixels=50)
    else:
        play(watch(model), 20)
    assert model.steps == 20
    assert model.series.equals(expected.series)


def test_reset_keeps_the_subclass_its_arguments_and_the_pages_settings():
    view = watch(Seasons(winter=0.7))
    view.session.on_change(0, "seed", 5)
    view.session.on_reset()
    play(view, 9)
    assert view.model.seen == list(range(1, 10))
    assert view.model.series.equals(stepped(Seasons(0.7, seed=5), 9).series)
    view.session.on_change(0, "model", "ants")
    assert type(view.model) is Model


def test_advance_keeps_its_end_inside_a_long_step():
    model = small(Decades)
    with pytest.warns(UserWarning, match="cut short"):
        assert len(model.advance(25)) == model.steps == 25
    assert stepped(model, 2).steps == 45


def test_a_step_that_takes_none_hangs_nothing():
    with pytest.raises(InputError, match=r"Call super\(\).step\(\)"):
        batch(Idle)
    with pytest.warns(UserWarning, match="goes on without it"):
        np.testing.assert_array_equal(small(Idle).advance(4), small().advance(4))
    assert stepped(small(Idle), 1200).running


def test_looking_ahead_says_that_it_leaves_out_a_subclasss_step():
    with pytest.warns(UserWarning, match="rule alone"):
        Pattern(Seasons()).statistic("turnover")


def test_a_model_goes_on_after_an_error_in_its_step():
    model = Seasons(winter=2)
    with pytest.raises(InputError):
        model.advance(9)
    model.winter = 1
    assert stepped(model, 2).steps == 5


@pytest.mark.parametrize("habitat", [{"size": 6}, {"habitat": nx.karate_club_graph()}])
def test_other_agents_may_share_the_grid(habitat):
    model, alone = (Model("predator-prey", rng=1, engine=engine, **habitat) for engine in ("agents", "kernel"))
    CellAgent(model).cell = next(iter(model.grid))
    np.testing.assert_array_equal(model.advance(5), alone.advance(5))


@needs_events
@pytest.mark.parametrize("way", ["advance", "run_for", "long steps"])
def test_events_fire_after_the_step_of_their_time(way):
    class Long(Model):
        def step(self):
            self.advance(10)

    model, fired = small(Long if way == "long steps" else Model), []

    def note():
        fired.append((model.time, model.steps))

    for time in (3, 4.5, 10, 20, 21):
        model.schedule_event(note, at=time)
    if way == "long steps":
        stepped(model, 2)
    else:
        getattr(model, way)(20)
    assert fired == [(3, 3), (4.5, 4), (10, 10), (20, 20)]
    assert model.time == model.steps == 20


@needs_events
def test_a_recurring_event_acts_alike_in_steps_and_in_advance_and_can_stop_it():
    class Culled(Model):
        def cull(self):
            self.paint(0, "empty")
            self.running = self.steps < 9

    one, other = small(Culled), small(Culled)
    for each in (one, other):
        each.schedule_recurring(each.cull, mesa.time.Schedule(interval=3))
    one.run_model()
    other.advance(50)
    assert other.steps == 9
    assert one.series.equals(other.series)


def test_the_collector_adds_to_its_columns_and_does_not_rebuild_them():
    model = small()
    column = model.datacollector.model_vars["prey"]
    model.advance(3)
    assert model.datacollector.model_vars["prey"] is column
    model.paint(0, "prey")
    model.step()
    assert model.datacollector.model_vars["prey"] == model.series.prey.tolist()


@pytest.mark.parametrize(("record", "period"), [(True, 1), (True, -1), (False, -1), (False, 2)])
def test_batch_run_gives_the_counts_of_the_steps_that_it_names(record, period):
    rows, expected = batch(Model, period=period, seed=5, record=record), stepped(small(rng=5), 6).series
    assert rows[-1]["Step"] == 5
    assert [row["prey"] for row in rows] == [expected.prey[row["Step"]] for row in rows]


@needs_events
def test_a_seed_that_batch_run_drops_is_noticed():
    with pytest.warns(UserWarning, match="unseeded"):
        batch(Model, rng=1)


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_model_is_freed(engine):
    remembered = weakref.ref(stepped(small(engine=engine), 1))
    gc.collect()
    assert remembered() is None


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
@pytest.mark.parametrize(
    "make",
    [
        Seasons,
        lambda: Model("coffee", size=20, rng=1, beetle_rewiring=0.1, record=False),
        lambda: Model("coffee", habitat=nx.karate_club_graph(), rng=1, beetle_rewiring=0.1, engine="agents"),
    ],
)
def test_a_copy_goes_on_as_the_model_would_and_leaves_it_alone(make, duplicate):
    model = stepped(make(), 2)
    twin = duplicate(model)
    twin.step()
    twin.advance(2)
    assert (model.steps, twin.steps) == (2, 5)
    model.advance(3)
    np.testing.assert_array_equal(twin.state, model.state)
    assert twin.datacollector.model_vars == model.datacollector.model_vars


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_has_the_agents_their_cells_and_their_memory(duplicate):
    model = stepped(small(size=20, engine=Aging), 1)
    model.bird = CellAgent(model)
    model.bird.cell = model.grid[3, 4]
    model.grid.create_property_layer("shade").data[3, 4] = 0.5
    assert all(len(cell.neighborhood) == 8 for cell in model.grid)
    twin = stepped(duplicate(model), 1)
    site, bird = twin.grid[3, 4].agents
    assert bird is twin.bird and site.cell is bird.cell is twin.grid[3, 4] and site.model is twin
    assert (site.age, site.cell.shade) == (2, 0.5)
    assert CellAgent(twin).unique_id == 402
    np.testing.assert_array_equal(twin.state, stepped(model, 1).state)


@pytest.mark.slow
@pytest.mark.parametrize("since_edited", [False, True])
def test_a_pickle_of_a_model_file_opens_in_another_process(tmp_path, since_edited):
    spread = "def spread(near, p): return near.share.moss / 3\n"
    (tmp_path / "moss_chances.py").write_text(spread)
    path = tmp_path / "moss.py"
    path.write_text(
        "from spatialeco import Rule, Transition\n"
        + (spread if since_edited else "from moss_chances import spread\n")
        + "RULE = Rule(['empty', 'moss'], [Transition('empty', 'moss', spread)])\n"
    )
    model = Model(path, size=9, rng=1)
    if since_edited:
        path.write_text(path.read_text().replace("/ 3", "/ 2"))
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).advance(3).tolist())"
    printed = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True, check=True)
    assert json.loads(printed.stdout) == model.advance(3).tolist()


@pytest.mark.parametrize("name", ["tua", "Tau", "tao", "tauu", "setle", "size", "stop_when_extinct"])
def test_a_near_miss_of_a_parameter_is_noticed(name):
    model = Model("coffee", size=5)
    with pytest.warns(UserWarning, match=f"{name} .*does not change"):
        setattr(model, name, 1)


def test_a_subclass_has_attributes_of_its_own():
    class Counting(Model):
        def __init__(self):
            super().__init__("predator-prey", size=5, engine="agents")
            self.deaths, self.size, self.setup, self.history, self.world = 0, 5, 1, 2, 3

        def step(self):
            super().step()
            self.deaths += 1
            self.data = self.attacks = self.counts

    with warnings.catch_warnings(action="error", category=UserWarning):
        model = stepped(Counting(), 2)
        model.label = "control"
    assert (model.deaths, model.steps) == (2, 2)


def grazed():
    model = small(engine="agents")
    for site in model.agents:
        site.state = "prey"
    return model


@pytest.mark.parametrize(
    ("make", "has_command"),
    [
        (lambda: small(engine="agents"), True),
        (lambda: small(engine=Aging), False),
        (Seasons, False),
        (lambda: small(Decades), False),
        (lambda: small(Resting), True),
        (lambda: small(Resting, engine="agents"), False),
        (grazed, False),
        (lambda: Model(replace(small().rule, transitions=small().rule.transitions[:1]), size=8), False),
    ],
)
def test_a_run_has_a_command_only_if_that_repeats_it(make, has_command, cli, monkeypatch):
    monkeypatch.setattr("spatialeco.plots.style.save", lambda figure, path: None)
    model = stepped(make(), 6)
    save_run(model, "run")
    command = json.loads(Path("run/run.json").read_text())["command"]
    assert bool(command) == has_command
    if command:
        cli(command.removeprefix("spatialeco"), "--out", "again")
        np.testing.assert_array_equal(np.load("again/final.npy"), model.state)


@pytest.mark.parametrize(
    ("chance", "when"),
    [
        (lambda near, p: 1.5, lambda step, p: step == 7),
        (lambda near, p: 1 / 0, lambda step, p: step == 7),
        (lambda near, p: 0.5, lambda step, p: 1 / (7 - step) > 1),
    ],
)
def test_an_error_among_the_agents_names_its_step_and_line(chance, when):
    rule = Rule(["empty", "plant"], [Transition("plant", "empty", chance, when=when)])
    model = Model(rule, engine="agents", size=4, start={"plant": 1})
    with pytest.raises(InputError, match=r"^At step 7, (?!at step).*See test_mesa.py, line \d+\.$"):
        model.advance(20)
    assert model.steps == 7


@pytest.mark.slow
def test_the_solaraviz_page_of_the_docs_steps_and_resets():
    import ipyvuetify
    import solara

    if not hasattr(mesa.Model, "schedule_event") and not hasattr(ipyvuetify, "TabsItems"):
        pytest.skip("Mesa 3.3's page needs ipyvuetify<3")
    text = (ROOT / "docs/mesa.md").read_text(encoding="utf-8")
    app = {}
    exec(text.partition("# app.py\n")[2].partition("```")[0], app)
    _, shown = solara.render(solara.AppLayout(children=[app["page"]]), handle_error=False)
    model = app["page"].args[0]
    shown.find(ipyvuetify.Btn, children=["Step"]).widget.click()
    assert model.steps == 1
    shown.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    shown.find(ipyvuetify.Btn, children=["Step"]).widget.click()
    assert model.steps == 1  # a new model took that step
    shown.close()
