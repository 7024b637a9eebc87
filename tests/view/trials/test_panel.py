"""The panel in Chromium."""

from pathlib import Path

import pandas as pd
from playwright.sync_api import expect

from spatialeco import survival


def saved(tab, label):
    with tab.page.expect_download() as started:
        tab.click(label)
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


def test_a_phone_varies_a_slider_cancels_and_takes_away_what_sweep_repeats(open_tab, cli):
    tab = open_tab("model=predator-prey&size=12&seed=1", viewport={"width": 390, "height": 844}, has_touch=True)
    status = tab.page.locator(".eco-trials-status")
    tab.click("Experiments")
    tab.field("slider to vary").select_option("death")
    expect(tab.field("values to try")).to_have_value("0, 0.25, 0.5, 0.75, 1")
    tab.field("values to try").fill("0,2 3")
    tab.click("Run each value 30 times")
    expect(tab.message).to_contain_text("death must be a number from 0 to 1")

    tab.field("values to try").fill("0,2 0,9")
    tab.field("most steps in a run").fill("40")
    tab.click("Run each value 30 times")
    expect(status).to_have_text("All 60 runs have ended.")
    expect(tab.field("Survival curves")).to_be_in_viewport(ratio=0.8)
    cli("sweep --out again --workers 1", saved(tab, "Experiment file"))
    assert saved(tab, "Table (CSV)").read_text() == Path("again/results.csv").read_text()
    expected = survival(pd.read_csv("again/results.csv"), "death")
    rows = tab.page.get_by_role("table", name="Results").locator("tbody tr")
    expect(rows.locator("td:nth-of-type(3)")).to_have_text([str(each) for each in expected.censored])
    expect(rows.last.locator("td").last).to_contain_text(f"{expected['median'].iloc[-1]:.0f}")

    tab.field("slider to vary").select_option("size")
    tab.field("values to try").fill("400")
    tab.field("most steps in a run").fill("100000")
    tab.click("Run each value 30 times")
    tab.click("Cancel")
    expect(status).to_contain_text("Stopped after")
