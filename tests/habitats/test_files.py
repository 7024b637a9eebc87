"""A file as people save it gives the habitat of a clean one, or a message that settles it."""

import io
import json
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from spatialeco import InputError, Model, Parameter, Preset, Rule, Transition, make_habitat
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.files.telling import FileWarning
from spatialeco.view.choices.uploads import read_upload

MASK = np.array([[1, 0, 1, 1, 0], [0, 0, 1, 0, 0], [1, 1, 1, 0, 1]], bool)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def read(data, name="map.csv", **settings):
    return make_habitat(Upload(name, data.encode() if isinstance(data, str) else data), **settings)


def sites_of(habitat):
    return np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("coffee-habitat-2018.csv --habitat-value 0", {"sites": 3793, "patches": 226, "largest_patch": 621}),
        ("coffee-habitat-2018.csv --habitat-value 0 --wrap", {"patches": 191}),
        ("arizona-p6.csv", {"sites": 45063, "patches": 1527, "largest_patch": 667}),
        ("arizona-p6.csv --neighbors 4", {"patches": 1580}),
        ("serengeti-k.txt", {"sites": 58225, "patches": 3, "largest_patch": 58177}),
        ("kagwene-vegetation.asc", {"sites": 21042}),
        ("kagwene-vegetation.asc --habitat-value 4", {"sites": 6273}),
        ("azteca-nests.csv --radius 10.05", {"sites": 12698, "edges": 61593, "patches": 13}),
        ("finpines.txt --radius 1", {"sites": 126, "edges": 331, "patches": 21, "largest_patch": 27}),
        (
            "bei-trees.csv --radius 15.05",
            {"edges": 32186, "patches": 157, "largest_patch": 1536, "highest_degree": 112},
        ),
    ],
)
def test_the_real_habitats(cli, data, line, facts):
    name, *flags = line.split()
    found = json.loads(cli("inspect --json", data / name, *flags).out)
    assert {key: found[key] for key in facts} == facts


@st.composite
def saved(draw, header, rows):
    """The bytes of a table, as some program might write it."""
    separator = draw(st.sampled_from([",", ";", "\t", "   "]))
    comma = separator in ";\t" and draw(st.booleans())
    end = separator if separator in ",;" and draw(st.booleans()) else ""
    lines = [separator.join(cell.replace(".", ",") if comma else cell for cell in row) + end for row in rows]
    if draw(st.booleans()):
        lines.insert(draw(st.integers(0, len(lines))), "")
    lines = [separator.join(header) + end, *lines] if header else lines
    lines = draw(st.sampled_from([[], ["Café Irlanda"], ["Café Irlanda", ""]])) + lines
    lines = ["sep=;"] * (separator == ";" and draw(st.booleans())) + lines
    return draw(st.sampled_from(["\n", "\r\n"])).join([*lines, ""]).encode(draw(st.sampled_from(ENCODINGS)))


@given(arrays(bool, st.tuples(st.integers(3, 8), st.integers(3, 8))).filter(np.any), st.data())
def test_a_raster_however_it_is_saved(mask, data):
    words = data.draw(st.sampled_from([("0", "1"), ("FALSE", "TRUE"), ("False", "True"), ("NA", "1")]))
    rows = [[words[cell] for cell in row] for row in mask.astype(int).tolist()]
    header = data.draw(st.sampled_from([[], [f"V{n + 1}" for n in range(mask.shape[1])]]))
    if header and data.draw(st.booleans()):
        header, rows = ['""', *header], [[f'"{number}"', *row] for number, row in enumerate(rows, 1)]
    assert np.array_equal(sites_of(read(data.draw(saved(header, rows)))), mask)


@given(arrays(int, st.tuples(st.integers(2, 12), st.just(2)), elements=st.integers(-(10**5), 10**5)), st.data())
def test_points_however_they_are_saved(hundredths, data):
    x, y = data.draw(st.sampled_from([("x", "y"), ("X", "Y"), ("Easting", "Northing"), ("UTM_X", "UTM_Y")]))
    columns = {
        x: [f"{each / 100:.2f}" for each in hundredths[:, 0]],
        y: [f"{each / 100:.2f}" for each in hundredths[:, 1]],
    }
    columns["variety"] = ["Caturra"] * len(hundredths)
    header = data.draw(st.permutations(list(columns)))
    file = data.draw(saved(header, list(zip(*map(columns.get, header), strict=True))))
    assert read(file, radius=5, degrees=False).positions == pytest.approx(hundredths / 100)


@given(st.one_of(st.binary(max_size=60), st.text('01.,; \t\n"xyNA-e', max_size=60).map(str.encode)), st.booleans())
def test_junk_is_read_or_refused_in_words(junk, as_points):
    try:
        assert read(junk, **{"radius": 1} if as_points else {}).sites
    except InputError as error:
        # That wording is the net under the libraries, which text should not reach.
        assert "cannot be read (" not in str(error) or junk.startswith((b"II", b"MM", b"PK", b"\x89", b"\x93"))


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "write",
    [
        lambda file: np.save(file, MASK),
        lambda file: np.savetxt(file, MASK),
        lambda file: Image.fromarray(MASK).save(file, "PNG"),
        lambda file: Image.fromarray(MASK).convert("RGB").save(file, "PNG"),
        lambda file: tifffile.imwrite(file, MASK.astype(np.float32)),
        lambda file: pd.DataFrame(MASK * 1).to_csv(file),
        lambda file: pd.DataFrame(MASK * 1).to_csv(file, index=False),
        lambda file: pd.DataFrame(MASK * 1).to_excel(file),
        lambda file: pd.DataFrame(MASK).to_excel(file, header=False, index=False),
        lambda file: np.savetxt(
            file,
            np.where(MASK, 3, -9999),
            "%d",
            header="NCOLS 5\nNROWS 3\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999",
            comments="",
        ),
    ],
)
def test_each_raster_format_keeps_rows_and_columns(write):
    assert np.array_equal(read(written(write)).mask, MASK)


