"""What a fit leaves in its folder. It holds its own habitat and last census, and no code."""

import io
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialeco.analysis.checks.forecasts import Forecast
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.page import write_page
from spatialeco.experiments.fitting.result import Fit, Fitted
from spatialeco.experiments.run_folder import write_frame, write_record
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.files.rasters.cells import unmasked
from spatialeco.habitats.files.read import files_of
from spatialeco.habitats.maps import map_files
from spatialeco.habitats.settings import is_generated
from spatialeco.rules.variation.courses import Course
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.fitted import FIT, RECORD, Onward, read_onward
from spatialeco.storage import SWEEP_STORE, check_output, replacing, stamp, to_json

PAGE = "report.html"
_RUNS, _INPUTS = "runs", "inputs"
_FORECAST, _COVER = "forecast.csv", "forecast-cover.csv"
_RESULTS = (
    PAGE,
    RECORD,
    "estimates.csv",
    "neighbors.csv",
    "ranking.csv",
    "scores.csv",
    _FORECAST,
    _COVER,
    *(f"figures/{name}.{kind}" for name in ("neighbors", "residuals", "runs", "forecast") for kind in ("png", "pdf")),
)
_COMPARED = ("name", "estimates", "log_likelihood", "scores", "dates")
_MEND = "Choose another folder, or add --overwrite."


def check_folder(folder: Path, overwrite: bool) -> None:
    """One that holds the runs of a fit is gone on with, if the store finds that it is the same fit."""
    check_output(folder, overwrite or (folder / _RUNS / SWEEP_STORE).is_file())


def check_rules(folder: Path, names: Sequence[str]) -> None:
    """Refuse, before any run, to replace the results for other rules."""
    stored = _stored_summaries(folder)
    if stored is not None and [each["name"] for each in stored] != list(names):
        raise InputError(f"{folder} holds a fit of {' against '.join(each['name'] for each in stored)}. {_MEND}")


def check_forecast(folder: Path, steps: int) -> None:
    """Refuse, before any run, to replace a forecast with another."""
    if not (folder / _FORECAST).exists() and not (folder / _COVER).exists():
        return
    with suppress(OSError, ValueError, KeyError):
        if pd.read_csv(folder / _COVER)["step"].max() == steps:
            return
    raise InputError(f"{folder} holds another forecast. {_MEND}")


def _stored_summaries(folder: Path) -> list[dict[str, Any]] | None:
    """Of the rule and its rivals, if the fit got as far as its record."""
    if not (folder / RECORD).exists():
        return None
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        return [{key: each[key] for key in _COMPARED} for each in (record, *record["rivals"])]
    raise InputError(f"{folder / RECORD} is damaged. {_MEND}")


def remove_results(folder: Path) -> None:
    for name in _RESULTS:
        (folder / name).unlink(missing_ok=True)


def stores_in(folder: Path, count: int, afresh: bool) -> list[Path]:
    """A folder for the runs of each rule."""
    stores = [folder / _RUNS, *(folder / f"{_RUNS}-{number}" for number in range(2, count + 1))]
    if afresh:
        for store in stores:
            (store / SWEEP_STORE).unlink(missing_ok=True)
    return stores


def write_results(found: Fit, folder: Path, replaces_another: bool) -> None:
    """A folder that already holds these results is left as it is, with any forecast."""
    fitted = found.spatialeco_parts
    if replaces_another:
        remove_results(folder)
    if stored := _stored_summaries(folder):
        summaries = json.loads(to_json([_summary(each) for each in (fitted, *fitted.rivals)]))
        if stored != [{key: each[key] for key in _COMPARED} for each in summaries]:
            raise InputError(f"{folder} holds other results. {_MEND}")
    if not stored or not (folder / PAGE).exists():  # the page is written last
        _write_fit(found, folder)
    with suppress(InputError):  # a habitat that was a Python object is not in the folder
        found.onward = read_onward(folder)  # so that commands can name what goes on from it


