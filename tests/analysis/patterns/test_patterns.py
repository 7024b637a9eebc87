import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialeco import Model, Pattern, make_habitat
from spatialeco.analysis.patterns.size_laws import fit_size_laws
from tests.support import SIGMAS

ROWS, COLUMNS = np.indices((60, 60))


def test_stripes():
    stripes = Pattern(COLUMNS % 12 < 6, wrap=True, neighbors=4)
    assert stripes.patch_sizes.tolist() == [360] * 5
    assert stripes.statistic("spanning") == 1
    assert stripes.statistic("length") == pytest.approx(12, rel=0.02)
    assert stripes.statistic("morans_i") == pytest.approx(5 / 6)  # one edge in twelve crosses a border
    assert stripes.statistic("clustering") == pytest.approx(11 / 6)


def test_a_checkerboard():
    board = (ROWS + COLUMNS) % 2
    rook = Pattern(board, neighbors=4, later=1 - board)
    assert [rook.statistic(name) for name in ("morans_i", "clustering", "patches", "turnover")] == [-1, 0, 1800, 1]
    assert Pattern(board).statistic("patches") == 1


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(("neighbors", "threshold"), [(4, 0.5927), (8, 0.4073)])
def test_percolation_either_side_of_its_threshold(neighbors, threshold, wrap):
    noise = np.random.default_rng(1).random((400, 400))
    spans = [
        Pattern(noise < threshold + gap, neighbors=neighbors, wrap=wrap).statistic("spanning") for gap in (-0.04, 0.04)
    ]
    assert spans == [0, 1]


def test_a_patch_across_the_seam_is_one_and_does_not_span():
    across = Pattern(((COLUMNS + 2) % 60 < 4) & (ROWS < 5), wrap=True)
    assert (across.patch_sizes.tolist(), across.statistic("spanning")) == ([20], 0)


def test_size_laws_are_told_apart():
    count, random = 5000, np.random.default_rng(1)
    fits = {each.law: each for each in fit_size_laws(stats.zipf.rvs(2.2, size=count, random_state=random))}
    assert fits["power law"].exponent == pytest.approx(2.2, abs=SIGMAS * 1.35 / np.sqrt(count))  # Fisher's error
    assert fits["power law"].aic < fits["exponential"].aic - 100
    fits = {each.law: each for each in fit_size_laws(random.geometric(0.1, count))}
    assert fits["exponential"].rate == pytest.approx(-np.log(0.9), rel=SIGMAS / np.sqrt(count))
    assert fits["exponential"].aic < fits["power law"].aic - 100
    assert fit_size_laws(stats.logser.rvs(0.98, size=count, random_state=random))[0].law == "truncated power law"


def test_morans_i_of_the_real_raster_and_its_null(cli, data):
    found = json.loads(cli("patterns --neighbors 4 --shuffles 3 --json", data / "arizona-p6.csv").out)["arizona-p6.csv"]
    assert found["morans_i"] == pytest.approx(0.776, abs=0.0005)
    assert (found["patches"], found["cover"]) == (1580, pytest.approx(45063 / 768 / 710))
    assert abs(found["shuffled"]["morans_i"]["null_mean"]) < SIGMAS / np.sqrt(3 * 2 * 768 * 710)


def test_a_graph_agrees_with_the_lattice_that_it_was_made_from():
    model = Model("predator-prey", size=30, rng=1)
    model.advance(30)
    twin = Model("predator-prey", habitat=make_habitat(size=30).to_networkx(), start=model.state.ravel())
    for name in ("patches", "largest_patch", "morans_i", "clustering"):
        assert Pattern(twin, "prey").statistic(name) == pytest.approx(Pattern(model, "prey").statistic(name))
    assert np.isnan(Pattern(twin, "prey").statistic("length"))


def ants(preset, state, seed):
    model = Model("ants", preset, rng=seed)
    model.advance(200)
    return Pattern(model, state)


def test_turing_spirals_and_shuffled_maps_do_not_overlap():
    kinds = [[ants(preset, "phorid", seed) for seed in range(5)] for preset in ("turing", "spirals")]
    for name in ("length", "morans_i"):
        shuffled, turing, spirals = (
            [each.statistic(name) for each in kind] for kind in ([each.shuffled() for each in kinds[1]], *kinds)
        )
        assert max(shuffled) < min(turing) and max(turing) < min(spirals)
    assert all(each.statistic("spiral_cores") == 0 for each in kinds[0])
    assert all(each.statistic("spiral_cores") > 10 for each in kinds[1])


@pytest.mark.parametrize("seed", range(4))
def test_the_phorids_of_two_scales_have_two_lengths(seed):
    short, long = sorted(ants("two-scales", "phorid", seed).lengths)
    assert short < 6 and long > 5 * short


@pytest.mark.filterwarnings("ignore:One map cannot show")
def test_a_run_records_what_patterns_prints(cli, here):
    cli(
        "run ants --preset spirals --steps 30 --seed 1 --out run "
        "--pattern morans_i:phorid --pattern turnover --shuffles 2"
    )
    recorded = pd.read_csv("run/patterns.csv", index_col="step")
    printed = json.loads(cli("patterns run --state phorid --json --picture phorid.png").out)["phorid"]
    assert recorded.index.tolist() == [0, 10, 20, 30] and (here / "phorid.png").exists()
    assert recorded.morans_i_phorid[30] == pytest.approx(printed["morans_i"])
    assert recorded.morans_i_phorid_shuffled.abs().max() < SIGMAS / np.sqrt(2 * 40_000)
