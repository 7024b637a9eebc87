"""A sweep's analysis, as figures, tables and one page."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialeco.analysis.survival.curves import finished, groups, kaplan_meier, survival
from spatialeco.analysis.survival.threshold import ThresholdFit, fit_threshold
from spatialeco.errors import InputError, unknown
from spatialeco.experiments.run_folder import write_frame
from spatialeco.experiments.sweeps.follow_up import critical_command
from spatialeco.experiments.sweeps.job import EXACT_TIME
from spatialeco.experiments.sweeps.runner import read_results
from spatialeco.experiments.sweeps.store import reading
from spatialeco.experiments.web_page import WebPage
from spatialeco.plots import sweeps as plots
from spatialeco.plots.style import save_for_print
from spatialeco.rules.parameters import as_cell


def report(folder: str | os.PathLike[str], against: str | None = None) -> Path:
    """Write report.html, figures/ and the tables of the analysis into a sweep's folder, and return the page's path.

    `against` is the varied setting along the x axis: by default tau, or else the one with most values.

    >>> from spatialeco import sweep
    >>> _ = sweep({"model": "predator-prey", "size": 10, "steps": 20}, "few", workers=1)
    >>> report("few").name
    'report.html'
    """
    return Report(Path(folder), against).path


class Report:
    """`findings` are the sentences and tables that are worth printing too."""

    def __init__(self, folder: Path, against: str | None) -> None:
        with reading(folder) as store:
            self._layout, failures, versions = store.layout, store.failures(), store.versions()
        layout, results = self._layout, read_results(folder)
        self._folder, self.path = folder, folder / "report.html"
        self._runs = results[results.error.isna()] if failures else results
        if self._runs.empty:
            raise InputError(
                f"No run in {folder} has finished. Run the sweep first, and mend any errors that it gives."
            )
        self._choose_axes(against)
        self.findings: list[str | pd.DataFrame] = []
        self._page = WebPage(layout["title"] or f"A sweep of {layout['model']}")
        self._say(
            f"{layout['model']}: {len(self._runs):,} of {layout['runs']:,} runs, by spatialeco {', '.join(versions)}."
        )
        if len(results) < layout["runs"]:
            self._say("The sweep is unfinished. Repeat its command to complete it.")
        for error, count in failures[:10]:
            self._say(f"Left out, having failed: {count:,} x {error}")
        if "species" not in layout:
            self._verdicts()
        else:
            if layout["watched"]:
                self._extinctions()
            else:
                self._page.paragraph("There are no times to extinction, since the sweep has no stop_when_extinct.")
            self._survivors()
        if layout["text"]:
            self._page.heading("The experiment")
            self._page.code(layout["text"])
        self._page.write(self.path)

    def _choose_axes(self, against: str | None) -> None:
        varied, runs = self._layout["varied"], self._runs
        if against is not None and against not in varied:
            raise unknown("varied setting", against, varied)
        changing = [name for name in varied if runs[name].nunique() > 1 or name == against]
        ranked = sorted(changing, key=lambda name: (name != against, name != "tau", -runs[name].nunique()))
        self._x = ranked[0] if ranked else None
        self._y = ranked[1] if len(ranked) > 1 else None
        # Sampled settings differ from run to run, so they make no groups.
        self._by = [name for name in changing if name not in self._layout["sampled"]]
        self._others = [name for name in self._by if name != self._x]

    def _parts(self, runs: pd.DataFrame, by: list[str]) -> plots.Parts:
        parts = list(groups(runs, by))
        if len(parts) > plots.MOST_PANELS:
            self._page.paragraph(f"{plots.MOST_PANELS} of the {len(parts)} groups by {', '.join(by)} are shown.")
        evenly = np.linspace(0, len(parts) - 1, plots.MOST_PANELS).round().astype(int)
        return [parts[index] for index in np.unique(evenly)]

    def _say(self, finding: str | pd.DataFrame) -> None:
        self.findings.append(finding)
        if isinstance(finding, str):
            self._page.paragraph(finding)
        else:
            self._page.table(finding)

    def _show(self, figure: Figure, name: str, caption: str) -> None:
        self._page.paragraph(caption)
        self._page.image(save_for_print(figure, self._folder / "figures", name), caption)

    def _extinctions(self) -> None:
        runs, steps, x = finished(self._runs), self._layout["steps"], self._x
        self._page.heading("Time to extinction")
        table = survival(runs, self._by, steps)
        write_frame(self._folder / "survival.csv", table)
        write_frame(self._folder / "kaplan_meier.csv", kaplan_meier(runs, self._by))
        self._say(
            f"Steps until {' or '.join(self._layout['watched'])} is lost, with 95% intervals. A run that reached "
            f"step {steps:,} is censored, and the restricted mean counts no step beyond it."
        )
        if EXACT_TIME in runs:
            self._say("In continuous time a step is one unit of time, and these times are exact.")
        self._say(_readable(table, self._by, steps))
        parts = self._parts(runs, self._others)
        if x:
            fits = self._fits(parts, x) if runs[x].dtype.kind in "iuf" else [None] * len(parts)
            self._show(
                plots.plot_times(parts, x, fits), "time", f"Time to extinction against {x}. Bold fits are supported."
            )
        curves = plots.plot_survival(parts, [name for name in self._by if name == x])
        self._show(curves, "survival", "Kaplan-Meier curves with 95% bands, for at most eight values.")

    def _fits(self, parts: plots.Parts, x: str) -> list[ThresholdFit | None]:
        fits: list[ThresholdFit | None] = []
        for key, runs in parts:
            where = f"{plots.describe(key)}: " if key else ""
            try:
                fit = fit_threshold(runs, x)
            except InputError as error:
                self._say(f"{where}No threshold is fitted, which does not show that there is none. {error}")
                fits.append(None)
                continue
            fits.append(fit)
            self._say(f"{where}{fit}")
            self._say(fit.forms.drop(columns="aic").round(1))
        tables = [_fit_table(key, fit) for (key, _), fit in zip(parts, fits, strict=True) if fit]
        if tables:
            write_frame(self._folder / "fits.csv", pd.concat(tables))
        self._advise([part for part, fit in zip(parts, fits, strict=True) if not (fit and fit.identified)], x)
        return fits

    def _advise(self, unidentified: plots.Parts, x: str) -> None:
        with reading(self._folder) as store:
            commands = dict.fromkeys(critical_command(store, key, runs, x) for key, runs in unidentified)
        if text := "\n".join(filter(None, commands)):
            self._say("Chance ends every small run, and the step limit hides the rest. To search for a threshold:")
            self.findings.append(text)
            self._page.code(text)

    def _survivors(self) -> None:
        layout, species = self._layout, self._layout["species"]
        self._page.heading("Who is there at the end")
        present = self._runs[species].to_numpy() > 0
        runs = self._runs.assign(outcome=[" + ".join(np.compress(row, species)) or "none" for row in present])
        self._outcomes(runs, "The commonest survivors at the last step of a run.")
        states = list(layout["palette"])
        columns = {name: f"{name}, last share of sites" for name in species}
        recorded = [
            name for name in layout["columns"]["results"] if name not in ("time", "extinct", EXACT_TIME, *states)
        ]
        columns |= {name: name.replace("_", " ") for name in recorded}
        self._means(_as_shares(runs, states), {name: text for name, text in columns.items() if runs[name].any()})
        for name in sorted(layout["columns"].keys() - {"results"}):
            table = read_results(self._folder, name)
            labels = {each: each.replace("_", " ") for each in layout["columns"][name][1:]}
            if name == "series":
                table, labels = _as_shares(table, states), {each: f"{each}, share of sites" for each in species}
            figure = plots.plot_over_time(table, dict(list(labels.items())[: plots.MOST_PANELS]), self._by)
            self._show(figure, name, "Over time: the median and middle 80% of the runs that are still going.")

    def _verdicts(self) -> None:
        self._page.heading("Point, cycle or chaos")
        runs = self._runs.assign(outcome=self._runs.verdict, chaos=self._runs.verdict == "chaos")
        self._outcomes(runs, "The commonest verdict.")
        self._means(runs, {"chaos": "share of runs that are chaotic", "lyapunov": "largest Lyapunov exponent"})

    def _outcomes(self, runs: pd.DataFrame, caption: str) -> None:
        rows = [
            key | {"runs": len(each)} | each.outcome.value_counts().to_dict() for key, each in groups(runs, self._by)
        ]
        table = pd.DataFrame(rows).fillna(0)
        write_frame(self._folder / "outcomes.csv", table)
        if self._layout.get("watched"):
            self._page.table(table)
        else:
            self._say(table)
        if self._x and self._y:
            parts = self._parts(runs, [name for name in self._others if name != self._y])
            self._show(plots.plot_outcomes(parts, self._x, self._y), "outcomes", caption)

    def _means(self, runs: pd.DataFrame, columns: dict[str, str]) -> None:
        columns = dict(list(columns.items())[: plots.MOST_PANELS])
        if self._x and columns:
            figure = plots.plot_means(runs, self._x, columns, self._others)
            self._show(figure, "means", "Means over the runs, with 95% intervals, for at most eight groups.")
        if self._x and self._y and columns:
            figure = plots.plot_mean_maps(runs, self._x, self._y, columns)
            self._show(figure, "maps", f"Means over all the runs at each {self._x} and {self._y}.")


def _fit_table(key: Mapping[str, Any], fit: ThresholdFit) -> pd.DataFrame:
    """A row for each form. That of the threshold has its estimates too."""
    table = pd.DataFrame({**key, **fit.forms.to_dict("list"), "noise": fit.noise, "identified": fit.identified})
    for name, estimate in {"critical": fit.critical, "f": fit.f, "z": fit.z}.items():
        table.loc[table.form == "threshold", [name, f"{name}_low", f"{name}_high"]] = list(estimate)
    return table


def _as_shares(table: pd.DataFrame, states: list[str]) -> pd.DataFrame:
    sites = table[states].sum(axis=1)
    return table.assign(**{state: table[state] / sites for state in states})


def _readable(table: pd.DataFrame, by: list[str], steps: int) -> pd.DataFrame:
    def time(value: float) -> str:
        if math.isinf(value):
            return f"over {steps}"
        decimals = 0 if value > 100 else 1 if value >= 1 else 3
        return as_cell(float(round(value, decimals)))

    def interval(name: str) -> list[str]:
        ends = table[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        return ["{} ({} to {})".format(*map(time, row)) if len(set(row)) > 1 else time(row[0]) for row in ends]

    first = table.filter(regex="^first_").rename(columns=lambda name: name.removeprefix("first_")).to_dict("records")
    died = [", ".join(f"{name} {count}" for name, count in row.items() if count) or None for row in first]
    intervals = {name: interval(name) for name in ("median", "restricted_mean")}
    return table[[*by, "runs", "censored"]].assign(**intervals, died_first=died or None)
