"""Redraw the README's animation and screenshot: python runs/update_images.py"""

import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from spatialeco import Model, animate

sys.path.append(str(ROOT := Path(__file__).parents[1]))
from tests.view.browsing import CHROMIUM, FLAGS, Tab, served

model = Model("ants", "spirals", size=(60, 200), rng=1)
model.advance(300)
animate(model, 44, ROOT / "docs/images/spirals.gif", pixels=600, overwrite=True)

with served() as (_, address), sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(f"{address}/?model=coffee&seed=1&b.tau=1&view.speed=120&view.until=380")
    tab = Tab(page)
    tab.wait_for_step(380)
    tab.field("Rewind").evaluate("slider => { slider.value = 300; slider.dispatchEvent(new Event('input')) }")
    page.get_by_text("step 300", exact=True).wait_for()
    page.wait_for_timeout(200)  # the plots follow the map
    page.screenshot(path=ROOT / "docs/images/page.png")
    browser.close()
