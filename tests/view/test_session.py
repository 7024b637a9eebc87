"""What the page asks of Python, without a browser."""

import io
import re
import socket
import tracemalloc
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import networkx as nx
import numpy as np
import psutil
import pytest

from spatialeco import Equations, InputError, Model, watch
from spatialeco.models.catalog import MODELS, find_model
from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.menu import Menu
from spatialeco.view.past.trace import MOST_ROWS
from spatialeco.view.session import Session
from tests.support import FOREST
from tests.view.browsing import served
from tests.view.sessions import opened, play


@pytest.mark.parametrize(
    ("model", "preset"), [(name, each.name) for name in MODELS for each in find_model(name).presets]
)
def test_every_preset_opens_with_a_story_of_two_sentences(model, preset):
    story = opened(f"model={model}&preset={preset}").describe(None)["panes"][0]["story"]
    assert story.count(". ") == 1


@pytest.mark.parametrize(
    "query",
    [
        "model=coffee&preset=clustered&size=20x30&cover=0.6&tau=inf&ants_displace=false&seed=9007199254740993",
        "model=coffee&size=20&b.tau=1&b.habitat=small-world&b.rewiring=0.2&b.start.wasp=0.3",
        "model=predator-prey&habitat=equations&approximation=pair&start.prey=0.1&until=50",
        "model=food-web&competition=1,0.5;0.5,1&start.prey_1=0.25",
    ],
)
def test_a_link_restores_the_set_up(query):
    first = opened(query)
    again = opened(first.describe(None)["link"])
    for pane in range(len(first.panes)):
        assert again.on_repeat(pane) == first.on_repeat(pane)
        assert again.on_export(pane, "series") == first.on_export(pane, "series")


def test_a_link_names_no_file_and_runs_no_code(here):
    (here / "lattice.csv").write_text("1,1\n1,1\n")
    (here / "mine.py").write_text("open('ran', 'w')")
    for query in (
        "model=mine.py",
        "habitat=lattice.csv",
        "start=lattice.csv",
        "b.habitat=lattice.csv",
        "habitat=given",
    ):
        assert opened(query, problems=1).panes[-1].run.habitat.shape == (300, 300)
    assert (
        opened("model=food-web&competition=lattice.csv", problems=1).panes[0].equations.parameters["competition"]
        is None
    )
    session = opened("size=5")
    with pytest.raises(InputError):
        session.on_upload(0, "mine.py", {}, b"open('ran', 'w')")
    with pytest.raises(InputError, match="file option"):
        session.on_upload(0, "a.csv", {"habitat": "lattice.csv"}, b"1,1\n1,1\n")
    assert not (here / "ran").exists()


def test_the_habitat_from_the_command_line_stays_across_models_and_links(here):
    (here / "farm.csv").write_text("1,1,0\n1,1,1\n")
    session = opened("model=coffee", habitat="farm.csv")
    assert session.panes[0].run.habitat.sites == 5
    session.on_change(0, "habitat", "lattice")
    assert opened(session.describe(None)["link"], habitat="farm.csv").panes[0].run.habitat.sites == 10_000
    session.on_change(0, "habitat", "given")
    assert "--habitat farm.csv" in session.on_repeat(0)["command"]


@pytest.mark.filterwarnings("ignore:stems.csv")
def test_the_page_says_how_the_file_from_the_command_line_was_read(here):
    (here / "stems.csv").write_text("x,y\n0,0\n0,0\n1,0\n")
    line, warning = opened("", habitat="stems.csv", radius=1).on_file()
    assert line.startswith("Read stems.csv as 3 points") and warning.startswith("Warning: stems.csv: Places repeat")
    assert opened("size=5").on_file() == opened("model=mutualism").on_file() == []


@pytest.mark.parametrize(
    ("data", "options", "sites"),
    [
        (b"1,2,0\n3,3,0\n", {"habitat_value": "1, 3"}, 3),
        (
            b"x,y,t,i\n0,0,1,a\n0,0,2,b\n",
            {"time_column": "t", "state_column": "i", "label": "*=prey", "radius": "1"},
            1,
        ),
        (b"1 2 40.5\n1 3 900\n", {"read_as": "distances", "radius": "50", "skip_missing": "yes"}, 3),
    ],
)
def test_an_upload_with_options_can_be_described_and_repeated(data, options, sites):
    session = opened("model=predator-prey&size=5")
    session.on_upload(0, "a.csv", options, data)
    assert session.panes[0].run.habitat.sites == sites
    assert "a.csv" not in session.describe(None)["link"] and "--habitat a.csv" in session.on_repeat(0)["command"]


def test_the_python_repeats_sliders_and_brush_strokes():
    session = opened("model=coffee&size=20x30")
    play(session, 10)
    session.on_change(0, "tau", "inf")
    play(session, 70)
    session.on_paint(0, None, np.arange(100, 130, dtype=np.int32).tobytes())
    session.on_paint(0, "wasp", np.array([5, 6, 7, -1, 10**6], np.int32).tobytes())
    play(session, 90)
    exec(session.on_repeat(0)["python"], names := {})
    assert np.array_equal(names["model"].state, session.panes[0].run.state)
    assert (names["model"].state == 255).sum() == 30


