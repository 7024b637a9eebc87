import networkx as nx
import numpy as np
import pytest

from spatialeco import InputError, make_habitat
from tests.habitats.reading import read, written

PONDS = nx.Graph(
    [("mill", "oak", {"weight": 0.5}), ("oak", "reed", {"weight": 3.0}), ("reed", "mill", {"weight": 0.0})]
)
MATRIX = nx.to_numpy_array(PONDS)


def weights_of(habitat):
    return sorted((*sorted(ends), weight) for *ends, weight in habitat.to_networkx().edges(data="weight"))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("from,to,weight\nmill,oak,0.5\noak,reed,3\nreed,mill,0\n", {}),
        ("from;to;km;flow rate\nmill;oak;9;0,5\noak;reed;9;1\noak;reed;9;2\nreed;reed;0;7\n", {"weight_column": 4}),
        ("from,to,weight\nmill,oak,0.5\noak,mill,0.5\noak,reed,3\n", {}),
        (",mill,oak,reed\nmill,0,0.5,0\noak,0.5,0,3\nreed,0,3,0\n", {}),
        (",mill,oak,reed\nmill,,,\noak,0.5,,\nreed,0,3,\n", {}),
        (written(lambda file: nx.write_edgelist(PONDS, file)), {}),
        (written(lambda file: nx.write_graphml(PONDS, file)), {}),
        (written(lambda file: nx.write_gml(PONDS, file)), {}),
        (PONDS, {}),
    ],
    ids=range(9),
)
def test_weights_reach_the_habitat_on_request(source, options):
    found = read(source, weighted=True, **options)
    assert (weights_of(found.habitat), found.warnings) == ([("mill", "oak", 0.5), ("oak", "reed", 3)], "")
    assert read(source, weighted=False, **options).habitat.adjacency.weights is None


def test_a_bare_matrix_is_then_a_network():
    for source in (MATRIX, written(lambda file: np.savetxt(file, MATRIX))):
        assert weights_of(read(source, weighted=True).habitat) == [("1", "2", 0.5), ("2", "3", 3)]


def test_of_two_directions_the_heavier_counts():
    found = read(nx.DiGraph([("a", "b", {"weight": 1}), ("b", "a", {"weight": 4})]), weighted=True)
    assert weights_of(found.habitat) == [("a", "b", 4)]
    assert "differ for 1 pair" in found.warnings


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("from,to\na,b\n", "no weights"),
        ("from,to,km,depth\na,b,1,2\n", "which of km, depth holds weights"),
        ("from,to,weight\na,b,1\nb,c,-2\n", "from 'b' to 'c' has the weight -2"),
        ("from,to,weight\na,b,1\nb,c,NA\n", "from 'b' to 'c' has no weight"),
        ("x,y\n0.5,0\n1,1\n", "--weighted does not apply"),
        ("1,0,1,1\n1,1,1,0\n", "--weighted does not apply"),
        (nx.path_graph(3), "no attribute called weight"),
    ],
)
def test_what_has_no_sound_weights_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read(source, weighted=True)


def test_a_built_habitat_takes_no_new_neighborhood():
    with pytest.raises(InputError, match="radius does not apply"):
        make_habitat(make_habitat(size=9), radius=2)
