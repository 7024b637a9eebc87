"""ASCII grids, doubtful values in rasters, and what is peculiar to xlsx."""

import numpy as np
import openpyxl
import pytest

from spatialeco import InputError, Matrix
from spatialeco.habitats.files.contents import Grid
from tests.habitats.reading import read, written

ESRI = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 50\ncellsize 10\n"
GRASS = "north: 70\nsouth: 50\neast: 130\nwest: 100\nrows: 2\ncols: 3\n"


@pytest.mark.parametrize(
    ("header", "missing"),
    [
        (ESRI + "NODATA_value -3.4e+38\n", "-3.3999999521443642491e+38"),
        (ESRI + "NODATA_value -3.40282e+38\n", "-3.4028234663852886e+38"),
        (ESRI + "NODATA_value -9999.9\n", "-9999.900390625"),
        (ESRI + "NODATA_value nan\n", "nan"),
        (ESRI.replace("corner 100", "center 105").replace("corner 50", "center 55"), "-9999"),
        (GRASS, "*"),
        (GRASS + "null: -1\ntype: int\n", "-1"),
    ],
)
def test_ascii_grids_keep_their_place_and_their_missing_cells(header, missing):
    found = read(f"{header}{missing} 1 0\n2 {missing} 1\n")
    assert found.sites.tolist() == [[False, True, False], [True, False, True]]
    assert found.contents.grid == Grid(left=100, top=70, cell_width=10, cell_height=10)


def test_doubtful_values_in_a_raster_get_a_warning_until_the_habitat_is_named():
    for text, words in (("1,0,-9999\n0,1,1\n", "-9999 count as habitat"), ("0.2,0,0.9\n0,1,1\n", "only as a mask")):
        assert words in read(text).warnings
        assert not read(text, habitat_value=1).warnings
    assert not read("0,65535,0\n0,0,65535\n").warnings


def test_a_failed_formula_is_not_taken_for_a_comment():
    with pytest.raises(InputError, match="Line 1 has '#DIV/0!'"):
        read("#DIV/0!,0,1\n1,0,0\n0,1,1\n", read_as="raster")
    assert read("#my map\n1,0,0\n0,1,1\n").habitat.sites == 3


def test_a_matrix_of_parameters_keeps_its_values(here):
    (here / "alpha.csv").write_text(",ant,bee,fly\nant,0,0.5,2\nbee,0.5,0,1\nfly,2,1,0\n")
    assert Matrix("alpha").read("alpha.csv") == ((0, 0.5, 2), (0.5, 0, 1), (2, 1, 0))


def workbook(rows, merged=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if merged:
        book.active.merge_cells(merged)
    return written(book.save)


def test_formulas_with_no_stored_value_are_named():
    assert "1 formula (B2)" in read(workbook([[1, 0, 1], [1, "=A1", 0], [0, 1, 1]])).warnings
    with pytest.raises(InputError, match=r"Row 3 has no y.*1 formula \(B3\)"):
        read(workbook([["x", "y"], [1, 2], [3, "=B2+1"]]))


def test_merged_cells_are_named_unless_they_are_a_title():
    rows = [["Farm"], [1, None, 0], [0, 1, 1], [1, 1, 0]]
    assert "merged cells (A2:B2)" in read(workbook(rows, "A2:B2")).warnings
    assert not read(workbook(rows, "A1:C1")).warnings


@pytest.mark.parametrize("decimal", ["comma", None])
def test_a_decimal_comma_leaves_numeric_cells_alone(decimal):
    data = workbook([["x", "y"], [1.125, "2,5"], [3, 4.75]])
    assert np.array_equal(read(data, decimal=decimal).contents.places, [[1.125, 2.5], [3, 4.75]])


def test_coordinates_around_a_raster_are_pointed_out():
    text = ",5,15,25,35\n30,1,0,0,1\n20,1,1,0,0\n10,0,0,1,1\n"
    assert "--header --row-names" in read(text).warnings
    found = read(text, header=True, row_names=True)
    assert (found.habitat.shape, found.habitat.sites, found.warnings) == ((3, 4), 6, "")


def test_a_small_raster_of_heights_says_that_it_is_a_mask():
    assert "only as a mask" in read("712,715,730,741\n720,722,735,750\n726,731,744,760\n").warnings
