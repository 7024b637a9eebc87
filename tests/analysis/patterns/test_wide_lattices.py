"""Patterns on hexagons, within a radius and with weights. networkx, on distances between middles, is the judge."""

import json
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from spatialeco import Model, Pattern, make_habitat
from spatialeco.analysis.patterns.connectivity import describe
from spatialeco.analysis.patterns.patches import find_patches
from tests.support import assert_share

ROW_HEIGHT = np.sqrt(3) / 2


def middles(shape, hexagonal):
    rows, columns = np.indices(shape)
    return np.stack([columns + rows % 2 / 2, rows * ROW_HEIGHT] if hexagonal else [columns, rows], axis=-1)


def by_distance(inside, neighbors, radius, wrap, weight):
    """Each edge also has the `step` from its lesser cell to its greater."""
    places, around = middles(inside.shape, neighbors == 6), np.array(inside.shape[::-1], float)
    around[1] *= ROW_HEIGHT if neighbors == 6 else 1
    graph = nx.empty_graph(map(tuple, np.argwhere(inside).tolist()))
    for one, other in combinations(graph, 2):
        step = places[other] - places[one]
        step = step - np.rint(step / around) * around * wrap
        if np.hypot(*step) <= radius + 1e-9:
            graph.add_edge(one, other, weight=weight(np.hypot(*step)), step=step)
    return graph


def goes_round(graph):
    for cycle in nx.cycle_basis(graph):
        edges = zip(cycle, np.roll(cycle, -1, axis=0).tolist(), strict=True)
        steps = [graph.edges[one, tuple(other)]["step"] * (1 if one < tuple(other) else -1) for one, other in edges]
        if np.abs(sum(steps)).max() > 0.1:
            return True
    return False


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(
    ("neighbors", "radius", "kernel"), [(6, 1, None), (6, 2, None), (8, 1, None), (8, 2, None), (8, 3.2, "exponential")]
)
def test_statistics_and_connectivity_are_those_of_the_graph(neighbors, radius, kernel, wrap):
    random, spans = np.random.default_rng(1), set()
    inside = random.random((10, 11)) < 0.9
    settings = {"neighbors": neighbors, "radius": radius, "kernel": kernel, "wrap": wrap}
    graph = by_distance(inside, neighbors, radius, wrap, lambda distance: np.exp(-distance) if kernel else 1)
    facts = describe(make_habitat(inside, **settings))
    assert (facts["edges"], facts["highest_degree"]) == (len(graph.edges), max(dict(graph.degree).values()))
    if kernel:
        assert facts["lowest_weight"] == pytest.approx(min(dict(graph.degree(weight="weight")).values()))
    weights = nx.to_numpy_array(graph)
    for cover in (0.1, 0.2, 0.3, 0.5, 0.6, 0.8):
        chosen = inside & (random.random(inside.shape) < cover)
        pattern = Pattern(np.where(inside, chosen, np.nan), **settings)
        among = graph.subgraph(map(tuple, np.argwhere(chosen).tolist()))
        assert pattern.patch_sizes.tolist() == sorted(map(len, nx.connected_components(among)), reverse=True)
        z = chosen[inside] - chosen[inside].mean()
        assert pattern.statistic("morans_i") == pytest.approx(z @ weights @ z / weights.sum() / z.var(), abs=1e-6)
        if wrap:
            assert pattern.statistic("spanning") == goes_round(among)
        spans.add(pattern.statistic("spanning"))
    assert spans == {0, 1}


def test_site_percolation_on_hexagons_is_at_a_half():
    """Each color is as likely to cross a rhombus as the other is to bar its way, so at 0.5 just half of them cross."""
    side, trials, random = 40, 600, np.random.default_rng(1)
    rows, columns = np.indices((side, side + side // 2))
    along_row = columns - rows // 2
    rhombus = (along_row >= 0) & (along_row < side)
    habitat = make_habitat(rhombus, neighbors=6)

    def crossings(share, trials):
        labels = (find_patches(habitat, rhombus & (random.random(rhombus.shape) < share)).labels for _ in range(trials))
        return sum(np.intersect1d(each[0], each[-1]).any() for each in labels)

    assert_share(crossings(0.5, trials), trials, 0.5)
    for wrap in (False, True):
        noise = random.random((600, 600))
        assert [Pattern(noise < share, neighbors=6, wrap=wrap).statistic("spanning") for share in (0.48, 0.52)] == [
            0,
            1,
        ]


def test_a_wavelength_on_hexagons_is_the_same_in_every_direction():
    places = middles((120, 120), hexagonal=True)
    for wavelength, angle in product((4, 12), np.radians([0, 30, 55, 90])):
        stripes = np.cos(2 * np.pi * places @ [np.cos(angle), np.sin(angle)] / wavelength + 0.3) > 0
        assert Pattern(stripes, neighbors=6).statistic("length") == pytest.approx(wavelength, rel=0.04)


def test_a_networks_weights_count_in_morans_i():
    chain = nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 2}), (2, 3, {"weight": 9})])
    start = ["prey", "prey", "empty", "empty"]
    for weighted, expected in ((False, 1 / 3), (True, 16 / 20)):
        model = Model("predator-prey", habitat=chain, weighted=weighted, start=start)
        assert Pattern(model, "prey").statistic("morans_i") == pytest.approx(expected)


def test_commands_take_a_radius_on_a_grid_of_text(cli, here):
    np.savetxt("dots.csv", (np.indices((9, 9)) % 2 == 0).all(axis=0), "%d", ",")
    for radius, patches in ((1.5, 25), (2, 1)):
        assert json.loads(cli(f"inspect dots.csv --radius {radius} --json").out)["patches"] == patches
        assert json.loads(cli(f"patterns dots.csv --radius {radius} --json").out)["dots.csv"]["patches"] == patches
    assert "near.degree: 0.271 to 0.541" in cli("inspect dots.csv --radius 2 --kernel exponential").out  # 2 and 4 / e^2
    (here / "trees.csv").write_text("x,y\n0,0\n1,1\n")
    assert "For points, name a model" in cli("patterns trees.csv --radius 2", code=2).err
