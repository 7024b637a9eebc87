import numpy as np
import pytest

from spatialeco import InputError
from spatialeco.experiments.sweeps.description import read_experiment
from tests.support import ROOT

TEXT = 'title = "Café"\nmodel = "coffee"\nsteps = 20\n\n[vary]\ntau = [1, inf]\n'


@pytest.mark.parametrize("path", sorted(ROOT.glob("runs/experiments/*.toml")), ids=lambda path: path.stem)
def test_the_shipped_experiments_are_sound(path):
    assert read_experiment(path).runs >= 60


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_notepad_changes_nothing(here, encoding):
    (here / "tau.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    experiment = read_experiment("tau.toml")
    assert (experiment.title, experiment.grid) == ("Café", {"tau": [1, np.inf]})


def test_ranges():
    vary = {"tau": {"from": 1, "to": 4}, "wasp_death": {"from": 0.1, "to": 0.3, "step": 0.1}}
    grid = read_experiment(
        {"model": "coffee", "vary": vary | {"size": {"from": 10, "to": 1000, "count": 3, "log": True}}}
    ).grid
    assert grid == {"tau": [1, 2, 3, 4], "wasp_death": [0.1, 0.2, 0.3], "size": [(10, 10), (100, 100), (1000, 1000)]}


def test_a_latin_hypercube_has_one_point_in_each_slice():
    spans = dict.fromkeys(["attack", "death"], {"from": 0, "to": 1})  # noqa: RUF024
    sample = read_experiment({"model": "predator-prey", "sample": {"count": 20, **spans}}).sample
    slices = [[int(20 * value) for value in values] for values in sample.values()]
    assert slices[0] != slices[1] and sorted(slices[0]) == sorted(slices[1]) == list(range(20))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"replicats": 3}, "Did you mean 'replicates'"),
        ({"tau": 3}, r"under \[set\]"),
        ({"vary": {"tua": [1]}}, "vary.tua.*'tau'"),
        ({"vary": {"tau": [1, 0]}}, "vary.tau"),
        ({"vary": {"tau": []}}, "vary.tau"),
        ({"vary": {"tau": [1]}, "set": {"tau": 2}}, "tau is given twice"),
        ({"set": {"wasp_death": float("nan")}}, "set.wasp_death"),
        ({"stop_when_extinct": ["wasps"]}, "stop_when_extinct.*'wasp'"),
        ({"record": {"mean_cover": [5, 10**6]}}, "record.*mean_cover"),
        ({"habitat": "absent.csv"}, "habitat: There is no file"),
        ({"format_version": 3}, "Upgrade"),
    ],
)
def test_errors_name_the_key(keys, words):
    with pytest.raises(InputError, match=words):
        read_experiment({"model": "coffee"} | keys)


def test_odd_spaces_count_as_spaces_outside_quotes(here):
    (here / "tau.toml").write_text('title =\u00a0"a\u00a0b"\nmodel\u2009= "coffee"\u200b\n', encoding="utf-8")
    assert read_experiment("tau.toml").title == "a\u00a0b"
