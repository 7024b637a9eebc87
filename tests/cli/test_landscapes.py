"""Maps, courses and wider neighborhoods in commands, records and figures."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatialeco import Course, Gradient, Map, Model, Ramp, make_habitat, plot, save_run
from spatialeco.experiments.recipes import run_python
from spatialeco.plots.picture import Painter
from spatialeco.simulation.setup import checksum
from spatialeco.simulation.simulation import workings_of

SOIL = np.random.default_rng(0).uniform(0.05, 0.4, (12, 16))


@pytest.fixture
def files(here, monkeypatch):
    monkeypatch.setattr("spatialeco.plots.style.save", lambda *arguments: None)
    np.savetxt("Soil (2).csv", SOIL, delimiter=",")
    np.save("Soil.npy", SOIL)
    Path("Rain.csv").write_text("step,value\n0,0.9\n7,0.3\n")
    trees = pd.DataFrame(np.random.default_rng(1).uniform(0, 9, (80, 3)), columns=["x", "y", "Girth(cm)"])
    trees.to_csv("trees.csv", index=False)


def repeat(cli, folder):
    record = json.loads(Path(folder, "run.json").read_text())
    cli("", *shlex.split(record["command"])[1:], "--out", "again", "--overwrite")
    for name in ("series.csv", "final.npy"):
        assert Path("again", name).read_bytes() == Path(folder, name).read_bytes()
    return record


@pytest.mark.parametrize(
    ("words", "settings", "read"),
    [
        (
            "--map death=Soil.npy --course attack=Rain.csv",
            {"death": SOIL, "attack": Course({0: 0.9, 7: 0.3})},
            ["Soil.npy", "Rain.csv"],
        ),
        (
            "--map 'death=Soil (2).csv' --course attack=Rain.csv --set attack.period=9 --neighbors 6",
            {"death": SOIL, "attack": Course({0: 0.9, 7: 0.3}, period=9), "neighbors": 6},
            ["Soil (2).csv", "Rain.csv"],
        ),
        (
            "--habitat trees.csv --radius 2 --kernel power --kernel-power 2 "
            "--map 'death=map(Girth(cm), low=0, high=0.2)'",
            {"habitat": "trees.csv", "radius": 2, "kernel": "power", "kernel_power": 2, "death": Map("girth", 0, 0.2)},
            ["trees.csv"],
        ),
        (
            "--size 12 --radius 2 --species-radius predator=3 --map 'death=gradient(0.1, 0.9)' "
            "--course attack=0:1;5:0.1",
            {
                "size": 12,
                "radius": 2,
                "species_radius": {"predator": 3},
                "death": Gradient(0.1, 0.9),
                "attack": Course({0: 1, 5: 0.1}),
            },
            [],
        ),
    ],
)
def test_a_command_runs_as_python_does_and_its_record_repeats_it(cli, files, words, settings, read):
    cli("run predator-prey --steps 20 --seed 3 --out first", *shlex.split(words))
    model = Model("predator-prey", rng=3, **settings)
    model.advance(20)
    assert (np.load("first/final.npy") == model.state).all()
    assert repeat(cli, "first")["sha256"] == {name: checksum(name) for name in read}


def test_an_array_is_stored_beside_the_record(cli, files):
    model = Model("predator-prey", size=(12, 16), death=Map(SOIL.ravel(), low=0.1, high=0.2), attack=Ramp(1, 0, 4))
    model.advance(10)
    save_run(model, "first")
    assert list(repeat(cli, "first")["sha256"]) == [str(Path("first/map_death.npy"))]
    assert pd.read_csv("first/followed.csv").attack.tolist() == [1, 0.75, 0.5, 0.25, *[0] * 7]

    model.set(death=SOIL)
    save_run(model, "first", overwrite=True)
    assert json.loads(Path("first/run.json").read_text())["command"] is None


def test_the_python_recipe_repeats_it(files):
    model = Model("predator-prey", death=Map("Soil.npy"), attack=Course("Rain.csv", period=9), radius=2)
    exec(run_python(workings_of(model).setup), names := {})
    assert (names["model"].advance(20) == model.advance(20)).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--map death=Soil.npy --size 12", "12 rows and 16 columns, and the habitat has 12 rows and 12 columns"),
        ("--map death=soil.tif", "There is no file soil.tif"),
        ("--map death=0.3", "use --set"),
        ("--map daeth=Soil.npy", "Did you mean 'death'"),
        ("--map death=gradiant(0,1)", "Did you mean 'gradient'"),
        ("--map death=cycle(0,1,9)", "is a course. Give it with --course"),
        ("--map death=Soil.npy --course death=Rain.csv", "both a map and a course"),
        ("--map death=Soil.npy --set death=0.1", "death is given twice"),
        ("--habitat trees.csv --radius 2 --map death=Girth(cm)", "at line 2 of trees.csv"),
        ("--course death=trees.csv", "the columns step and value"),
        ("--weighted", "weighted does not apply"),
    ],
)
def test_a_fault_is_named(cli, files, words, message):
    assert message in cli(f"run predator-prey {words}", code=2).err


def test_hexagons_are_drawn_where_they_lie():
    habitat = make_habitat(size=(6, 7), neighbors=6)
    pixels = Painter(habitat, 750).values(np.arange(habitat.cells))  # 100 to a cell
    areas = np.bincount(pixels.compressed())
    assert areas == pytest.approx(np.full(habitat.cells, 100**2 * np.sqrt(3) / 2), rel=0.01)
    middles = np.array([np.argwhere(pixels.filled(-1) == cell).mean(axis=0) for cell in range(habitat.cells)])
    shifts = middles[:, ::-1] * [1, -1] / 100 - habitat.positions
    assert np.ptp(shifts, axis=0).max() < 0.02


def test_the_figure_shows_each_map_and_course_and_the_loop():
    model = Model("predator-prey", death=SOIL, attack=Ramp(0.9, 0.5, 10, back=True), rng=1)
    model.advance(20)
    _, _, soil, course, loop, _ = plot(model).axes
    assert set(soil.images[0].get_array().compressed()) == set(SOIL.ravel())
    assert (course.dataLim.y0, course.dataLim.y1) == (0.5, 0.9)
    out, back, *_ = loop.lines
    prey = model.series.prey / SOIL.size
    assert (out.get_ydata().tolist(), back.get_ydata().tolist()) == (prey[1:11].tolist(), prey[:10:-1].tolist())
    assert out.get_xdata() == pytest.approx(np.linspace(0.88, 0.52, 10))
