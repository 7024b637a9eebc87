"""A sweep never mixes two models, and says so when a row may not repeat."""

import json
import shutil
from dataclasses import replace

import pytest

from spatialeco import InputError, Model, Rate, Rule, System, Transition, read_results, save_run, sweep
from spatialeco.models.coffee import COFFEE
from spatialeco.rules.model_file import load_model_file

MODEL = """
from pathlib import Path
from spatialeco import Preset, Rate, Rule, Transition
from spread import chance

DEATH = float(Path(__file__).with_name("death.txt").read_text())
RULE = Rule(
    ["empty", "moss"],
    [
        Transition("empty", "moss", chance),
        Transition("moss", "empty", lambda near, p: DEATH * near.cover.moss, when=lambda step, p: step % 2 == 0),
    ],
    parameters=[Rate("growth", 0.5)],
    presets=[Preset("half", "", {"size": 8}, {"moss": 0.5})],
)
"""
EXPERIMENT = 'model = "model/moss.py"\nsteps = 10\nreplicates = {}\n[vary]\ngrowth = [0.2, 0.4]\n'


@pytest.fixture
def model(here):
    folder = here / "model"
    folder.mkdir()
    (folder / "moss.py").write_text(MODEL)
    (folder / "spread.py").write_text("def chance(near, p):\n    return p.growth * near.moss / 8\n")
    (folder / "death.txt").write_text("0.3")
    return folder


def swept(here, replicates, workers=1):
    (here / "moss.toml").write_text(EXPERIMENT.format(replicates))
    return sweep("moss.toml", "out", workers=workers)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("spread.py", "/ 8", "/ 9"),
        ("death.txt", "0.3", "0.4"),
        ("moss.py", "step % 2", "step % 3"),
        ("moss.py", "near.cover.moss", "min(0.5, near.cover.moss)"),
        ("moss.py", '"size": 8', '"size": 9'),
    ],
)
def test_a_change_in_what_the_model_does_is_refused(here, model, file, old, new):
    swept(here, 1)
    edit(model / file, old, new)
    with pytest.raises(InputError, match="what the model does has changed"):
        swept(here, 2)
    assert len(read_results("out")) == 2


def test_another_start_gets_runs_of_its_own(here, model):
    before = swept(here, 1)
    edit(model / "moss.py", '"moss": 0.5', '"moss": 0.1')
    assert swept(here, 1).moss.tolist() == sweep("moss.toml", workers=1).moss.tolist() != before.moss.tolist()


def test_a_comment_or_a_new_spelling_changes_nothing(here, model):
    first = swept(here, 1)
    edit(model / "moss.py", "RULE =", "# My moss.\nMOSS =")
    edit(model / "spread.py", "p.growth * near.moss / 8", "near.share.moss * p.growth")
    more = swept(here, 2)
    assert more[more.replicate == 0].moss.tolist() == first.moss.tolist()


def test_changed_equations_are_refused(here):
    def logistic(capacity):
        system = System(["n"], lambda v, p: (v.n * (1 - v.n / float(capacity)),))
        return {"model": system, "transient": 0, "window": 10}

    sweep(logistic("2"), "out", workers=1)
    sweep(logistic("2.0"), "out", workers=1)
    with pytest.raises(InputError, match="what the model does has changed"):
        sweep(logistic("3"), "out", workers=1)


def test_workers_import_the_module_beside_a_model(here, model):
    in_workers = swept(here, 1, workers=2)
    assert "error" not in in_workers and in_workers.moss.tolist() == sweep("moss.toml", workers=1).moss.tolist()


@pytest.mark.slow
def test_dask_workers_import_it_too(here, model, dask):
    local = swept(here, 1)
    assert sweep("moss.toml", scheduler=dask.address).equals(local) and "error" not in local


def test_a_model_travels_to_where_its_folder_is_absent(model):
    file, rule = load_model_file(model / "moss.py")
    shutil.rmtree(model)
    assert (Model(file.declaration(), rng=1).advance(5) == Model(rule, rng=1).advance(5)).all()


def test_two_models_may_have_neighbors_of_one_name(here, model):
    shutil.copytree(model, here / "barren")
    edit(here / "barren/spread.py", "p.growth * near.moss / 8", "0")
    grown, barren = (Model(f"{name}/moss.py", rng=1).advance(20)[-1, 1] for name in ("model", "barren"))
    assert barren < 32 < grown


def test_a_replay_warns_once_anything_that_was_read_has_changed(cli, here, model, recwarn):
    swept(here, 1)
    cli("report out --replay 1")
    assert not recwarn
    edit(model / "death.txt", "0.3", "0.4")
    with pytest.warns(UserWarning, match="death.txt has changed"):
        cli("report out --replay 1")


def test_a_rule_made_in_python_gets_no_command_that_runs_another(cli, here):
    lookalike = replace(COFFEE, transitions=COFFEE.transitions[:2])
    save_run(Model(lookalike, size=5), "run")
    assert json.loads((here / "run/run.json").read_text())["command"] is None
    sweep({"model": lookalike, "size": 5, "steps": 2}, "out", workers=1)
    with pytest.warns(UserWarning, match="model was a Python object"):
        cli("report out --replay 1")


def test_a_random_when_gets_no_command(here, model):
    edit(model / "moss.py", "step % 2 == 0", "random.random() < 0.5")
    edit(model / "moss.py", "from pathlib", "import random\nfrom pathlib")
    with pytest.warns(UserWarning, match="cannot be repeated"):
        run = Model("model/moss.py", rng=1)
        run.advance(3)
    save_run(run, "run")
    assert json.loads((here / "run/run.json").read_text())["command"] is None


@pytest.mark.parametrize("when", [None, lambda step, p: step == 7])
def test_a_chance_above_1_at_some_value_is_found_before_any_run(here, when):
    spreading = Transition("empty", "moss", lambda near, p: p.growth * near.moss, when=when)
    rule = Rule(["empty", "moss"], [spreading], parameters=[Rate("growth", 0.1)])
    with pytest.raises(InputError, match=r"With growth = 0.2: .*is 1.2.*at 2 of the points"):
        sweep({"model": rule, "size": 5, "steps": 10, "vary": {"growth": [0.1, 0.2, 0.3]}}, "out", workers=1)
    assert not (here / "out").exists()
