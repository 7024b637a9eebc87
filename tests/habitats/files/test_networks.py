"""Edge lists, matrices, GraphML and GML."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, make_habitat
from tests.habitats.reading import read, written

PONDS = ["mill pond", "oak", "reed", "well", "yard"]
LINKS = np.array([[0, 1, 0, 0, 0], [1, 0, 1, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 0]])
METRES = np.where(LINKS, 40.5, 900.25 + np.add.outer(range(5), range(5))) * (1 - np.eye(5))
NAMED, NUMBERED = {"mill pond-oak", "oak-reed", "well-yard"}, {"1-2", "2-3", "4-5"}
LOWER = np.tri(5, dtype=bool)


def framed(values, rows=PONDS, columns=PONDS):
    return pd.DataFrame(values, rows, columns)


@pytest.mark.parametrize(
    "data",
    [
        framed(LINKS).to_csv(),
        framed(LINKS).to_csv(index=False),
        framed(LINKS).to_csv(index_label="pond", sep=";"),
        "Ponds of 2020\n" + framed(LINKS * 0.25).to_csv(sep="\t", index_label=False),
        framed(LINKS > 0, columns=["mill.pond", *PONDS[1:]]).to_csv(),
        framed(LINKS)[PONDS[::-1]].to_csv(),
        framed(np.triu(LINKS)).to_csv(),
        framed(np.where(LOWER, LINKS, np.nan)).to_csv(),
        framed(LINKS + np.eye(5)).to_csv(),
        written(framed(LINKS).to_excel),
        written(lambda file: framed(LINKS).to_excel(file, startrow=2, startcol=2)),
    ],
    ids=range(11),
)
def test_a_named_adjacency_matrix_needs_no_option(data):
    found = read(data)
    assert (found.habitat.sites, found.edges, found.warnings) == (5, NAMED, "")
    assert read(data, read_as="edges").edges == NAMED


@pytest.mark.parametrize("labels", [list("ABCDE"), ["P1", "P2", "P3", "P4", "P5"], [101, 205, 207, 310, 422]])
def test_sites_may_have_short_names_or_codes(labels):
    assert len(read(framed(LINKS, labels, labels).to_csv()).edges) == 3


@pytest.mark.parametrize(
    "text",
    [
        framed(LINKS).to_csv(header=False, index=False),
        framed(LINKS, range(1, 6), range(1, 6)).to_csv(),
        framed(LINKS, range(1, 6), [f"V{n}" for n in range(1, 6)]).to_csv(),
    ],
)
def test_a_bare_matrix_is_a_raster_with_a_warning(text):
    assert read(text).habitat.shape == (5, 5) and "may be a network. Say --read-as matrix" in read(text).warnings
    assert not read(text, read_as="raster").warnings
    assert read(text, read_as="matrix").edges == read(text, read_as="edges").edges == NUMBERED


@pytest.mark.parametrize("values", [METRES, np.where(LOWER, METRES, np.nan), np.triu(METRES)])
def test_a_distance_matrix_takes_a_radius(values):
    assert read(framed(values).to_csv(), radius=40.5).edges == NAMED
    assert read(framed(values).to_csv(), radius=40).edges == set()
    assert make_habitat(values, read_as="distances", radius=50).adjacency.edges().tolist() == [[0, 1], [1, 2], [3, 4]]


def test_distances_with_no_radius_are_not_all_links():
    with pytest.raises(InputError, match=r"from 40.5 to 906.25. If they are distances, give the --radius"):
        read(framed(METRES).to_csv())
    assert read(framed(METRES).to_csv(header=False, index=False), radius=50).edges == NUMBERED


CONEFOR = "".join(f"{i + 1}\t{j + 1}\t{METRES[i, j]}\n" for i in range(5) for j in range(i + 1, 5))


def test_a_list_of_distances():
    for settings in ({}, {"radius": 100}):
        with pytest.raises(InputError, match="distances"):
            read(CONEFOR, **settings)
    with pytest.raises(InputError, match=r"need --radius.* 40.5 to 906.25"):
        _ = read(CONEFOR, read_as="distances").habitat
    found = read(CONEFOR, read_as="distances", radius=100, species_radius={"predator": 1000})
    assert found.edges == NUMBERED and len(found.habitat.own_graphs["predator"].edges()) == 10
    assert read("from\tto\tDistance (m)\n" + CONEFOR, radius=100).edges == NUMBERED
    assert "every pair" in read(CONEFOR, read_as="edges").warnings


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("id,patch_a,patch_b\n7,a,b\n8,b,c\n", {"read_as": "edges"}),
        ("area,pond,pond_1\n0.5,a,b\n0.7,b,c\n", {"read_as": "edges"}),
        ("0.5,a,b\n0.7,b,c\n", {"read_as": "edges"}),
        ("pond1,pond2\na,b\nb,c\n", {"read_as": "edges"}),
        ("year,to_patch,from_patch\n2020,b,a\n2020,c,b\n", {}),
        ("kind,up,note,down\nx,a,y,b\nx,b,z,c\n", {"from_column": "up", "to_column": "Down"}),
        ("kind,up,note,down\nx,a,y,b\nx,b,z,c\n", {"read_as": "edges", "x_column": "up", "y_column": "down"}),
        ("x,a,y,b\nx,b,z,c\n", {"from_column": 2, "to_column": 4}),
        ("from,to\na,b\nb,c\nc,\n", {"skip_missing": True}),
    ],
)
def test_the_ends_may_be_any_two_columns(text, settings):
    found = read(text, **settings)
    assert (found.habitat.sites, found.edges, found.warnings) == (3, {"a-b", "b-c"}, "")
    assert "with ends in" in found.report.line


@pytest.mark.parametrize("name", [str, "P{}".format])
def test_the_last_rows_of_an_edge_list_are_not_taken_for_a_matrix(name):
    text = "".join(f"{name(one)},{name(other)}\n" for one, other in nx.complete_graph(4).edges)
    assert len(read(text, read_as="edges").edges) == 6


def test_numbered_ends_after_numbered_rows():
    assert read("id,patch_a,patch_b\n1,1,2\n2,2,4\n3,4,1\n", read_as="edges").edges == {"1-2", "2-4", "1-4"}
    assert read("id,id_1,area\n1,2,1\n2,4,1\n4,1,2\n", read_as="edges").edges == {"1-2", "2-4", "1-4"}
    assert read("id,nearest,days\n1,2,7\n2,3,9\n", read_as="edges").edges == {"1-2", "2-3"}
    assert read("plant,bee,visits\nrose,apis,3\nsage,apis,1\n", read_as="edges").edges == {"apis-rose", "apis-sage"}


@pytest.mark.parametrize(
    "text", ["1 2 10\n1 3 10\n2 4 10\n3 4 10\n", "1 2\n3 1\n", "2 0\n0 1\n", "1 2 5\n2 3 5\n3 4 6\n4 1 5\n"]
)
def test_a_short_edge_list_is_never_a_raster_without_a_word(text):
    try:
        said = read(text).warnings
    except InputError as error:
        said = str(error)
    assert "--read-as" in said or "--row-names" in said
    assert len(read(text, read_as="edges").edges) == text.count("\n")


@pytest.mark.parametrize("header", ["from,to,weight\n", "source,target,Linked\n", ""])
@pytest.mark.parametrize("zero", ["0", "0.000", "FALSE", "0e+00"])
def test_a_link_of_weight_0_is_no_link(header, zero):
    found = read(f"{header}a,b,1\na,c,{zero}\nb,d,0.001\n", read_as="edges")
    assert (found.habitat.sites, found.edges) == (4, {"a-b", "b-d"})


def test_zeros_in_a_column_of_unknown_meaning_are_asked_about():
    text = "from,to,fenced\na,b,1\na,c,0\n"
    assert len(read(text).edges) == 2 and "--weight-column" in read(text).warnings
    assert read(text, weight_column="fenced").edges == {"a-b"}


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_edgelist])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_graph_formats_keep_names_and_drop_zero_weights(write, kind):
    graph = kind()
    graph.add_weighted_edges_from([("a", "b", 1e-5), ("b", "c", 0.0), ("c", "d", 2.0), ("c", "d", 3.0)])
    found = read(written(lambda file: write(graph, file)))
    assert (found.habitat.sites, found.edges) == (4, {"a-b", "c-d"})


def test_gml_as_igraph_writes_it():
    nodes = "".join(f"  node\n  [\n    id {number}\n  ]\n" for number in range(3))
    edges = "edge [ source 0 target 1 weight 1e-05 _flow NaN cost -Inf ] edge [ source 1 target 0 ]"
    assert read(f'Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0\n{nodes}{edges}\n]\n').edges == {"0-1"}


@pytest.mark.parametrize("namespace", ["", ' xmlns="http://graphml.graphdrawing.org/xmlns"'])
def test_nested_graphml_nodes_are_kept(namespace):
    found = read(
        f'<graphml{namespace}><graph edgedefault="undirected"><node id="a"/><node id="farm"><graph><node id="b"/>'
        '<node id="c"><graph><node id="d"/></graph></node><edge source="b" target="c"/></graph></node>'
        '<edge source="a" target="b"/></graph></graphml>'
    )
    assert (found.habitat.names, found.edges) == (["a", "farm", "b", "c", "d"], {"a-b", "b-c"})
    assert "farm, c" in found.warnings


def test_one_mistyped_weight_does_not_make_links_of_the_zeros():
    assert read("from,to,weight\na,b,#DIV/0!\na,c,0\nb,d,2\n").edges == {"a-b", "b-d"}


def test_distances_that_are_missing_or_mistyped_are_pointed_out():
    assert "skipping 1 pair with no distance" in read("from,to,m\na,b,NA\na,c,3\n", radius=5).report.line
    mistyped = CONEFOR.replace("40.5", "about 40.5", 1).replace("\t", " ")
    assert "Line 1 is taken for a title" in read(mistyped, read_as="distances", radius=100).warnings


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (framed(LINKS).to_csv() + "Total,1,2,1,1,1\n", {}, "Line 7 is a 'Total' row"),
        (framed(METRES).to_csv() + "Total,1,2,1,1,1\n", {"radius": 50}, "Line 7 is a 'Total' row"),
        ("0,1,0\n1,0,x\n0,1,0\n", {"read_as": "matrix"}, "Line 2 has 'x'"),
    ],
)
def test_a_fault_in_a_matrix_is_named(text, settings, words):
    with pytest.raises(InputError, match=words):
        read(text, **settings)


@pytest.mark.parametrize("text", ["0\n5.5,0\n20,7,0\n30,40,50,0\n", "5.5\n20 7\n30 40 50\n"])
def test_a_bare_triangle_of_distances(text):
    found = read(text, radius=10)
    assert (found.habitat.sites, found.edges) == (4, {"1-2", "2-3"})


@pytest.mark.parametrize("header", ["n,InputID,TargetID,Distance", "OBJECTID,IN_FID,NEAR_FID,NEAR_DIST"])
def test_the_distance_tables_of_gis_programs(header):
    assert read(f"{header}\n1,1,2,5.5\n2,1,3,20.1\n3,2,3,7.2\n", radius=10).edges == {"1-2", "2-3"}


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("1 2 40\n2 3 900\n3 4 50\n", {"radius": 100}, "--read-as points or distances"),
        (",bee,fly,ant\nrose,1,0,2\nsage,0,1,3\n", {"read_as": "edges"}, "between two sets"),
        (framed(LINKS + np.eye(5, dtype=int)).to_csv(header=False, index=False), {}, "may be a network"),
    ],
)
def test_what_may_be_another_kind_of_network_is_asked_about(text, settings, words):
    assert words in read(text, **settings).warnings
