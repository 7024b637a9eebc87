"""The whole gallery is drawn in test_wheel.py."""

import pytest

from spatialeco import InputError, reproduce
from spatialeco.papers import gallery
from spatialeco.papers.study import Check, Finding
from spatialeco.plots.style import panels


@pytest.mark.parametrize(
    ("holds", "verdict"), [([1, 1], "reproduced"), ([1, 0], "in part"), ([0, 0], "not reproduced")]
)
def test_the_verdict_follows_the_checks_and_finished_figures_are_kept(tmp_path, monkeypatch, holds, verdict):
    sizes = []

    def draw(study):
        sizes.append(study.full)
        return Finding("A title", panels()[0], [Check("a claim", "1 < 2", each) for each in holds], "list")

    monkeypatch.setitem(gallery.FIGURES, "ants-3", draw)
    for full in (False, False, True, False):
        assert set(reproduce(tmp_path, "ants-3", full=full).verdict) == {verdict}
    assert sizes == [False, True]
    page = (tmp_path / "index.html").read_text()
    assert f"A title: {verdict}" in page and "1 &lt; 2" in page and "reproduce ants-3 --full" in page


def test_an_unknown_figure_and_a_folder_of_other_files_are_refused(cli, here):
    assert "Did you mean 'coffee-12'" in cli("reproduce cofee-12 --out out", code=2).err
    (here / "thesis.txt").touch()
    with pytest.raises(InputError, match="other files"):
        reproduce(here)
