"""The small files in ../shared/faults, each of which was once misread or refused."""

import json

import pytest

EIGHT_SITES = [
    *("uint32_nodata.tif", "4bit_nodata.tif", "rgb_nodata.tif", "float64_lzw.tif", "mask_band.tif"),
    *("grass.asc", "no_nodata_line.asc"),
]
FOUR_BUSHES = ["bushes.geojson", "bushes_one_line.geojson", "bushes.gpx", "bushes.gpkg", "bushes_shapefile.zip"]


@pytest.fixture
def inspect(cli, data):
    def run(line, code=0):
        name, *flags = line.split()
        return cli("inspect --json", data.parent / "faults" / name, *flags, code=code)

    return run


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        *((name, {"sites": 8, "shape": [5, 6]}) for name in EIGHT_SITES),
        *((name, {"sites": 4, "kind": "points"}) for name in FOUR_BUSHES),
        ("adjacency_bare.csv --read-as matrix", {"sites": 6, "edges": 4}),
        ("adjacency_named.csv", {"sites": 6, "edges": 4, "patches": 2}),
        ("edges_id_first.csv --read-as edges", {"sites": 3, "edges": 3}),
        ("edges_not_first.csv --from-column pond --to-column pond_1", {"sites": 5, "edges": 4, "patches": 2}),
        ("edges_numeric_short.txt --read-as edges", {"sites": 4, "edges": 4}),
        ("edges_conefor_distances.txt --read-as distances --radius 100", {"sites": 4, "edges": 2}),
        ("edges_zero_links.csv", {"edges": 2, "patches": 2}),
        ("row_col_long.csv --radius 1.5", {"sites": 12, "edges": 29}),
        ("repeated_census.csv --radius 1.5 --time-column year", {"sites": 12, "edges": 29}),
        ("rounded_nodata.asc", {"sites": 3}),
        ("occurrences_tab_semicolon.txt", {"sites": 5}),
        ("occurrences_some_missing.csv --skip-missing", {"sites": 3}),
        ("blank_state.csv --state-column state", {"states": {"": 3}}),
        ("ring.gml", {"sites": 4, "edges": 4}),
    ],
)
def test_the_right_habitat(inspect, line, expected):
    facts = json.loads(inspect(line).out)
    assert {name: facts[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("adjacency_bare.csv", "may be a network"),
        ("edges_numeric_short.txt", "may list edges"),
        ("repeated_census.csv", "--time-column year"),
        ("two_bands.tif", "--band"),
        ("minus9999.csv", "-9999"),
        ("lat_long_as_indices.csv", "--no-degrees"),
    ],
)
def test_a_doubt_is_a_warning(inspect, name, words):
    (warning,) = json.loads(inspect(name).out)["warnings"]
    assert words in warning


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("edges_conefor_distances.txt", "distances (with --radius)"),
        ("error_cell_first_row.csv --read-as raster", "Line 1 has '#DIV/0!'"),
        ("occurrences_some_missing.csv", "2 of 5 rows; say --skip-missing"),
    ],
)
def test_a_refusal_names_the_way_on(inspect, line, words):
    assert words in inspect(line, code=2).err
