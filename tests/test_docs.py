import re
import subprocess
import sys

import pytest

from runs import update_docs
from runs.update_docs import PAGES
from tests.support import ROOT

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.mark.slow
@every_page
def test_the_code_runs_and_the_page_is_up_to_date(page):
    assert update_docs.refreshed(page) == page.read_text(encoding="utf-8"), "run `make docs`"


@every_page
def test_links_lead_somewhere_and_the_notebook_matches(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([^) ]+)[^)]*\)", text):  # without a link's title
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], target
    if update_docs.has_notebook(page):
        assert update_docs.notebook(text) == page.with_suffix(".ipynb").read_text(encoding="utf-8"), "run `make docs`"


@pytest.mark.slow
def test_the_tutorial_runs_as_a_notebook(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert sum("image/png" in each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", [])) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["kernel", "cliffs", "stages", "landscapes", "continuous", "view", "sweep", "solver", "files", "fit"]
)
def test_the_benchmarks_still_run(name):
    subprocess.run([sys.executable, ROOT / f"runs/benchmarks/{name}.py", "--quick"], check=True)
