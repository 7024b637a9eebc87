"""Maps, courses and wide neighborhoods on the page."""

import io
import shlex

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from spatialeco import Cycle, Equations, Gradient, InputError, Model
from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.menu import Menu
from tests.support import FOREST
from tests.view.sessions import by_its_python, link_of, menu_of, opened, play, seek, state_of


def dab(session, name, value, cells):
    session.on_dab(0, name, value, np.array(cells, np.int32).tobytes())


def fields_of(session):
    return {each["name"]: each for group in session.describe(None)["panes"][0]["fields"].values() for each in group}


def by_its_command(session, cli):
    cli("", *shlex.split(session.on_repeat(0)["command"])[1:], "--out", "again", "--overwrite")
    return np.load("again/final.npy")


@pytest.mark.parametrize(
    "changes",
    [
        {"death": "gradient", "death.angle": "90", "attack": "season", "attack.period": "7,5"},
        {"migration": "patchy", "migration.scale": 2, "death": "course(0:0.1; 9:0.4, period=12)"},
        {"neighbors": 6, "radius": "2,5", "species_radius": "predator = 4"},
        {"kernel": "power", "kernel_power": 2, "kernel_scale": 0.5, "habitat": "clustered"},
        {"habitat": "small-world", "radius": 2},
        {"death": "painted"},
    ],
)
def test_it_survives_reset_a_link_side_by_side_a_rewind_and_the_recipes(changes, cli):
    session = opened("model=predator-prey&size=20x24")
    for name, value in changes.items():
        session.on_change(0, name, value)
    if "painted" in changes.values():
        dab(session, "death", 0.6, range(100, 200))
        np.save("death.npy", np.load(io.BytesIO(session.on_export(0, "map", name="death")["data"])))
    play(session, 30)
    expected, linked, plain = state_of(session), opened(link_of(session)), opened("model=predator-prey&size=20x24")
    session.on_reset()
    session.on_split()
    play(session, 60)
    seek(session, 30)
    play(linked, 30)
    play(plain, 30)
    assert not np.array_equal(state_of(plain), expected)
    for found in (state_of(session), state_of(session, 1), state_of(linked), by_its_python(session).state):
        assert np.array_equal(found, expected)
    assert np.array_equal(by_its_command(session, cli), expected)
    assert len(session.on_links()) == len(session.on_patterns("prey")) == 2


def test_a_gradient_laid_and_a_map_painted_during_a_run_act_as_in_python():
    session, model = opened("size=12", model=FOREST), Model(FOREST, size=12, rng=1)
    play(session, 10)
    session.on_change(0, "growth", "gradient(0.1, 0.5)")
    session.on_change(0, "death", "painted")
    play(session, 20)
    dab(session, "death", 0.3, [0, 1, 13])
    play(session, 40)
    painted = np.full((12, 12), model.death)
    painted.flat[[0, 1, 13]] = 0.3
    for change in ({}, {"growth": Gradient(0.1, 0.5)}, {"death": painted}):
        model.set(**change)
        model.advance(20 if "death" in change else 10)
    seek(session, 3)
    assert session.on_maps("growth") == [None]
    seek(session, 40)
    assert np.array_equal(state_of(session), model.state)
    assert np.array_equal(by_its_python(session).state, model.state)
    assert np.flatnonzero(session.on_maps("death")[0]["levels"]).tolist() == [0, 1, 13]
    session.on_change(0, "growth", "constant")
    assert fields_of(session)["growth"]["value"] == "0.3"
    with pytest.raises(InputError, match="choose 'painted'"):
        dab(session, "growth", 0.1, [0])
    with pytest.raises(InputError, match="death must be"):
        dab(session, "death", 7, [0])


def test_any_slider_takes_a_gradient_or_a_season_or_says_why_not():
    session = opened("model=coffee&size=10")
    for name in [name for name, field in fields_of(session).items() if "ways" in field]:
        for way in ("gradient", "patchy", "season", "constant"):
            try:
                session.on_change(0, name, way)
                assert fields_of(session)[name]["way"] == way
            except InputError as error:  # these hold for the whole habitat, or for the whole run
                assert name in ("tau", "settle", "beetle_flight", "beetle_rewiring") and name in str(error)
            session.on_frame(1)


def test_a_browser_cannot_name_a_file_but_has_those_that_the_server_was_given(here, monkeypatch):
    np.save("soil.npy", np.full((6, 6), 0.3))
    (here / "rain.csv").write_text("step,value\n0,0.5\n3,0.7\n")
    menu = menu_of("predator-prey", death="map(soil.npy)", attack="course(rain.csv)")
    session = opened("", menu=menu)
    assert "attack=given&death=given" in link_of(session) and "soil" not in link_of(session)
    assert opened(link_of(session), menu=menu).on_repeat(0) == session.on_repeat(0)

    plain = opened("model=predator-prey&size=6")
    monkeypatch.setattr("spatialeco.habitats.files.courses.read_course", pytest.fail)
    monkeypatch.setattr("spatialeco.habitats.maps.read_map", pytest.fail)
    for text in ("map(soil.npy)", " MAP ('soil.npy', low=0, high=1)", "course(rain.csv)", "course(0:/../rain.csv)"):
        for query in ("model=predator-prey&size=6&death=", "model=predator-prey&size=6&b.death=", "model=ghost&m="):
            opened(query + text, problems=1)
        with pytest.raises(InputError, match="reads no file"):
            plain.on_change(0, "death", text)
    plain.on_change(0, "death", "course(0:0.1)")
    for name, value in (("death.source", "rain.csv"), ("attack", "given"), ("fit", "."), ("start", "soil.npy")):
        with pytest.raises(InputError):
            plain.on_change(0, name, value)


