"""What goes into an exported file."""

from pathlib import Path

import numpy as np
import pytest

from spatialeco import Equations, InputError, Model
from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.menu import Menu
from spatialeco.view.export import exporting
from spatialeco.view.export.exporting import download_of_panes, export_html
from spatialeco.view.session import Session
from tests.view.export.reading import runs_in, stored_in


def written(name="run.html"):
    return Path(name).read_text(encoding="utf-8")


def assert_is_run_of(recording, model):
    for step, cells in recording["maps"].items():
        model.advance(step - model.steps)
        assert np.array_equal(cells, model.state.ravel()), step
    assert np.array_equal(recording["series"], model.series.reset_index())


def test_300_steps_of_coffee_are_all_kept_in_under_3_megabytes(cli):
    cli("export coffee --steps 300 --seed 1 --out run.html")
    (run,) = runs_in(written())
    assert Path("run.html").stat().st_size < 3_000_000 and run["steps"] == list(range(301))
    assert_is_run_of(run, Model("coffee", rng=1))
    assert stored_in(written())["format"] == "spatialeco-recording"


def test_each_value_and_the_run_beside_them_share_the_seed_and_the_other_options(cli):
    cli(
        "export predator-prey --size 12 --set attack=0.7 --steps 25 --frames 4 --seed 3 --vary death=0.1,1 "
        "--beside habitat=well-mixed --beside death=0.5 --no-wrap --out deep/run.html"
    )
    runs = runs_in(written("deep/run.html"))
    changes = [{"death": 0.1, "wrap": False}, {"death": 1, "wrap": False}, {"death": 0.5, "habitat": "well-mixed"}]
    for run, changed in zip(runs, changes, strict=True):
        assert run["steps"] == [0, 7, 14, 21, 25]
        assert_is_run_of(run, Model("predator-prey", size=12, attack=0.7, rng=3, **changed))
    assert "death 1" in runs[1]["caption"] and "habitat well-mixed" in runs[2]["caption"]
    assert "attack" not in runs[0]["caption"] and "attack 0.7" in runs[0]["settings"]


def test_a_changed_share_of_the_start_leaves_the_other_species_theirs(cli):
    cli("export predator-prey --size 12 --steps 2 --seed 3 --beside start.predator=0.05 --out run.html")
    start = {"prey": 1 / 3, "predator": 0.05}
    assert_is_run_of(runs_in(written())[1], Model("predator-prey", size=12, start=start, rng=3))


def test_a_run_that_stops_keeps_its_last_step_and_its_loss(cli):
    cli("export predator-prey --size 9 --set attack=0 --stop-when-extinct predator --frames 3 --seed 1 --out run.html")
    (run,) = runs_in(written())
    assert run["steps"] == [0, run["lost"]["predator"]] and run["notes"] == [[run["steps"][1], "the run ends here"]]


def test_continuous_time_is_recorded_with_the_exact_time_of_a_loss(cli):
    cli("export predator-prey --size 6 --set death=0.9 --continuous --steps 60 --seed 1 --out run.html")
    (run,), model = runs_in(written()), Model("predator-prey", size=6, death=0.9, continuous=True, rng=1)
    assert_is_run_of(run, model)
    assert run["description"]["continuous"] and run["lost"] == model.extinction_times != model.extinctions


def test_no_folder_of_the_authors_is_published(cli, tmp_path):
    folder = tmp_path / "private-folder (2)"
    folder.mkdir()
    (folder / "farm.csv").write_text("1,1,0\n1,1,1\n")
    (folder / "rain.csv").write_text("step,value\n0,0.5\n")
    laid = "--map", f"death={folder / 'farm.csv'}", "--course", f"attack={folder / 'rain.csv'}"
    cli("export predator-prey --steps 2 --out run.html --habitat", folder / "farm.csv", *laid)
    assert "habitat farm.csv" in runs_in(written())[0]["settings"] and "private-folder" not in written()


def test_a_step_of_ones_own_is_recorded_from_where_the_model_stands(here):
    class Mown(Model):
        def step(self):
            super().step()
            self.paint(np.s_[0], "empty")

    model = Mown("predator-prey", size=6, rng=1)
    model.advance(3)
    export_html(model, 4, "run.html")
    (run,) = runs_in(written())
    assert run["steps"] == [3, 4, 5, 6, 7] and np.array_equal(run["maps"][7], model.state.ravel())
    assert not any(cells[:6].any() for cells in run["maps"].values())


def test_the_pages_file_has_the_sliders_and_strokes_of_both_runs_and_leaves_them_alone():
    session = Session(Menu(Setup.resolve("predator-prey", None, None, 1, {"size": 10})))
    session.on_open("b.attack=0.9")
    with pytest.raises(InputError, match="Play it first"):
        download_of_panes(session.panes)
    seen = []
    for step in range(12):
        if step == 4:
            session.on_change(1, "death", 0.6)
            session.on_paint(0, None, np.arange(10, dtype=np.int32).tobytes())
        seen.append([pane.run.state.ravel() for pane in session.panes])
        session.on_frame(int(step < 11))
    runs = runs_in(download_of_panes(session.panes)["data"].decode())
    assert np.array_equal([[run["maps"][step] for run in runs] for step in range(12)], seen)
    assert runs[1]["caption"] == "attack 0.9" and runs[1]["marks"] == [4]
    assert runs[1]["notes"] == [[4, "death 0.2 → 0.6 at step 4"]]
    assert np.array_equal([pane.run.state.ravel() for pane in session.panes], seen[-1])


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("ghost --out a.html", "equations"),
        ("coffee --out a.gif", "Name it a.html"),
        ("coffee --out kept.html", "already exists"),
        ("coffee --out a.html --vary tau=1", "two or more"),
        ("coffee --out a.html --vary tau=1,2 --vary settle=1,2", "one slider"),
        ("coffee --out a.html --vary tau=1,0", "tau must be"),
        ("coffee --out a.html --vary taw=1,2", "Did you mean 'tau'"),
        ("coffee --out a.html --beside cover=0.3", "does not apply"),
        ("coffee --out a.html --beside habitat=well-mixed --beside cover=0.3", "does not apply"),
        ("coffee --out a.html --frames 0", "frames must be"),
        ("coffee --out a.html --size 2001", "limit"),
    ],
)
def test_bad_commands_are_refused_and_write_nothing(cli, words, error):
    Path("kept.html").write_text("mine")
    assert error in cli(f"export {words}", code=2).err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("kept.html", "mine")]


def test_what_cannot_share_a_file_is_refused(here, monkeypatch):
    one, other = Model("predator-prey", size=30), Model("coffee", size=5)
    refused = (Equations("ghost"), "Equations"), ([], "list"), ([one, one], "twice"), ([one, other], "same")
    for models, words in refused:
        with pytest.raises(InputError, match=words):
            export_html(models, 1, "a.html")
    monkeypatch.setattr(exporting, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="fewer frames"):
        export_html(one, 50, "a.html")
    assert not list(Path().iterdir())
