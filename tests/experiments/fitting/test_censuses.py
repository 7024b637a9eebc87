import json

import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, Model
from spatialeco.experiments.fitting.censuses.spacing import spacing_of
from spatialeco.experiments.fitting.runner import fit
from tests.experiments.fitting.support import WIDE, YEARS, maps_of

BY_ROWS = {"time_column": "year", "state_column": "ants", "radius": 1.5}


@pytest.fixture(scope="module")
def height(plants):
    return pytest.approx(fit("azteca", plants, **WIDE).log_likelihood)


@pytest.fixture
def rows(plants):
    long = plants.melt(["x", "y"], var_name="year", value_name="ants").sample(frac=1, random_state=0)
    return long.assign(year=long.year.str[1:])


def test_a_row_for_each_date_in_any_order(rows, height):
    assert fit("azteca", rows, **BY_ROWS).log_likelihood == height
    dated = rows.assign(year="15/03/" + rows.year, ants=rows.ants.map({0: "Empty", 1: "nest"}))
    found = fit("azteca", dated, **BY_ROWS)
    assert found.log_likelihood == height
    assert "1 step apart, with a year for a step" in str(found)


def test_a_plant_with_no_row_was_not_observed(rows):
    with pytest.warns(UserWarning, match="lacks"):
        assert fit("azteca", rows[25:], **BY_ROWS).missing == 25


def test_an_unknown_label_is_named_by_its_own_line(rows):
    table = rows.reset_index(drop=True).astype({"ants": object})
    table.loc[4000, "ants"] = "gone"
    with pytest.raises(InputError, match=f"line 4002, at {table.year[4000]}: Unknown azteca state 'gone'"):
        fit("azteca", table, **BY_ROWS)


def test_a_start_date_leaves_out_the_earlier(plants, rows):
    later = fit("azteca", plants, state_columns=YEARS[2:], radius=1.5).log_likelihood
    assert fit("azteca", rows, **BY_ROWS, start_date=2003).log_likelihood == pytest.approx(later)