def test_a_wide_radius_is_limited_on_lattices_rasters_and_points():
    menu = menu_of("predator-prey", size=300)
    session = opened("radius=10", menu=menu)
    for name, value in (("radius", 11), ("species_radius", "prey=50"), ("size", 400), ("habitat", "small-world")):
        with pytest.raises(InputError, match="pairs of neighbors on the page"):
            session.on_change(0, name, value)
    with pytest.raises(InputError, match="pairs of neighbors on the page"):
        session.on_upload(0, "a.csv", {"radius": "90", "read_as": "raster"}, (b"1," * 99 + b"1\n") * 100)
    points = "x,y\n" + "".join(f"{x},{y}\n" for x in range(60) for y in range(60))
    session.on_upload(0, "a.csv", {"radius": "1.5"}, points.encode())
    assert opened(link_of(session), menu=menu).on_repeat(0) == session.on_repeat(0)
    assert "edges" in opened("", menu=menu).on_load(link_of(session).replace("radius=1.5", "radius=99"))[0]


def test_equations_take_a_season():
    session = opened("model=mutualism&until=100")
    session.on_change(0, "F", "season")
    session.on_change(0, "F.period", 20)
    expected = Equations("mutualism", F=Cycle(0.9, 2.7, 20)).solve(100).iloc[-1]
    for each in (session, opened(link_of(session))):
        assert each.describe(None)["panes"][0]["path"][-1] == pytest.approx(expected.to_numpy(), rel=1e-5)
    assert session.on_portrait([["prey", 0, 50], ["predator", 0, 9]])["equilibria"] == []


def test_a_map_is_laid_painted_and_seen_on_hexagons_in_the_browser(open_tab):
    tab = open_tab("model=predator-prey&size=8&neighbors=6&start.prey=0&start.predator=0")
    tab.field("how death varies").select_option("gradient")
    expect(tab.field("map under the species")).to_have_value("death")
    box = tab.map.bounding_box()
    side = min(box["width"] / 8.5, box["height"] / (7 * 0.866 + 1.155))

    def center(row, column):
        across, down = column + row % 2 / 2 - 3.75, (row - 3.5) * 0.866
        return {"x": box["width"] / 2 + across * side, "y": box["height"] / 2 + down * side}

    def brightness(*cells):
        picture = Image.open(io.BytesIO(tab.map.screenshot())).convert("L")
        return [picture.getpixel((center(*cell)["x"] + 0.3 * side, center(*cell)["y"])) for cell in cells]

    tab.map.hover(position=center(3, 7))
    expect(tab.page.get_by_role("tooltip")).to_have_text("row 3, column 7: empty, death about 0.5")
    left, middle, right = brightness((4, 0), (4, 3), (4, 7))
    assert left > middle + 25 > right + 50
    tab.field("how death varies").select_option("painted")
    tab.field("brush").select_option("3")
    tab.field("death to paint").fill("0.9")
    tab.map.click(position=center(3, 4))
    expect(tab.page.get_by_role("tooltip")).to_have_text("row 3, column 4: empty, death about 0.9")
    painted = np.argwhere(np.load(tab.download("Parameter map")) == 0.9).tolist()
    assert painted == [[2, 4], [2, 5], [3, 3], [3, 4], [3, 5], [4, 4], [4, 5]]


def test_a_maps_key_is_in_the_legend_which_a_projector_keeps(open_tab):
    tab = open_tab("model=predator-prey&size=8&death=gradient(0.1, 0.7)&view.projector=1")
    key = tab.page.locator(".eco-map-key")
    expect(key).to_be_visible()
    expect(key).to_have_text("death 0.1 0.7")
    tab.field("how death varies").select_option(index=0)
    expect(key).to_be_hidden()


def test_a_start_from_a_file_stays_in_links_without_its_name(here):
    np.save("census.npy", np.eye(6, dtype=int))
    menu = Menu(Setup.resolve("predator-prey", None, "census.npy", 1, {"death": 0.3}))
    link = link_of(opened("", menu=menu))
    session = opened(link, menu=menu)
    assert "census" not in link and np.array_equal(state_of(session), np.eye(6))
    session.on_change(0, "start", "scattered")
    assert np.array_equal(state_of(opened(link_of(session), menu=menu)), state_of(session))
    assert state_of(session).max() == 2


def test_the_page_goes_on_from_a_fit_and_a_reload_keeps_all_of_it(cli, monkeypatch):
    places = np.random.default_rng(1).uniform(0, 100, (300, 2)).round(2)
    farm = Model("azteca", habitat=places, radius=10, start={"nest": 0.2}, arrival=0.1, rng=1)
    first = farm.state
    farm.step()
    np.savetxt("trees.csv", np.column_stack([places, first, farm.state]), "%g", ",", header="x,y,a,b", comments="")
    cli("fit azteca trees.csv --state-columns a,b --radius 10 --out nests")
    menus = []
    monkeypatch.setattr("spatialeco.view.serving.server.serve", lambda menu, *rest: menus.append(menu))
    cli("view azteca --fit nests --seed 1")
    session = opened(link_of(opened("", menu=menus[0])), menu=menus[0])
    assert np.array_equal(state_of(session), farm.state) and "nests" not in link_of(session)
    model = Model("azteca", fit="nests", rng=1)
    model.advance(5)
    play(session, 5)
    assert np.array_equal(state_of(session), model.state)
    assert np.array_equal(by_its_command(session, cli), model.state)
