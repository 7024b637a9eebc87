"""The page in Chromium, and a class of thirty on one server: python runs/benchmarks/view.py [--quick]

A frame counts when it shows a new step. The plots are on. Mesa's own drawing is timed without its steps or a browser.
"""

import asyncio
import io
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import psutil
from classroom import classroom
from commands import QUICK
from playwright.sync_api import sync_playwright

sys.path.append(str(Path(__file__).parents[2]))
from tests.view.browsing import CHROMIUM, FLAGS, Tab, served
from tests.view.serving.loading import first_load

SECONDS, STEPS = (1, 5000) if QUICK else (8, 100_000)
STUDENTS, CLASS_SECONDS = (6, 2) if QUICK else (30, 20)
COUNT_FRAMES = """seconds => new Promise(resolve => {
    let frames = 0;
    new MutationObserver(() => frames++).observe(document.querySelector('.eco-clock'), {childList: true});
    setTimeout(() => resolve(frames / seconds), 1000 * seconds);
})"""


def mesa_frames_a_second() -> float:
    warnings.filterwarnings("ignore", module="solara")  # about Mesa's own page
    from matplotlib.figure import Figure
    from mesa.visualization.components import AgentPortrayalStyle
    from mesa.visualization.mpl_space_drawing import draw_space

    from spatialeco import Model

    model, seconds = Model("predator-prey", engine="agents", rng=1), []
    palette = model.rule.palette
    for _ in range(2 if QUICK else 6):
        began, figure = time.perf_counter(), Figure()
        draw_space(model.grid, lambda site: AgentPortrayalStyle(color=palette[site.state]), ax=figure.add_subplot())
        figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
        seconds.append(time.perf_counter() - began)
    return 1 / sorted(seconds)[len(seconds) // 2]


def opened(browser: Any, address: str, query: str) -> Tab:
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(f"{address}/?model=predator-prey&seed=1&{query}")
    return Tab(page)


with served() as (process, address):
    asyncio.run(classroom(address, psutil.Process(process.pid), STUDENTS, CLASS_SECONDS))

with served() as (process, address), sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
    print(f"first load: {first_load(browser.new_page(), address) / 1e6:.2f} MB")
    rates = {}
    for size in (100, 300, 1000):
        tab = opened(browser, address, f"size={size}&view.speed=120")
        tab.wait_for_step(50)
        rates[size] = tab.page.evaluate(COUNT_FRAMES, SECONDS)
        print(f"frames a second at {size} x {size}: {rates[size]:.0f}")
        tab.page.close()
    mesa = mesa_frames_a_second()
    print(f"at 100 x 100, against Mesa's drawing ({mesa:.2f} a second): {rates[100] / mesa:.0f} times")
    tab, used = opened(browser, address, "view.speed=10000"), []
    tools = tab.page.context.new_cdp_session(tab.page)
    for step in (STEPS // 4, STEPS // 4 + STEPS):
        tab.wait_for_step(step)
        tools.send("HeapProfiler.collectGarbage")
        used.append((psutil.Process(process.pid).memory_info().rss, tools.send("Runtime.getHeapUsage")["usedSize"]))
    server, script = (after / before for before, after in zip(*used, strict=True))
    print(f"memory after {STEPS:,} more steps / before: server {server:.3f}, page {script:.3f}")
    browser.close()
