"""Long tables, repeated censuses, and what is often wrong with coordinates."""

import numpy as np
import pytest

from spatialeco import InputError
from tests.habitats.reading import read, zipped

PLOT = [(x, y) for y in (1, 2, 3) for x in (1, 2, 3, 4)]


def census(dates):
    rows = [f"{x},{y},{date},{int(x <= number)}\n" for number, date in enumerate(dates, 1) for x, y in PLOT]
    return "x,y,year,sick\n" + "".join(rows)


@pytest.mark.parametrize("header", ["plot,row,col,Y1", "n,Row,Column,yield", "id,row_no,col_no,h"])
def test_a_long_table_of_rows_and_columns_is_points(header):
    text = header + "\n" + "".join(f"{n},{y},{x},{n * 7}\n" for n, (x, y) in enumerate(PLOT, 1))
    assert read(text).contents.places.tolist() == [list(place) for place in PLOT]
    assert len(read(text, radius=1.5).edges) == 29
    assert "names coordinates" in read(text, read_as="raster").warnings


@pytest.mark.parametrize("header", ["id,dbh,ht,sp\n", "a,b,id,sp\n", ""])
def test_other_long_tables_are_rasters_only_with_a_warning(header):
    text = header + "".join(f"{90 - n},{n % 7},{n % 5},{n % 3}\n" for n in range(40))
    assert "--read-as" in read(text).warnings


def test_repeated_places_get_a_warning_that_names_the_likely_column():
    found = read(census([2001, 2002, 2003]), radius=1.5)
    assert found.habitat.sites == 36 and "at 12 places" in found.warnings and "--time-column year" in found.warnings


@pytest.mark.parametrize(
    ("dates", "wanted", "sick"),
    [
        ([10, 9, 11], None, 6),
        (["2020-03-01", "2019-12-01", "2019-02-11"], None, 9),
        (["13/01/2020", "25/12/2019"], None, 6),
        (["1/13/2020", "12/25/2019"], None, 6),
        (["2020/03/01", "2019/12/01"], None, 6),
        (["1 March 2020", "9 Dec. 2019"], None, 6),
        ([2001.0, 2002.0], 2002, 6),
        (["May", "June", "July"], "july", 9),
    ],
)
def test_a_time_column_makes_one_site_of_each_plant(dates, wanted, sick):
    found = read(census(dates), radius=1.5, time_column="year", state_column="sick", start_date=wanted)
    assert (found.habitat.sites, len(found.edges), found.contents.states.count("1")) == (12, 29, sick)
    assert "at the date" in found.report.line and not found.warnings


@pytest.mark.parametrize("dates", [["02/01/2020", "01/02/2020"], ["wet", "dry"]])
def test_dates_in_no_clear_order_start_from_the_first_with_a_warning(dates):
    found = read(census(dates), time_column="year", state_column="sick")
    assert found.contents.states.count("1") == 3 and "--start-date chooses" in found.warnings


def test_stems_of_one_tree_and_late_recruits_stay_sites():
    text = "x,y,t,s\n0,0,1,a\n0,0,1,b\n0,0,2,c\n0,0,2,d\n5,5,2,e\n"
    first, second = (read(text, time_column="t", state_column="s", start_date=date) for date in (1, 2))
    assert (first.contents.states, second.contents.states) == (["a", "b", "NA"], ["c", "d", "e"])
    assert "lacks 1 of the 3 plants" in first.warnings and "Places repeat" in second.warnings


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"time_column": "year", "start_date": 1999}, "Unknown date '1999'.* 2001, 2002"),
        ({"start_date": 2001}, "needs --time-column"),
        ({"band": 2}, "--band does not apply"),
        ({"from_column": "x"}, "both --from-column and --to-column"),
    ],
)
def test_options_that_cannot_apply_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        read(census([2001, 2002]), **settings)


def test_rows_without_coordinates_are_counted_and_can_be_skipped():
    text = "name,x,y\na,1,2\nb,,\nc,3,4\nd,5,NA\n"
    with pytest.raises(InputError, match="missing in 2 of 4 rows; say --skip-missing"):
        read(text)
    found = read(text, skip_missing=True, state_column="name")
    assert found.contents.states == ["a", "c"] and "skipping 2 rows" in found.report.line


def test_a_stray_fix_is_pointed_out():
    rows = [f"{-92.3 + x / 1e4},{15.1 + y / 1e4}\n" for x, y in PLOT]
    assert not read("lon,lat\n" + "".join(rows)).warnings
    rows.insert(3, "0,0\n")
    assert "stray fix: 1 point (line 5)" in read("lon,lat\n" + "".join(rows)).warnings


def test_whole_degrees_may_be_row_numbers():
    text = "long,lat\n" + "".join(f"{x},{y}\n" for x, y in PLOT)
    assert not read(text, radius=1.5).edges and "--no-degrees" in read(text).warnings
    assert len(read(text, radius=1.5, degrees=False).edges) == 29


def test_a_column_that_is_never_filled_can_be_named():
    assert read("x,y,state\n0,0,\n1.5,0,\n", state_column="state").contents.states == ["", ""]


def test_a_long_list_of_unused_columns_says_that_it_is_cut():
    text = "x,y," + ",".join(f"trait{n}" for n in range(20)) + "\n" + "1," * 21 + "1\n"
    assert read(text).report.notes[-1].endswith("trait11 and 8 more.")


def occurrences(separator, remark):
    header = ["gbifID", *(f"term{letter}" for letter in "abcdefghij"), "issue", "decimalLatitude", "decimalLongitude"]
    rows = [[f"r{n}", *["word"] * 10, remark, f"15.1{n}", f"-92.3{n}"] for n in range(1, 6)]
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


@pytest.mark.parametrize(
    ("separator", "remark"),
    [("\t", "A;B"), ("\t", "Coffea arabica L., 1753"), ("\t", '"Finca'), ("\t", "a|b"), (",", "A;B"), (";", "a, b")],
)
def test_marks_inside_cells_do_not_split_them(separator, remark):
    assert read(occurrences(separator, remark), state_column="issue").contents.states == [remark] * 5


def test_a_gbif_download_is_read_from_its_zip():
    table = occurrences("\t", "A;B")
    archive = {"occurrence.txt": table, "verbatim.txt": "", "meta.xml": "", "citations.txt": ""}
    for members in ({"0012345-240101.csv": table}, archive):
        assert np.array_equal(read(zipped(members)).contents.places, read(table).contents.places)


@pytest.mark.parametrize(("given", "character"), [("tab", "\t"), ("\\t", "\t"), (";", ";"), (":", ":"), ("s", "s")])
def test_a_separator_can_be_named(given, character):
    assert read("x y\n1,5 2,5\n".replace(" ", character), separator=given).contents.places.tolist() == [[1.5, 2.5]]


def test_columns_are_numbered_as_in_the_file():
    assert "from column 2 and column 3" in read("a,0.5,1\nb,2.5,3\n").report.line


def test_a_column_of_words_such_as_mean_is_no_summary_row():
    assert len(read("x,y,method\n0,0,mean\n1,0,mean\n").contents.places) == 2