def test_networks():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"bush{node}")
    table = nx.to_pandas_edgelist(graph).to_csv(index=False)
    for habitat in (read(table), read(written(lambda file: nx.write_graphml(graph, file)))):
        assert set(map(frozenset, habitat.to_networkx().edges)) == set(map(frozenset, graph.edges))


def test_degrees_are_measured_in_metres():
    # At 60 degrees north, a thousandth of a degree is 55.8 m eastward and 111.4 m northward.
    text = "Latitude,Longitude\n60,10\n60,10.001\n60.001,10\n"
    assert [len(read(text, radius=radius).adjacency.edges()) for radius in (55.7, 55.9, 111.3, 111.5)] == [0, 1, 1, 2]


def test_a_state_column_and_a_radius_for_one_species(here):
    (here / "bushes.csv").write_text("x,y,on it\n0,0,predator\n5,0,Prey\n50,0,prey\n")
    settings = {"habitat": "bushes.csv", "radius": 1, "state_column": "on it", "attack": 1, "death": 0, "rng": 1}
    for own, after in (({}, [2, 1, 1]), ({"species_radius": {"predator": 6}}, [2, 2, 1])):
        model = Model("predator-prey", **settings, **own)
        model.advance(300)
        assert model.state.tolist() == after


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("1,0,1\n1,0\n0,0,1\n", {}, "Line 2"),
        ("1,0,1\n1,o,1\n0,0,1\n", {}, "Line 2"),
        ("x,y\n1,2\n3,\n", {"radius": 1}, "Line 3 has no y"),
        ("bush,x,y\na,1,2\nb,3,4\nTotal,4,6\n", {"radius": 1}, "Line 4 is a 'Total' row"),
        ("x,y\n1,2\n3,4\n", {}, "--radius"),
        ("a,b,c\n1.5,2.5,3.5\n", {"radius": 1}, "--x-column"),
        ("0,1,2\n2,1,0\n1,1,2\n", {}, "--header"),
        ("x,y\n-92.3301,15.1701\n-92.3302,15.1703\n", {"radius": 1}, "--degrees"),
        ("0,0\n0,0\n", {}, "--habitat-value"),
        ("", {}, "empty"),
        ("ncols 90000\nnrows 90000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1\n", {}, "limit"),
    ],
)
def test_faults_and_ambiguities_are_named(text, settings, words):
    with pytest.raises(InputError, match=words):
        read(text, **settings)


STEMS = "x,y,on it\n0,0,very sick\n0,0,well\n1,0,well\n"


def test_in_python_a_warning_points_at_the_users_line(here):
    (here / "stems.csv").write_text(STEMS)
    with pytest.warns(FileWarning, match="stems.csv: Places repeat") as caught:
        Model("predator-prey", habitat="stems.csv", radius=1)
    assert caught[0].filename == __file__


def test_an_upload_takes_labels_and_gives_its_warnings():
    form = {"state_column": "on it", "label": "very sick=predator, * = prey", "band": " "}
    settings, said = read_upload("stems.csv", STEMS.encode(), form)
    assert Model("predator-prey", **settings).state.tolist() == [2, 1, 1]
    assert said[0].startswith("Read stems.csv as 3 points") and said[1].startswith("Warning: stems.csv: Places repeat")


def test_an_experiment_varies_the_radius_of_a_list_of_distances(cli, here):
    (here / "far.txt").write_text("1 2 40.5\n1 3 900\n2 3 70\n")
    (here / "far.toml").write_text(
        'model = "predator-prey"\nhabitat = "far.txt"\nread_as = "distances"\nseparator = "\\u0020"\nsteps = 2\n'
        "[vary]\nradius = [50, 100]\n"
    )
    cli("sweep far.toml --out far --workers 1")
    assert "on 3 sites" in cli("", *shlex.split(cli("report far --replay 1").out)[1:]).out


def test_a_parameter_may_have_the_name_of_a_file_option(here):
    (here / "map.csv").write_text("1,0,1\n1,1,1\n")
    rule = Rule(
        ["empty", "moss"],
        [Transition("empty", "moss", lambda near, p: p.band)],
        parameters=[Parameter("band", 0.1)],
        presets=[Preset("wide", settings={"band": 0.5})],
    )
    assert Model(rule, habitat="map.csv").parameters["band"] == 0.5


def test_a_radius_that_joins_too_many_is_refused():
    with pytest.raises(InputError, match="smaller radius"):
        make_habitat(np.random.default_rng(1).random((100_000, 2)), radius=2)


def test_inspect_shows_how_points_join_and_draws(cli, here, data):
    assert "Choose a --radius" in cli("inspect --picture pines.png", data / "finpines.txt").out
    rows = json.loads(cli("inspect --json", data / "finpines.txt").out)["by_radius"]
    assert next(row["edges"] for row in rows if row["radius"] == 1) == 331 and rows[-1]["patches"] == 1
    assert Image.open("pines.png").width > 500
