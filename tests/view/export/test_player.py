"""Exported files in Chromium, opened from the disk with the network off."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

from spatialeco import Model, Parameter, Preset, Rule, Transition
from spatialeco.view.export.exporting import export_html

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}


@pytest.fixture
def open_file(browser, here):
    """Any request but that for the file itself fails the test, as does any script error."""
    contexts, faults = [], []

    def open_it(name="run.html", **options):
        address = Path(name).absolute().as_uri()
        contexts.append(browser.new_context(offline=True, **{"reduced_motion": "reduce"} | options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(address)
        expect(page.locator(".eco-clock")).not_to_be_empty()
        return page

    yield open_it
    for context in contexts:
        context.close()
    assert not faults


def scrub(page, step):
    page.get_by_label("Time", exact=True).fill(str(step))
    expect(page.locator(".eco-clock")).to_have_text(f"step {step}")


def assert_shows(page, number, model):
    """The middle of each cell of that map has its state's color."""
    picture = page.locator(".eco-cells").nth(number).screenshot(style=".eco-zoom, .eco-news { display: none }")
    screen, (rows, columns) = Image.open(io.BytesIO(picture)).convert("RGB"), model.state.shape
    side, colors = min(screen.height / rows, screen.width / columns), list(model.rule.palette.values())
    for row, column in np.ndindex(rows, columns):
        at = screen.width / 2 + (column + 0.5 - columns / 2) * side, screen.height / 2 + (row + 0.5 - rows / 2) * side
        assert screen.getpixel(at) == ImageColor.getrgb(colors[model.state[row, column]]), (row, column)


def run_to(step, **settings):
    model = Model("predator-prey", size=(6, 9), rng=2, **settings)
    model.advance(step)
    return model


def test_it_plays_to_the_end_and_scrubs_to_the_maps_of_the_run(open_file):
    export_html(run_to(0), 12, "run.html")
    page = open_file(reduced_motion="no-preference")
    expect(page.locator(".eco-clock")).to_have_text("step 12")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    scrub(page, 5)
    assert_shows(page, 0, run_to(5))
    page.get_by_label("Back one frame").click()
    expect(page.locator(".eco-clock")).to_have_text("step 4")
    assert_shows(page, 0, run_to(4))
    expect(page.locator(".eco-legend")).to_contain_text(f"prey{run_to(4).counts['prey'] / 54:.0%}")


def test_a_phone_has_both_maps_both_plots_and_the_sliders_in_sight(open_file):
    export_html([run_to(0, death=0.1), run_to(0, death=1)], 30, "run.html", beside=run_to(0, death=0.3))
    page = open_file(**PHONE)
    scrub(page, 30)
    page.get_by_label("Which run").fill("1")
    lost = run_to(30, death=1).extinctions["predator"]
    expect(page.locator(".eco-news").first).to_contain_text(f"predator lost at step {lost}")
    expect(page.locator("h2")).to_have_text(["A: death 1", "B: death 0.3"])
    scrub(page, lost - 1)
    expect(page.locator(".eco-news").first).to_be_empty()
    assert_shows(page, 0, run_to(lost - 1, death=1))
    assert_shows(page, 1, run_to(lost - 1, death=0.3))
    titles = "all => all.map(plots => getComputedStyle(plots, '::before').content)"
    assert page.locator(".eco-plots").evaluate_all(titles) == ['"A: death 1"', '"B: death 0.3"']
    for part in page.locator(".eco-cells, footer input").all():
        expect(part).to_be_in_viewport(ratio=0.99)
    for plot in page.get_by_label("Cover over time", exact=True).all():
        expect(plot).to_be_in_viewport(ratio=0.9)
        assert plot.bounding_box()["width"] > 300


def test_names_stay_text_and_a_graph_is_drawn(open_file):
    odd = '</script><!--<img src="x"><b>{0}'
    rule = Rule(
        name="moss",
        summary=odd,
        source=odd,
        states=["bare", "moss"],
        colors={"moss": "#009E73"},
        parameters=[Parameter("spread", 0.5, odd)],
        transitions=[Transition("bare", "moss", lambda near, p: p.spread if "</script><i>" else 0)],
        presets=[Preset("wall", odd, start={"moss": 0.5, "bare": 0.5})],
    )
    export_html(Model(rule, habitat=nx.karate_club_graph()), 2, "run.html", title=f"</title>{odd}")
    page = open_file()
    expect(page).to_have_title(f"</title>{odd}")
    expect(page.locator("h1")).to_have_text(f"</title>{odd}")
    screen = np.asarray(Image.open(io.BytesIO(page.locator(".eco-cells").screenshot())).convert("RGB"))
    assert (screen == ImageColor.getrgb("#009E73")).all(axis=2).sum() > 100
    page.get_by_role("button", name="About").click()
    expect(page.locator("cite")).to_have_text(odd)
    expect(page.get_by_role("dialog")).to_contain_text("</script><i>")
    assert page.locator("img").count() == 0


def test_hexagons_show_a_parameters_map_on_one_scale_and_the_season(open_file, cli):
    cli(
        "export predator-prey --size 8 --neighbors 6 --steps 6 --out run.html --vary death.end=0.2,0.8",
        *("--set", "death=gradient(0, 1)", "--set", "attack=course(0:0.5; 4:0.9)"),
    )
    page = open_file()
    scrub(page, 3)
    expect(page.locator(".eco-news")).to_contain_text("attack now 0.5")
    scrub(page, 4)
    expect(page.locator(".eco-news")).to_contain_text("attack now 0.9")
    page.get_by_label("alone").check()

    def lightness(run):
        """Of each pixel of the map."""
        page.get_by_label("Which run").fill(str(run))
        scrub(page, run)
        picture = page.locator(".eco-cells").screenshot(style=".eco-zoom, .eco-news { display: none }")
        screen = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))[..., 2]
        return screen[screen < 240]  # without the white around it

    gentle, steep = lightness(0), lightness(1)
    assert np.ptp(gentle) / np.ptp(steep) == pytest.approx(0.2 / 0.8, abs=2 / 32)  # there are 32 shades
    expect(page.locator("output")).to_have_text("death.end 0.8")
    assert len(np.unique(steep)) == 16  # eight columns, and every other row is shifted by half of one


def test_the_pages_button_gives_a_file_that_shows_what_the_page_showed(open_tab, open_file):
    tab = open_tab("model=predator-prey&size=6x9&seed=2")
    tab.click("Step", times=3)
    tab.type("death", 0.9)
    tab.click("Step", times=2)
    expect(tab.clock).to_have_text("step 5")
    Path("run.html").write_bytes(tab.download("Recording").read_bytes())
    page, model = open_file(), run_to(3)
    model.set(death=0.9)
    model.advance(2)
    scrub(page, 5)
    assert_shows(page, 0, model)
    expect(page.locator(".eco-news")).to_contain_text("death 0.2 → 0.9 at step 3")