def test_workbooks_semicolons_and_geojson(plants, height, here):
    plants.to_excel("plot.xlsx", index=False)
    plants.to_csv("plot.csv", sep=";", decimal=",")
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row.pop("x") + 5e5, row.pop("y") + 1.6e6]},
            "properties": row,
        }
        for row in plants.to_dict("records")
    ]
    system = {"type": "name", "properties": {"name": "EPSG:32615"}}
    (here / "plot.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
    for name in ("plot.xlsx", "plot.csv", "plot.geojson"):
        assert fit("azteca", name, **WIDE).log_likelihood == height, name


def test_a_data_frame_too_large_for_an_upload(plants, height, monkeypatch):
    for module in ("habitats.files.read", "experiments.fitting.censuses.sources"):
        monkeypatch.setattr(f"spatialeco.{module}.MAX_UPLOAD_CELLS", 1000)
    assert fit("azteca", plants, **WIDE).log_likelihood == height


def test_labels_and_marks_for_missing(plants):
    table = plants.astype(dict.fromkeys(YEARS, object))
    table[YEARS] = np.where(plants[YEARS] == 1, "7", "0")
    table.loc[3, "y2002"], table.loc[4, "y2002"] = "?", ""
    with pytest.raises(InputError, match=r"census.csv, line 5, at y2002: Unknown azteca state '\?'"):
        fit("azteca", table, **WIDE, label={"7": "nest"})
    assert "The label * takes ?, 7 for nest" in str(fit("azteca", table, **WIDE, label={"0": "empty", "*": "nest"}))
    assert fit("azteca", table, **WIDE, label={"7": "nest", "?": "missing"}).missing == 2
    assert fit("azteca", table, **WIDE, label={"7": "nest", "?": "missing", "": "empty"}).missing == 1
    with pytest.raises(InputError, match="takes 0 too"):
        fit("azteca", table, **WIDE, label={"*": "nest"})


def test_a_census_with_nothing_in_it_is_a_gap(plants):
    found = fit("azteca", plants.assign(y2004=np.nan), **WIDE, method="exact")
    assert "1, 1, 2 steps apart" in str(found)
    assert "nothing was observed: y2004" in str(found)


def test_rasters_of_every_kind_give_what_arrays_do(here):
    maps = maps_of("predator-prey", [1, 1], habitat="clustered", size=30, cover=0.8, wrap=False)
    maps[1][tuple(np.argwhere(maps[1] == 1)[0])] = 255  # outside at one date only: not observed
    wanted = fit("predator-prey", maps)
    assert (wanted.missing, wanted.spatialeco_parts.candidate.census.sites) == (1, 720)
    header = "ncols 30\nnrows 30\nxllcorner 500\nyllcorner 900\ncellsize 10\nNODATA_value -9999"
    for year, each in enumerate(maps, 2008):
        np.save(f"plot3_{year}.npy", each)
        np.savetxt(f"plot3_{year}.asc", np.where(each == 255, -9999, each + 10.0), "%d", header=header, comments="")
        pd.DataFrame(each).replace({0: "empty", 1: "prey", 2: "predator", 255: "NA"}).to_csv(
            f"plot3_{year}.csv", header=False, index=False
        )
    labels = {"asc": {"10": "empty", "11": "prey", "12": "predator"}}
    for ending in ("npy", "asc", "csv"):
        found = fit("predator-prey", sorted(here.glob(f"*.{ending}")), label=labels.get(ending))
        assert found.log_likelihood == pytest.approx(wanted.log_likelihood), ending
        assert Model("predator-prey", fit=found).state.tolist() == maps[-1].tolist()
    (here / "plot3_2010.asc").write_text((here / "plot3_2010.asc").read_text().replace("corner 500", "corner 520"))
    with pytest.raises(InputError, match="different places"):
        fit("predator-prey", sorted(here.glob("*.asc")), label=labels["asc"])


def test_states_on_a_network():
    import networkx as nx

    graph = nx.random_regular_graph(6, 500, seed=1)
    found = fit("predator-prey", maps_of("predator-prey", [1] * 3, habitat=graph), habitat=graph)
    assert found.estimates.low["death"] - 0.03 < 0.2 < found.estimates.high["death"] + 0.03
    assert found.forecast(1, runs=5).sites.site.tolist() == list(graph)


@pytest.mark.parametrize(
    ("dates", "gaps"),
    [
        (["1981", "1982", "1984"], [1, 2]),
        (["plot7_t09.tif", "plot7_t10.tif"], [1]),
        (["-1", "0", "3"], [1, 3]),
        (["2019-06-28", "2020-07-30", "2022-06-01"], [1, 2]),
        (["ndvi_20200301.tif", "ndvi_20200315.tif"], [2]),
        (["Jan 2020", "Apr 2020"], [3]),
        (["2020-01-01", "2020-01-04"], [3]),
        (["40344", "40714", "41456"], [1, 2]),  # as a spreadsheet stores days
        (["202011", "202102"], [3]),
        (["spring", "autumn"], [1]),
    ],
)
def test_steps_between_dates(dates, gaps):
    assert spacing_of(dates).gaps == gaps
    assert spacing_of(dates, "4").gaps == [4] * len(gaps)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["t1.tif", "t10.tif", "t2.tif"], "not seem to be in order"),
        (["y99", "y00"], "not seem to be in order"),
        (["0", "0.5"], "no whole steps"),
        (["01/02/2024", "01/03/2024"], "either the day or the month"),
    ],
)
def test_unclear_dates_ask_for_the_steps(dates, message):
    with pytest.raises(InputError, match=f"{message}.*--steps-apart"):
        spacing_of(dates)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Say where the censuses are"),
        ({"state_column": "y2001"}, "Give --state-columns"),
        ({"state_columns": "y2001"}, "two censuses or more"),
        ({"state_columns": "y2001,y2001"}, "twice"),
        ({"state_columns": "y2001,y2020"}, "Unknown column 'y2020'"),
        ({"state_columns": YEARS, "steps_apart": [1, 2]}, "each of the 4 gaps"),
        ({"state_columns": YEARS, "label": {"1": "ant"}}, "Unknown azteca state 'ant'"),
    ],
)
def test_a_table_that_is_not_explained(plants, arguments, message):
    with pytest.raises(InputError, match=message):
        fit("azteca", plants, radius=1.5, **arguments)
