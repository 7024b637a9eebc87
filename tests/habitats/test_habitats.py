import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from spatialeco import InputError, Model, make_habitat
from spatialeco.habitats.settings import KINDS


@pytest.mark.parametrize("wrap", [True, False])
def test_a_lattice_is_networkxs_grid(wrap):
    ours = make_habitat(size=(4, 7), wrap=wrap, neighbors=4).to_networkx()
    assert nx.utils.edges_equal(ours.edges, nx.grid_2d_graph(4, 7, periodic=wrap).edges)


def test_a_torus_has_eight_neighbors_everywhere():
    assert set(make_habitat(size="5x9").adjacency.degrees) == {8}


def test_a_large_lattice_builds_no_graph():
    model = Model("predator-prey", size=500)
    model.step()
    assert "adjacency" not in vars(model.habitat)


def test_clusters_have_their_cover_and_grow_with_the_scale():
    small, large = (make_habitat("clustered", cover=0.3, patch_scale=scale) for scale in (0.5, 3))
    assert small.sites == large.sites == 3000
    assert len(large.adjacency.edges()) > 1.5 * len(small.adjacency.edges())


@given(st.sampled_from(["", "clustered-"]), st.floats(0, 1), st.integers(4, 20), st.integers(0, 99))
def test_rewiring_keeps_the_edge_count_and_a_simple_graph(prefix, share, side, seed):
    before = make_habitat(prefix[:-1] or "lattice", size=side, seed=seed)
    after = make_habitat(prefix + "small-world", size=side, rewiring=share, seed=seed)
    old, new = ({*map(tuple, each.adjacency.edges().tolist())} for each in (before, after))
    assert len(new) == len(old) == len(after.adjacency.targets) // 2
    assert all(one != other for one, other in new)
    assert len(old - new) <= round(share * len(old))
    assert {site for edge in new for site in edge} <= set(before.site_numbers)


def test_rewiring_moves_its_share():
    old, new = ({*map(tuple, make_habitat(kind).adjacency.edges().tolist())} for kind in ("lattice", "small-world"))
    assert 1990 <= len(old - new) <= 2000  # an edge may land on a vacated place


@pytest.mark.parametrize("kind", KINDS[1:4])
def test_habitats_follow_the_seed(kind):
    one, again, other = (make_habitat(kind, size=20, seed=seed).adjacency.edges().tolist() for seed in (1, 1, 2))
    assert one == again != other


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=2, max_size=40), st.integers(0, 9))
@pytest.mark.filterwarnings("ignore:.*Places repeat")
def test_points_within_the_radius_are_linked(places, radius):
    habitat = make_habitat(np.array(places) / 10, radius=radius / 10, degrees=False)
    assert len(habitat.adjacency.edges()) == (pdist(places, "sqeuclidean") <= radius**2).sum()


def test_any_networkx_graph_comes_back():
    graph = nx.MultiDiGraph([("a", (1, 2)), ((1, 2), "a"), (3, 3), (3, frozenset())])
    back = make_habitat(graph).to_networkx()
    assert list(back) == list(graph)
    assert nx.utils.edges_equal(back.edges, [("a", (1, 2)), (3, frozenset())])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"size": 10**6}, "past the limit"),
        ({"habitat": "small-world", "size": 5000}, "limit is 16,000,000"),
        ({"size": 0}, "size must be"),
        ({"habitat": "clustered", "cover": 0}, "no sites"),
        ({"habitat": nx.Graph()}, "no sites"),
        ({"habitat": "latice"}, "Did you mean 'lattice'"),
        ({"cover": 0.5}, "does not apply"),
        ({"habitat": np.random.default_rng(1).random((200_000, 2)), "radius": 1}, "smaller radius"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        make_habitat(**settings)