def _write_fit(found: Fit, folder: Path) -> None:
    fitted = found.spatialeco_parts
    folder.mkdir(parents=True, exist_ok=True)
    write_frame(folder / "estimates.csv", found.estimates.reset_index())
    for name, table in (("ranking.csv", found.ranking), ("scores.csv", found.scores)):
        if table is not None:
            write_frame(folder / name, table)
    onward = _keep(found.onward, folder)
    record = stamp(FIT) | _summary(fitted) | {"notes": found.notes} | onward
    write_record(folder, record | {"rivals": [_summary(each) for each in fitted.rivals]})
    if found.checks.responses:
        write_frame(folder / "neighbors.csv", pd.concat([each.table() for each in found.checks.responses]))
    write_page(found, folder / PAGE)


def write_forecast(found: Fit, forecast: Forecast, folder: Path) -> None:
    """After `check_forecast`, what is already there is of this same forecast."""
    for name, table in ((_COVER, forecast.cover), (_FORECAST, forecast.sites)):
        if not (folder / name).exists():
            write_frame(folder / name, table)
    write_page(found, folder / PAGE, forecast)


def _summary(fitted: Fitted) -> dict[str, Any]:
    census = fitted.candidate.census
    estimates = {
        name: {"estimate": each.value, "low": each.low, "high": each.high, "range": [each.within.low, each.within.high]}
        | {"identified": each.is_identified, "on_a_bound": each.is_on_a_bound}
        for name, each in fitted.found.each.items()
    }
    summary = {"name": fitted.candidate.name, "method": fitted.method.name, "reason": fitted.method.reason}
    likelihood = {"log_likelihood": fitted.found.log_likelihood, "aic": fitted.aic}
    data = {
        "dates": census.dates,
        "steps": census.steps,
        **fitted.counts(),
        "runs": fitted.runs[0],
        "seed": fitted.seed,
    }
    scores = None if fitted.scores is None else fitted.scores.to_dict("records")
    return summary | likelihood | {"estimates": estimates, "scores": scores} | data


def _keep(onward: Onward, folder: Path) -> dict[str, Any]:
    """Copy in what a run needs, so that the folder can be moved and the spreadsheet can grow."""
    inputs, source = _Inputs(folder), onward.habitat["habitat"]
    named = source if is_generated(source) else inputs.keep("habitat", source, files_of)
    parameters = dict(onward.parameters)
    for name, value in onward.parameters.items():
        if isinstance(value, Course):
            parameters[name] = replace(value, source=value.table)
        elif isinstance(value, Map):
            parameters[name] = replace(
                value, source=inputs.keep(f"{name}-map", value.source, map_files) or value.source
            )
    start = inputs.keep("last", onward.start, files_of)
    kept = onward._replace(parameters=parameters, habitat={**onward.habitat, "habitat": named}, start=start)
    return kept._asdict() | {"files": inputs.files}


class _Inputs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.files: list[str] = []

    def keep(self, name: str, source: Any, files_behind: Callable[[str], list[str]]) -> str | None:
        """The copy's path from the folder. None for what is no file or array: a column's name, or a Python object."""
        if isinstance(source, np.ndarray):
            buffer = io.BytesIO()
            np.save(buffer, unmasked(source))
            contents = {f"{name}.npy": buffer.getvalue()}
        elif isinstance(source, Upload):
            contents = {f"{name}/{source.name}": source.data}
        else:
            paths = map(Path, files_behind(source) if isinstance(source, str) else ())
            contents = {f"{name}/{path.name}": path.read_bytes() for path in paths}
        names = [f"{_INPUTS}/{each}" for each in contents]
        for each, content in zip(names, contents.values(), strict=True):
            (self._folder / each).parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._folder / each) as scratch:
                scratch.write_bytes(content)
        self.files += names
        return names[0] if names else None