def test_extinctions_are_marked_at_their_step_until_the_species_is_painted_back():
    session, model = (
        opened("model=predator-prey&preset=prey-alone&size=20"),
        Model("predator-prey", "prey-alone", size=20, rng=1),
    )
    model.advance(200)
    assert play(session, 200)["lost"] == model.extinctions != {}
    session.on_paint(0, "predator", np.int32(3).tobytes())
    assert play(session, 200)["lost"] == {}


def test_each_tab_and_each_press_draws_one_seed_for_both_runs():
    menu, seeds = Menu(Setup.resolve("coffee", None, None, None, {"size": 10}), seeded=False), set()
    for session in (Session(menu), Session(menu), Session(menu)):
        session.on_open("b.tau=1")
        seeds.add(session.panes[0].run.seed)
        session.on_change(0, "seed", "new")
        assert session.panes[0].run.seed == session.panes[1].run.seed
    assert len(seeds) > 1


def test_overlays_follow_the_sliders():
    session = opened("model=predator-prey&size=20")
    session.on_change(0, "death", 0.1)
    while (frame := session.on_frame(overlays=["pair", "mean-field"])["panes"][0])["pending"]:
        pass
    for name, rows in frame["overlays"].items():
        expected = Equations("predator-prey", approximation=name, death=0.1).solve(100, 1)
        assert rows[:, 1:] == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_a_long_run_keeps_a_bounded_series():
    session, model = opened("model=predator-prey&size=40"), Model("predator-prey", size=40, rng=1)
    play(session, 1000)
    tracemalloc.start()
    play(session, 100_001)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 100_000 * 3 * 8 / 4  # a quarter of what the counts would take
    model.advance(100_001)
    file = session.on_export(0, "series")
    rows = np.loadtxt(io.BytesIO(file["data"]), int, delimiter=",", skiprows=1)
    assert len(rows) <= MOST_ROWS and rows[-1, 0] == 100_001 and "one step in 8" in file["note"]
    assert np.array_equal(rows[:, 1:], model.series.to_numpy()[rows[:, 0]])


def test_long_links_are_the_rewired_ones():
    assert opened("model=predator-prey&size=30").on_links()[0]["count"] == 0
    session = opened("model=predator-prey&size=30x40&habitat=small-world")
    lattice = set(map(tuple, Model("predator-prey", size=(30, 40)).habitat.adjacency.edges().tolist()))
    rewired = set(map(tuple, session.panes[0].run.habitat.adjacency.edges().tolist())) - lattice
    assert set(map(tuple, session.on_links()[0]["links"].tolist())) == rewired != set()


def test_a_notebook_view_shares_its_model():
    model = Model(FOREST, habitat=nx.karate_club_graph(), rng=1, engine="agents")
    view = watch(model)
    view.session.on_frame(1)
    model.advance(4)
    model.growth = 0.5
    view.session.catch_up()
    assert view.model is model and view.session.on_frame()["panes"][0]["series"][:, 0].tolist() == [0, 1, 2, 3, 4, 5]
    assert view.session.describe(None)["layouts"][0]["places"].shape == (34, 2)
    view.session.on_reset()
    assert (view.model.steps, view.model.growth, len(view.model.agents)) == (0, 0.5, 34)


def test_the_options_for_reading_a_file_stay_out_of_the_link(tmp_path):
    path = tmp_path / "farm.csv"
    path.write_text("0,0,1\n0,2,1\n0,0,1\n")
    settings = {"habitat": str(path), "habitat_value": [0, 2], "neighbors": 4}
    session = Session(Menu(Setup.resolve("predator-prey", None, None, 1, settings)))
    session.on_open()
    assert session.describe(None)["link"].endswith("&habitat=given&neighbors=4&seed=1")
    session.on_upload(0, "farm.csv", {"habitat_value": "0"}, path.read_bytes())
    assert "habitat_value" not in session.describe(None)["link"]
    assert "--habitat-value 0" in session.on_repeat(0)["command"]


def test_a_busy_port_and_a_size_past_the_limit_are_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in cli("view --no-browser --port", taken.getsockname()[1], code=2).err
    assert "limit" in cli("view --no-browser --port 0 --size 5000", code=2).err


def test_the_server_listens_on_loopback_and_fetches_nothing():
    with served("predator-prey") as (process, address):
        assert {each.laddr.ip for each in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
        fetch = build_opener(ProxyHandler({})).open
        assert "default-src 'self'" in fetch(address).headers["content-security-policy"]
        scripts = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', fetch(address).read().decode())
        assert scripts and not [each for each in scripts if "//" in each]
        assert {fetch(address + each).status for each in scripts if each.startswith("/_solara/cdn/")} == {200}
        with pytest.raises(HTTPError, match="403"):
            fetch(Request(address, headers={"Host": "elsewhere.invalid"}))
        with pytest.raises(HTTPError, match="404"):
            fetch(f"{address}/_solara/cdn/absent/package.js")
