"""What a table or a series of rasters holds for each site and date, still as it is written."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.errors import InputError, brief
from spatialeco.habitats.build import file_options
from spatialeco.habitats.files.contents import MAX_UPLOAD_CELLS, Options, Points, Raster, Reading, Upload
from spatialeco.habitats.files.points.censuses import ABSENT, Plants
from spatialeco.habitats.files.read import identify, read_afresh
from spatialeco.habitats.files.sheets.numbers import MISSING, plain_label
from spatialeco.habitats.files.sheets.sheet import BLANK
from spatialeco.habitats.files.sheets.table import Table
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.settings import FILE_OPTIONS

_MOST_CLASSES = 10_000


@dataclass(frozen=True, eq=False)
class Written:
    """`cells` has a row for each date, of numbers into `texts`."""

    dates: Sequence[str]
    texts: Sequence[str]
    cells: np.ndarray
    shape: tuple[int, ...]
    points: Points | None = None
    habitat: Mapping[str, Any] | None = None  # the settings that give a table's sites
    lines: np.ndarray | None = None  # in a table's file, beside `cells`
    mapped: Sequence[tuple[str, Raster]] = ()  # the files of rasters that know where they lie

    def where(self, text: int) -> str:
        date, site = np.argwhere(self.cells == text)[0]
        if self.points is None or self.lines is None:
            return self.dates[date]
        return f"{self.points.file}, {self.points.unit.lower()} {self.lines[date, site]}, at {self.dates[date]}"

    def mapped_habitat(self, is_site: np.ndarray) -> dict[str, Any] | None:
        """A raster's own file, if it has just these sites, so that maps of parameters can be laid over it."""
        for path, raster in self.mapped:
            values = tuple(raster.held().tolist())
            if np.array_equal(raster.mask(values).ravel(), is_site):
                return {"habitat": path, "read_as": "raster", "habitat_value": values}
        return None


def from_table(source: Any, settings: Mapping[str, Any], state_columns: Sequence[str] | None) -> Written:
    options = file_options(settings)
    _check_layout(options, state_columns, settings)
    file = _one_file(source)
    # With a state column, the reader counts columns as it would for a run.
    first_column = options.state_column or next(iter(state_columns or ()), None)
    reading = Reading(replace(options, state_column=first_column), has_radius=True, needs_order=True)
    points, report = read_afresh(identify(file)[0], reading)
    if not isinstance(points, Points) or reading.plants is None:
        raise InputError(f"{report.name} holds {report.what}, and no table of plants. Check it, and --read-as.")
    table, plants = reading.plants
    if state_columns is not None:
        dates, cells = _by_columns(table, state_columns)
        lines = np.broadcast_to(table.sheet.lines[table.rows], cells.shape)
    else:
        dates, rows = _by_rows(table, plants, options)
        cells = np.where(rows == ABSENT, BLANK, table.cells(table.find(str(options.state_column)))[rows])
        lines = table.sheet.lines[table.rows[rows]]
    basis = [each for each in reading.basis if not each.startswith("at the date")]
    what = ", ".join([counted(len(points.places), "plant"), *basis, f"at {len(dates)} dates"])
    warnings = tuple(each.partition(" If rows are repeated censuses")[0] for each in report.warnings)
    replace(report, what=what, warnings=warnings).tell()
    numbers, used = pd.factorize(cells.ravel())
    habitat = {name: settings[name] for name in FILE_OPTIONS if name in settings and name != "state_column"}
    if options.time_column:
        habitat["start_date"] = dates[0]  # a map from a column is read at that date
    texts, habitat = table.sheet.texts_of(used), {"habitat": file, **habitat}
    return Written(dates, texts, numbers.reshape(cells.shape), cells.shape[1:], points, habitat, lines)


def _check_layout(options: Options, state_columns: Sequence[str] | None, settings: Mapping[str, Any]) -> None:
    by_rows = [options.time_column, options.state_column]
    if any(by_rows) if state_columns is not None else not all(by_rows):
        raise InputError(
            "Give --state-columns A,B,... if each date has a column. If each has its own rows, give --time-column and "
            "--state-column."
        )
    if "habitat" in settings:
        raise InputError("The plants in the table are the habitat. Leave out --habitat.")


def _one_file(source: Any) -> str | Upload:
    if isinstance(source, list | tuple) and len(source) == 1:
        (source,) = source
    if isinstance(source, pd.DataFrame):
        data = source.to_csv(index=False).encode()
        return Upload("census.csv", data) if source.size < MAX_UPLOAD_CELLS else _as_file(data)
    if not isinstance(source, str | os.PathLike):
        given = f"{len(source)} of them" if isinstance(source, list | tuple) else brief(source)
        raise InputError(f"Columns are read from one file or data frame, not {given}. Join the tables first.")
    identify(source)  # refuses a path that leads nowhere, as the user wrote it
    return str(Path(source).absolute())


def _as_file(data: bytes) -> str:
    """For what is too large to be read from memory. It lasts as long as this process."""
    path = Path(tempfile.mkdtemp(), "census.csv")
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    path.write_bytes(data)
    return str(path)


