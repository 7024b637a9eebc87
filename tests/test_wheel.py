"""The product as a user installs it: a wheel, in an environment with nothing else."""

import json
import re
import subprocess
import sys
import venv

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT], check=True)
    venv.create(folder / "env", with_pip=True)
    subprocess.run([folder / "env/bin/pip", "install", "--quiet", *folder.glob("*.whl")], check=True)
    return folder / "env/bin"


def test_every_public_name_imports_and_the_page_starts(installed, here):
    subprocess.run([installed / "python", "-c", "from spatialeco import *; watch(Model('ants'))"], check=True)
    arguments = [installed / "spatialeco", "view", "--no-browser", "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        started = any("The page is at" in line for line in server.stdout)
        server.kill()
    assert started


def test_the_gallery_gives_the_verdicts_that_the_docs_report(installed, here):
    subprocess.run([installed / "spatialeco", "reproduce", "--out", "gallery"], check=True)
    figures = json.loads((here / "gallery/gallery.json").read_text())["figures"]
    reported = re.findall(r"^\| `([\w-]+)` \|[^|]*\| ([\w ]+) \|", (ROOT / "docs/papers.md").read_text(), re.MULTILINE)
    assert {name: each["verdict"] for name, each in figures.items()} == dict(reported)
    assert len(list(here.glob("gallery/figures/*.pdf"))) == len(figures) == 26
