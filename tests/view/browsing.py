"""Driving the page as a user does. The benchmark uses this too."""

import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.support import launch

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
expect.set_options(timeout=60_000)


@contextmanager
def served(*words):
    """The process of `spatialeco view`, and its address."""
    process = launch("view", *words, "--no-browser", "--port", 0, stderr=subprocess.STDOUT)
    try:
        found = next(filter(None, (re.search(r"http://\S+", line) for line in process.stdout)))
        yield process, found.group()
    finally:
        process.send_signal(signal.SIGINT)
        rest = process.communicate(timeout=60)[0]
    assert (process.returncode, rest) == (0, ""), rest


class Tab:
    def __init__(self, page):
        self.page, self.message = page, page.locator(".eco-message")
        self.clock, self.map = page.locator(".eco-clock"), page.locator(".eco-cells")
        expect(self.clock).not_to_be_empty()

    @property
    def step(self):
        return int(re.sub(r"\D", "", self.clock.inner_text()))

    def wait_for_step(self, step):
        self.page.wait_for_function(
            "step => +document.querySelector('.eco-clock').textContent.replace(/\\D/g, '') >= step",
            arg=step,
            timeout=180_000,
        )

    def field(self, name):
        return self.page.get_by_label(name, exact=True).locator("visible=true")

    def type(self, name, text):
        self.field(name).fill(str(text))
        self.field(name).press("Enter")

    def click(self, name, times=1):
        for _ in range(times):
            self.page.get_by_role("button", name=name, exact=True).first.click()

    def upload(self, name, data):
        self.page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})

    def download(self, label):
        self.page.get_by_text("Download", exact=True).click()
        with self.page.expect_download(timeout=60_000) as started:
            self.page.get_by_role("button", name=label).click()
        return Path(started.value.path())

    def shared(self):
        """The link, the command and the Python."""
        self.click("Link and code")
        texts = [self.field(title).input_value() for title in ("Link", "Command", "Python")]
        self.click("Close")
        return texts
