"""The page in Chromium."""

import io
import re
import shlex
import time
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil
from PIL import Image, ImageColor
from playwright.sync_api import expect

from spatialeco import Model
from spatialeco.models.catalog import MODELS
from tests.support import FOREST
from tests.view.browsing import served

GREEN, PURPLE = ImageColor.getrgb("#009E73"), ImageColor.getrgb("#882255")


def pixels(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB"))


def cell_center(tab, row, column, shape):
    box = tab.map.bounding_box()
    side = min(box["height"] / shape[0], box["width"] / shape[1])
    x, y = (
        box["width"] / 2 + (column + 0.5 - shape[1] / 2) * side,
        box["height"] / 2 + (row + 0.5 - shape[0] / 2) * side,
    )
    return {"x": x, "y": y}


def test_it_opens_on_turning_spirals_that_fit_a_projector(open_tab):
    tab = open_tab(play=True)
    expect(tab.field("preset")).to_have_value("spirals")
    tab.wait_for_step(20)
    before = pixels(tab.map)
    tab.wait_for_step(tab.step + 3)
    assert (pixels(tab.map) != before).any(axis=2).mean() > 0.1
    assert tab.page.evaluate("(root => root.scrollHeight + root.scrollWidth)(document.querySelector('.eco'))") == 2000
    assert tab.map.bounding_box()["height"] > 450


def test_every_model_runs(open_tab):
    tab = open_tab(play=True)
    for name in MODELS:
        tab.field("model").select_option(name)
        expect(tab.page).to_have_url(re.compile(f"model={name}&"))
        expect(tab.clock).not_to_have_text(tab.clock.inner_text())
        expect(tab.message).to_be_empty()


def test_a_slider_survives_two_resets_and_tau_kills_the_wasp(open_tab):
    tab = open_tab("model=coffee&seed=1&view.speed=300")
    tab.field("tau slider").fill("1")
    tab.click("Reset", times=2)
    tab.click("Play")
    expect(tab.page.get_by_role("button", name="Paint wasp")).to_contain_text("lost")
    expect(tab.field("tau")).to_have_value("1")
    assert "--set tau=1 " in tab.shared()[1]


def test_a_typed_seed_is_rng_and_the_command_and_link_repeat_the_run(open_tab, cli):
    tab = open_tab("model=predator-prey&size=30")
    tab.type("seed", 42)
    tab.type("death", 0.15)
    tab.click("Step", times=5)
    expect(tab.clock).to_have_text("step 5")
    model = Model("predator-prey", size=30, death=0.15, rng=42)
    model.advance(5)
    assert np.array_equal(np.load(tab.download("State")), model.state)
    pd.testing.assert_frame_equal(
        pd.read_csv(tab.download("Series"), index_col="step"), model.series, check_index_type=False
    )
    assert Image.open(tab.download("Animation")).n_frames == 100
    link, command, _ = tab.shared()
    cli("", *shlex.split(command)[1:], "--out", "again")
    assert np.array_equal(np.load("again/final.npy"), model.state)
    other = open_tab(urlsplit(link).query)
    other.click("Step", times=5)
    assert np.array_equal(np.load(other.download("State")), model.state)


def test_one_cell_is_in_the_same_place_in_the_array_the_canvas_the_brush_and_the_export(open_tab):
    tab = open_tab("model=predator-prey&size=3x7&start.prey=1&start.predator=0")
    tab.field("brush").select_option("1")
    tab.click("Paint predator")
    tab.map.click(position=cell_center(tab, 0, 5, (3, 7)))
    expect(tab.page.get_by_role("tooltip")).to_have_text("row 0, column 5: predator")
    marked = np.zeros((3, 7), bool)
    marked[0, 5] = True
    assert np.array_equal(np.load(tab.download("State")) == 2, marked)
    screen, exported = pixels(tab.map), np.asarray(Image.open(tab.download("Picture")).convert("RGB"))
    side = exported.shape[1] // 7
    for row, column in np.ndindex(3, 7):
        at, color = cell_center(tab, row, column, (3, 7)), PURPLE if marked[row, column] else GREEN
        assert tuple(screen[int(at["y"]), int(at["x"])]) == color
        assert tuple(exported[row * side + side // 2, column * side + side // 2]) == color


def test_zoom_and_pan_keep_the_site_under_the_pointer(open_tab):
    tab = open_tab("model=predator-prey&size=40")
    tip, mouse = tab.page.get_by_role("tooltip"), tab.page.mouse
    box, at = tab.map.bounding_box(), cell_center(tab, 12, 25, (40, 40))
    x, y = box["x"] + at["x"], box["y"] + at["y"]
    mouse.move(x, y)
    expect(tip).to_contain_text("row 12, column 25")
    for _ in range(6):
        mouse.wheel(0, -100)
    mouse.move(x + 15, y)  # more than a cell, before the zoom
    expect(tip).to_contain_text("row 12, column 25")
    mouse.down()
    mouse.move(x - 100, y + 90, steps=3)
    mouse.up()
    expect(tip).to_contain_text("row 12, column 25")


def test_tabs_are_independent_and_a_closed_one_stops(open_tab, server):
    one, other = open_tab("model=coffee&size=500&view.speed=30000"), open_tab("model=coffee")
    one.type("tau", 3)
    one.click("Play")
    one.wait_for_step(100)
    assert (other.step, other.field("tau").input_value()) == (0, "25")
    other.click("Step")
    expect(other.clock).to_have_text("step 1")

    def work_in_a_second():
        before = sum(psutil.Process(server[0].pid).cpu_times()[:2])
        time.sleep(1)
        return sum(psutil.Process(server[0].pid).cpu_times()[:2]) - before

    playing = work_in_a_second()
    one.page.close()
    time.sleep(1)
    assert work_in_a_second() < playing / 4


def test_two_runs_share_one_clock(open_tab):
    tab = open_tab("model=predator-prey&size=30&seed=3")
    tab.click("Side by side")
    expect(tab.field("Set up run B")).to_have_attribute("aria-pressed", "true")
    tab.field("habitat").select_option("well-mixed")
    expect(tab.page.locator("h2").nth(1)).to_contain_text("B: habitat well-mixed")
    tab.click("Step", times=3)
    for run, habitat in (("B", "well-mixed"), ("A", "lattice")):
        tab.click(f"Set up run {run}")
        model = Model("predator-prey", size=30, habitat=habitat, rng=3)
        model.advance(3)
        assert np.array_equal(np.load(tab.download("State")), model.state)


def test_bad_input_gives_a_message_while_the_run_goes_on(open_tab):
    tab = open_tab("model=coffee&%3Cimg src%3Dx%3E=1", play=True)
    expect(tab.message).to_contain_text("Unknown setting '<img src=x>'")
    tab.wait_for_step(5)
    for name, text, words in (("tau", "<b>ten</b>", "not '<b>ten</b>'"), ("size", 9999, "limit"), ("seed", -1, "seed")):
        before = tab.field(name).input_value()
        tab.type(name, text)
        expect(tab.message).to_contain_text(words)
        expect(tab.field(name)).to_have_value(before)
    for data, words in ((b"1,0\n1\n", "Line 2"), (b"0" * 8_000_001, "limit")):
        tab.upload("<i>farm</i>.csv", data)
        expect(tab.message).to_contain_text(re.compile(f"<i>farm</i>.*{words}"))
    assert tab.step >= 5
    tab.wait_for_step(tab.step + 5)


def test_uploads_become_the_habitat(open_tab, data):
    tab = open_tab("model=predator-prey")
    tab.upload("farm.csv", (data / "coffee-habitat-2018.csv").read_bytes())
    tab.page.get_by_text("How farm.csv is read").click()
    tab.type("habitat_value", 0)
    assert np.count_nonzero(np.load(tab.download("State")) != 255) == 3793
    tab.upload("trees.csv", (data / "bei-trees.csv").read_bytes())
    expect(tab.message).to_contain_text("Points within")
    assert np.load(tab.download("State")).shape == (3604,)
    assert (pixels(tab.map) == GREEN).all(axis=2).any()


def test_overlays_patterns_and_long_links_are_drawn_on_request(open_tab):
    tab = open_tab("model=predator-prey&habitat=small-world")
    cover = tab.field("Cover over time")
    for change in (
        lambda: tab.page.get_by_label("mean field").check(),
        lambda: tab.page.get_by_label("pair").check(),
        lambda: tab.type("death", 0.1),
    ):
        before = cover.evaluate("canvas => canvas.toDataURL()")
        change()
        tab.page.wait_for_function(
            "([canvas, old]) => canvas.toDataURL() !== old", arg=[cover.element_handle(), before]
        )
    tab.field("patterns").select_option("prey")
    expect(tab.field("Power spectrum")).to_be_visible()
    tab.page.get_by_label("long links").check()
    expect(tab.message).to_contain_text("long links.")


def test_a_click_in_the_phase_plane_starts_a_solution(open_tab):
    tab = open_tab("model=mutualism")
    expect(tab.page.locator(".eco-key")).to_contain_text(re.compile("prey isocline.*stable.*unstable cycle"))
    box = (plane := tab.page.get_by_label("A click starts")).bounding_box()
    plane.click(position={"x": 56 + (box["width"] - 72) * 11 / 40, "y": 10 + (box["height"] - 48) * (1 - 3.2 / 8)})
    expect(tab.page).to_have_url(re.compile(r"start.prey=1[01]\.\d+&start.predator=3\.[12]"))
    tab.click("Judge the long run")
    expect(tab.page.get_by_role("status")).to_contain_text("point")
    tab.field("model").select_option("ghost")
    expect(tab.page.get_by_label("The attractor in three dimensions")).to_be_visible()


def test_the_keyboard_is_enough(open_tab):
    tab = open_tab("model=predator-prey&size=9&start.prey=1")
    keys = tab.page.keyboard
    keys.press(".")
    expect(tab.clock).to_have_text("step 1")
    keys.press("r")
    expect(tab.clock).to_have_text("step 0")
    tab.field("brush").select_option("1")
    tab.field("Clear habitat").press("Enter")
    for _ in range(4):
        keys.press("Shift+Tab")
    for key in ("Shift+Tab", "Shift+Tab", "Shift+Tab", "ArrowLeft", "ArrowUp", "Enter"):
        keys.press(key)
    expect(tab.page.get_by_role("tooltip")).to_have_text("row 3, column 3: no habitat")
    keys.press(" ")
    tab.wait_for_step(2)


def test_a_tablet_can_paint_and_needs_no_sideways_scroll(open_tab):
    tab = open_tab("model=predator-prey&size=9&start.prey=1", viewport={"width": 768, "height": 1024}, has_touch=True)
    tab.field("Paint predator").tap()
    tab.map.tap()
    expect(tab.page.get_by_role("tooltip")).to_have_text("row 4, column 4: predator")
    assert tab.page.evaluate("document.querySelector('.eco').scrollWidth") == 768


def test_a_model_file_from_the_command_line(open_tab):
    with served(FOREST, "--size", 20, "--set", "growth=0.4") as (_, address):
        tab = open_tab(address=address, play=True)
        expect(tab.field("growth")).to_have_value("0.4")
        expect(tab.page.get_by_label("Changes:")).to_have_attribute("aria-label", "Changes: gap to tree, tree to gap")
        tab.wait_for_step(3)
        tab.page.close()


def test_ten_tabs_keep_running(open_tab):
    tabs = [open_tab(f"model=coffee&seed={seed}&view.speed=4") for seed in range(10)]
    for tab in tabs:
        tab.click("Play")
    for tab, step in [(tab, tab.step) for tab in tabs]:
        tab.wait_for_step(step + 20)
        expect(tab.message).to_be_empty()
