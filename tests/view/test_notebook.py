import os
import socket
import subprocess
import sys

import nbformat
from playwright.sync_api import expect

from tests.support import wait_until
from tests.view.browsing import Tab

CELLS = [
    'from spatialeco import Model, watch\nmodel = Model("predator-prey", size=30, rng=1)\n'
    "model.advance(7)\nwatch(model)",
    'print("now at", model.steps, "with", model.death)',
]


def test_the_view_steps_a_model_that_was_made_in_a_notebook(new_page, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)), metadata=kernel)
    nbformat.write(notebook, tmp_path / "try.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    offline = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    offline += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test"]
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    lab = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options, *offline], cwd=tmp_path, env=os.environ | folders
    )
    try:
        wait_until(lambda: list(tmp_path.glob("RUNTIME/jpserver*.json")))
        page = new_page(viewport={"width": 1500, "height": 1100})
        page.goto(f"http://127.0.0.1:{port}/doc/tree/try.ipynb?token=test")
        expect(page.get_by_text("| Idle")).to_be_visible()
        while page.locator(".jp-InputPrompt").first.inner_text() == "[ ]:":  # a kernel that is starting ignores it
            page.get_by_text("model.advance(7)").click()
            page.keyboard.press("Control+Enter")
            page.wait_for_timeout(1000)
        tab = Tab(page)
        expect(tab.clock).to_have_text("step 7")
        tab.click("Step", times=2)
        tab.type("death", 0.3)
        expect(tab.field("death slider")).to_have_value("0.3")
        page.get_by_text('print("now at"').click()
        page.keyboard.press("Control+Enter")
        expect(page.get_by_text("now at 9 with 0.3")).to_be_visible()
        page.close()
    finally:
        lab.terminate()
        lab.wait(60)
