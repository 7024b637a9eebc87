"""The page on a phone and a projector, and the controls that a class needs."""

import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

from spatialeco import Model
from tests.view.browsing import PHONE


def test_a_phone_shows_the_map_with_a_slider_an_error_and_readable_plots(open_tab):
    tab = open_tab("model=coffee&size=30&b.tau=1", **PHONE)
    tab.field("wasp_death slider").scroll_into_view_if_needed()
    tab.type("wasp_death", "lots")
    for each in (tab.map.first, tab.map.last, tab.field("wasp_death slider"), tab.message):
        expect(each).to_be_in_viewport(ratio=1)
    tab.type("wasp_death", "0,3")
    expect(tab.field("wasp_death slider")).to_have_value("0.3")
    tab.click("Plots")
    assert [plot.bounding_box()["width"] > 340 for plot in tab.field("Cover over time").all()] == [True, True]
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    expect(tab.page.locator("main .eco-plots")).to_have_count(2)


def test_rewind_stops_and_a_change_on_the_way(open_tab):
    model = Model("coffee", size=40, tau=1, rng=2)
    model.advance(500)
    lost = min(model.extinctions.values())
    tab = open_tab("model=coffee&size=40&tau=1&seed=2&view.speed=1000")
    tab.page.get_by_label("at an extinction").check()
    tab.click("Play")
    expect(tab.message).to_have_text(f"Stopped at step {lost}, with the loss of wasp.")
    tab.field("Rewind").fill("25")
    expect(tab.clock).to_have_text("step 25")
    tab.type("tau", 30)
    tab.page.get_by_label("at an extinction").uncheck()
    tab.type("stop at step", 200)
    tab.click("Play")
    expect(tab.message).to_have_text("Stopped at step 200.")
    expect(tab.page.locator(".eco-news")).to_contain_text("tau 1 → 30 at step 25")
    model = Model("coffee", size=40, tau=1, rng=2)
    model.advance(25)
    model.tau = 30
    model.advance(175)
    assert np.array_equal(np.load(tab.download("State")), model.state)

    plot = tab.field("Cover over time")
    plot.hover(position={"x": 56 + (plot.bounding_box()["width"] - 72) / 2, "y": 40})
    step, scale = plot.locator("..").locator(".eco-readout").inner_text().splitlines()[:2]
    assert step == "step 100" and float(scale.removeprefix("scale ")) == approx(model.series.scale[100] / 1600, 0.006)
    with tab.page.expect_download() as started:
        tab.page.get_by_title("Save this plot: Cover over time").click()
    picture = np.asarray(Image.open(started.value.path()).convert("RGB"))
    assert picture.shape[1] > 1400 and (picture == (0, 0x9E, 0x73)).all(axis=2).sum() > 1000


def test_a_reload_keeps_the_view_the_upload_and_the_cleared_habitat(open_tab):
    tab = open_tab("model=predator-prey&view.speed=60")
    tab.upload("farm.csv", b"1,1,1,0\n1,1,1,1\n1,1,1,1\n")
    expect(tab.message).to_contain_text("farm.csv")
    tab.page.get_by_label("mean field").check()
    tab.field("Phase plane, up").select_option("empty")
    tab.field("brush").select_option("1")
    tab.click("Clear habitat")
    tab.map.click()
    expect(tab.page).to_have_url(re.compile("habitat.cleared"))
    tab.click("Projector")
    expect(tab.page).to_have_url(re.compile("view.projector"))
    tab.page.reload()
    expect(tab.page.locator(".eco-speed")).to_have_text("60 steps/s")
    assert float(tab.clock.evaluate("each => parseFloat(getComputedStyle(each).fontSize)")) > 20
    tab.click("More")
    expect(tab.page.get_by_label("mean field")).to_be_checked()
    expect(tab.field("Phase plane, up")).to_have_value("empty")
    tab.click("Reset")
    assert np.count_nonzero(np.load(tab.download("State")) == 255) == 2
    tab.click("Full screen")
    assert tab.map.bounding_box()["width"] > 1200


def test_no_run_is_dropped_unasked_and_two_share_their_axes(open_tab):
    tab = open_tab("model=predator-prey&size=20&b.attack=0&view.until=100&view.speed=1000", play=True)
    tab.wait_for_step(100)
    tab.page.wait_for_timeout(100)
    margins = [
        plot.evaluate("canvas => canvas.getContext('2d').getImageData(0, 0, 48, canvas.height).data.join()")
        for plot in tab.field("Cover over time").all()
    ]
    assert margins[0] == margins[1]
    tab.field("model").select_option("ants")
    tab.click("Keep both")
    expect(tab.field("model")).to_have_value("predator-prey")
    tab.click("Side by side")
    tab.click("Keep B")
    expect(tab.map).to_have_count(1)
    expect(tab.field("attack")).to_have_value("0")
    assert tab.step == 100


def test_a_preset_opens_on_species_that_it_has_and_menus_show_whole_names(open_tab):
    tab = open_tab("size=20")
    tab.field("preset").select_option("turing")
    expect(tab.field("Phase plane, across")).to_have_value("solenopsis")
    expect(tab.field("Phase plane, up")).to_have_value("phorid")
    clipped = """menus => menus.filter(menu => {
        const free = menu.cloneNode(true);
        free.style.cssText = "position: absolute; width: auto; min-width: 0; max-width: none";
        menu.after(free);
        return [free.offsetWidth > menu.offsetWidth + 1, free.remove()][0];
    }).map(menu => menu.ariaLabel)"""
    assert tab.page.locator(".eco select:visible").evaluate_all(clipped) == []
    tab.field("model").select_option("food-web")
    expect(tab.field("preset")).to_have_value("neutral")
    assert tab.page.locator(".eco select:visible").evaluate_all(clipped) == []
    tab.click("About")
    expect(tab.page.get_by_role("article")).to_contain_text(re.compile("van Nes.*crowding", re.DOTALL))
