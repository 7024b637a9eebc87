import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from spatialeco.cli import main
from tests.support import ROOT

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Opening the page in a browser takes seconds, each time."""
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell that starts the tests in the background has them, and their children, ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the real habitats in ../shared/data are absent")
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path()


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(here, monkeypatch, capsys):
    """Runs a command in an empty folder. A traceback would fail the test."""

    def run(line, *words, code=0):
        monkeypatch.setattr(sys, "argv", ["spatialeco", *line.split(), *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        finished = Finished(ended.value.code, *capsys.readouterr())
        assert finished.code == code, finished
        return finished

    return run
