import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, Model, Preset
from spatialeco.experiments.fitting.censuses.spacing import spacing_of
from spatialeco.experiments.fitting.runner import fit
from spatialeco.models.azteca import AZTECA
from spatialeco.simulation.simulation import workings_of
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


def test_a_map_comes_from_no_census_before_the_start_date(rows):
    girth = np.where(rows.year >= "2003", 10 * rows.x, 500 - rows.y)
    table = rows.assign(girth=girth).sort_values("year", kind="stable")
    table = table.drop(table.index[table.year == "2003"][:20])  # these take the girth of 2004
    given = BY_ROWS | {"loss": "map(girth, low=0.2, high=0.4)", "free": ["loss.low", "loss.high"]}
    with pytest.warns(UserWarning, match="lacks 20"):
        found = fit("azteca", table, **given, start_date=2003)
        cut = fit("azteca", table[table.year >= "2003"], **given)
    assert found.log_likelihood == pytest.approx(cut.log_likelihood)
    low, high = found.estimates.estimate[["loss.low", "loss.high"]]
    x = found.spatialeco_parts.candidate.census.points.places[:, 0]
    onward = workings_of(Model("azteca", fit=found)).world.maps["loss"]
    assert onward == pytest.approx(low + (high - low) * (x - x.min()) / np.ptp(x))


def by_plant(plants, names):
    """Each plant's rows are together, and the first plant lacks its first census."""
    long = plants.rename(columns=dict(zip(YEARS, names, strict=True)))
    return long.melt(["x", "y"], var_name="year", value_name="ants").sort_values(["x", "y"], kind="stable")[1:]


SEASONS = ["spring 2018", "autumn 2018", "spring 2019", "autumn 2019", "spring 2020"]


@pytest.mark.parametrize("names", [YEARS, SEASONS, ["t8", "t9", "t10", "t11", "t12"]])
def test_text_dates_are_put_in_order(plants, names):
    with pytest.warns(UserWarning) as caught:
        found = fit("azteca", by_plant(plants, names), **BY_ROWS)
    said = " ".join(str(each.message) for each in caught)
    assert (f"census of {names[0]} lacks 1 " in said, "not clear" in said) == (True, False)
    assert ("order of the plants' rows" in said) == (names == SEASONS)
    assert found.spatialeco_parts.candidate.census.dates == names
    wide = plants.assign(y2001=plants.y2001.mask(plants.index == plants.sort_values(["x", "y"]).index[0]))
    assert found.log_likelihood == pytest.approx(fit("azteca", wide, **WIDE).log_likelihood)


def test_dates_in_no_known_order_are_refused(plants):
    table = by_plant(plants, SEASONS)
    never_together = table[(table.year != SEASONS[0]) & (table.x < 15) | (table.year != SEASONS[1]) & (table.x > 15)]
    for unclear in (table.sample(frac=1, random_state=0), table.sort_values("year"), never_together):
        with pytest.raises(InputError, match="tell the order of the dates"):
            fit("azteca", unclear, **BY_ROWS)


@pytest.mark.filterwarnings("error")
def test_a_run_starts_from_the_first_name_in_the_file_and_warns_unless_it_is_the_earliest(here):
    (here / "early.csv").write_text("x,y,year,ants\n0,0,y2015,1\n0,0,y2016,0\n")
    (here / "late.csv").write_text("x,y,year,ants\n0,0,y2016,0\n0,0,y2015,1\n")
    assert Model("azteca", habitat="early.csv", **BY_ROWS).state.tolist() == [1]
    with pytest.warns(UserWarning, match="not clear"):
        assert Model("azteca", habitat="late.csv", **BY_ROWS).state.tolist() == [0]


def test_masked_cells_were_not_observed():
    maps = np.array(maps_of("predator-prey", [1, 1], habitat=np.tile(np.arange(20) >= 5, (20, 1)), wrap=False))
    mask = maps == 255
    mask[1, 10, 10] = True
    wanted = fit("predator-prey", np.where(mask, np.nan, maps))
    masked = np.ma.masked_array(np.where(mask, 0, maps), mask)
    for given in (masked, list(masked)):
        found = fit("predator-prey", given)
        assert (found.missing, found.spatialeco_parts.candidate.census.sites) == (1, 300)
        assert found.log_likelihood == wanted.log_likelihood


def test_neighbors_are_refused_where_they_have_no_effect(plants):
    for given in ({"neighbors": 4}, {"against": {"neighbors": 4}}):
        with pytest.raises(InputError, match="--neighbors is for rasters"):
            fit("azteca", plants, **WIDE, **given)


def test_the_neighborhood_is_named(plants):
    rule = replace(AZTECA, presets=[Preset("usual", settings={"radius": 2, "wrap": True})])
    maps = maps_of(rule, [1], size=12, start={"nest": 0.3})
    assert "\nNeighbors are cells within 2, wrapping around the edges.\n" in str(fit(rule, maps, free="loss"))
    found = fit("predator-prey", maps_of("predator-prey", [1], size=12, neighbors=4, wrap=False), neighbors=4)
    assert found.notes[0] == "Neighbors are the 4 nearest cells, with no wrapping."
    found = fit("azteca", plants, **WIDE, kernel="gaussian", kernel_scale=2, free="loss")
    assert found.notes[0] == "Neighbors are sites within 1.5, weighted by the gaussian kernel of scale 2."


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
        (["2015-16", "2016-17", "2019-20", "2020-21"], [1, 3, 1]),
        (["winter 1998/99", "winter 1999/00", "winter 2002/2003"], [1, 3]),
        (["15-16", "16-17", "19-20"], [1, 3]),
        (["Jun2015", "Jul2016", "Jun2019"], [1, 3]),
        (["2020-01", "2020-02", "2020-05"], [1, 3]),
        (["2000-01", "2000-02"], [1]),
        (["autumn 2018", "spring 2019", "autumn 2019", "spring 2020"], [1, 1, 1]),
        (["Nov", "Dec", "Jan"], [1, 1]),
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
        (["2007-08", "2008-09", "2011-12"], "may be months"),
        (["spring 2018", "autumn 2018", "spring 2020"], "not be evenly spaced"),
        (["spring 2018", "autumn 2018", "autumn 2019"], "not be evenly spaced"),
        (["t1_2015", "t2_2016", "t3_2019"], "not be evenly spaced"),
        (["cover_Jun2015", "cover_Jul2016", "cover_Jun2019"], "not be evenly spaced"),
        (["May", "June", "September"], "not be evenly spaced"),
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
