"""Every command says how it read a habitat file, once."""

import subprocess

import pytest

from tests.habitats.files.test_gis import save
from tests.support import launch

CENSUS = "x:y:year:i\n0:0:1:0\n0:0:1:1\n1:0:1:1\n0:0:2:1\n0:0:2:1\n1:0:2:1\n"
EXPERIMENT = """model = "predator-prey"
habitat = "plot.csv"
separator = ":"
time_column = "year"
state_column = "i"
steps = 0
[label]
0 = "predator"
"*" = "prey"
[vary]
radius = [1, 2]
start_date = [1, 2]
"""


@pytest.mark.slow
def test_a_sweep_tells_of_each_reading_and_its_workers_do_not(here):
    (here / "plot.csv").write_text(CENSUS)
    (here / "plot.toml").write_text(EXPERIMENT)
    said = launch("sweep", "plot.toml", "--out", "a", "--workers", 2, stderr=subprocess.STDOUT).communicate()[0]
    assert said.count("Read plot.csv as 3 points") == 2 and said.count("Places repeat") == 1, said
    counts = [line.split(",")[-2:] for line in (here / "a/results.csv").read_text().splitlines()]
    assert counts == [["prey", "predator"], ["2", "1"], ["3", "0"], ["2", "1"], ["3", "0"]]


def test_a_sweep_warns_of_a_file_that_comes_late_in_it(cli, here):
    (here / "first.csv").write_text("x,y\n0,0\n1,0\n")
    (here / "last.csv").write_text("x,y\n0,0\n0,0\n")
    (here / "plot.toml").write_text(
        'model = "predator-prey"\nsteps = 0\n[vary]\nhabitat = ["first.csv", "last.csv"]\n'
        "radius = {from = 1, to = 60, step = 1}\n"
    )
    assert "Warning: last.csv: Places repeat" in cli("sweep plot.toml --out a --workers 1").err


def test_critical_takes_the_reading_options(cli, here):
    (here / "plot.csv").write_text(CENSUS)
    said = cli(
        "critical predator-prey --species prey --along death=0:1 --minutes 0.01 --steps 2 --workers 1 "
        "--habitat plot.csv --radius 1 --separator : --time-column year --state-column i "
        "--label 0=predator --label 1=prey"
    ).err
    assert said.count("Read plot.csv as 3 points") == said.count("Places repeat") == 1


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("run predator-prey --habitat bushes.shp --radius 99 --steps 0 --out a", "patterns a", "has changed"),
        ("sweep plot.toml --out a --workers 1", "sweep plot.toml --out a --workers 1", "habitat"),
    ],
)
def test_a_result_depends_on_all_of_a_shapefiles_set(cli, here, first, second, words):
    save(here / "bushes.shp")
    (here / "plot.toml").write_text('model = "predator-prey"\nhabitat = "bushes.shp"\nradius = 99\nsteps = 0\n')
    cli(first)
    table = here / "bushes.dbf"
    table.write_bytes(table.read_bytes().replace(b"empty", b"other"))
    assert words in cli(second, code=2).err.partition("Error:")[2]


def test_an_experiment_with_a_no_break_space_is_read(cli, data):
    assert "Wrote" in cli("sweep --out a --workers 1", data.parent / "faults/nbsp.toml").out
