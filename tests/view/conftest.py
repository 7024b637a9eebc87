import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.view.browsing import CHROMIUM, FLAGS, Tab, served


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture(scope="module")
def server(browser):
    with served() as (process, address):
        yield process, address


@pytest.fixture
def new_page(browser):
    """Any request that would leave this machine is blocked and fails the test, as does any script error."""
    contexts, faults = [], []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    def make(**options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1280, "height": 720}} | options))
        contexts[-1].route(lambda url: urlsplit(url).hostname != "127.0.0.1", block)
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        return page

    yield make
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def open_tab(new_page, server):
    def open_at(query="", play=False, address=server[1], **options):
        page = new_page(**options)
        page.goto(f"{address}/?{query}&view.play={play:d}")
        return Tab(page)

    return open_at