def _by_columns(table: Table, names: Sequence[str]) -> tuple[list[str], np.ndarray]:
    columns = [table.find(name) for name in names]
    if len(set(columns)) < len(columns):
        raise InputError(f"--state-columns names a column twice in {some_of(names)}. Keep one.")
    return [table.label(column) for column in columns], np.array([table.cells(column) for column in columns])


def _by_rows(table: Table, plants: Plants, options: Options) -> tuple[list[str], np.ndarray]:
    """The dates, and each plant's row at each. One that has none was not observed then."""
    assert options.time_column and plants.of_rows is not None
    date_of_row, written = pd.factorize(table.cells(table.find(options.time_column)))
    names = [plain_label(text) for text in table.sheet.texts_of(written)]
    for number, name in enumerate(names):
        if name in MISSING:
            row = table.rows[np.argmax(date_of_row == number)]
            raise InputError(f"{table.sheet.where(row)} has no {options.time_column}. Fill it in, or remove the row.")
    dates = list(plants.dates)
    census_of_row = np.array([dates.index(name) if name in dates else ABSENT for name in names])[date_of_row]
    kept = np.flatnonzero(census_of_row != ABSENT)
    rows = np.full((len(dates), len(plants.first_rows)), ABSENT)
    rows[census_of_row[kept], plants.of_rows[kept]] = kept
    return dates, rows


def from_rasters(source: Any, settings: Mapping[str, Any], states: Sequence[str]) -> Written:
    """Each is a file or an array. With a habitat of their own, the file options are that habitat's."""
    options = replace(file_options({} if "habitat" in settings else settings), read_as="raster")
    rasters = {name: _raster(each, options, states) for name, each in _series(source).items()}
    (first_name, first), *_ = rasters.items()
    texts: dict[str, int] = {"": 0}
    cells = np.zeros((len(rasters), first.values.size), np.uint16)
    for row, (name, raster) in zip(cells, rasters.items(), strict=True):
        if raster.values.shape != first.values.shape or not _lie_alike(raster, first):
            raise InputError(
                f"{name} and {first_name} differ in shape or lie in different places. Put them on one grid."
            )
        numbers, values = pd.factorize(raster.values.ravel(), use_na_sentinel=False)
        if len(values) + len(texts) > _MOST_CLASSES:
            raise InputError(f"{name} holds {len(values):,} different values. Sort them into classes first.")
        known = [texts.setdefault(_text(value, raster.colored), len(texts)) for value in values.tolist()]
        row[:] = np.array(known)[numbers]
        if raster.missing is not None:
            row[raster.missing.ravel()] = 0
    is_used = np.bincount(cells.ravel(), minlength=len(texts)) > 0
    held = [text if used else "" for text, used in zip(texts, is_used, strict=True)]
    mapped = [(str(Path(name).absolute()), raster) for name, raster in rasters.items() if raster.grid]
    return Written(_short_names(list(rasters)), held, cells, first.values.shape, mapped=mapped)


def _series(source: Any) -> dict[str, Any]:
    """Each census by its name. Arrays are counted from 0, unless a dict gives their dates."""
    if isinstance(source, list | tuple) and len(source) == 1:
        (source,) = source
    if isinstance(source, Mapping):
        return {str(date): each for date, each in source.items()} or _series([])
    if isinstance(source, str | os.PathLike):
        identify(source)
    is_series = isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim > 1)
    if not is_series or not len(source):
        raise InputError(
            "Say where the censuses are: --state-columns A,B,... if each date has a column, --time-column and "
            "--state-column if each has its own rows, or else give several rasters, the earliest first."
        )
    series = {str(each if isinstance(each, str | os.PathLike) else number): each for number, each in enumerate(source)}
    if len(series) < len(source):
        raise InputError("A raster is named twice. Give each census once.")
    return series


def _raster(source: Any, options: Options, states: Sequence[str]) -> Raster:
    if not isinstance(source, str | os.PathLike):
        array = np.ma.asarray(source)
        return Raster(np.asarray(array.filled(0)), np.ma.getmaskarray(array))
    raster, report = read_afresh(identify(source)[0], Reading(options, states=states))
    if not isinstance(raster, Raster):
        raise InputError(f"{report.name} holds {report.what}. Several files must be rasters; join tables into one.")
    report.tell()
    return raster


def _lie_alike(one: Raster, other: Raster) -> bool:
    if one.grid is None or other.grid is None:
        return True
    slack = abs(one.grid.cell_width) / 100
    return bool(np.allclose(list(vars(one.grid).values()), list(vars(other.grid).values()), rtol=0, atol=slack))


def _text(value: Any, colored: bool) -> str:
    if colored:
        return f"#{value:06x}"
    return f"{value:g}" if isinstance(value, bool | int | float) else str(value)


def _short_names(paths: Sequence[str]) -> list[str]:
    names = [Path(path).name for path in paths]
    return names if len(set(names)) == len(names) else list(paths)
