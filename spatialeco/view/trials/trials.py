"""One tab's experiment, and what its panel may ask."""

import tempfile
from pathlib import Path
from typing import Any

from spatialeco.errors import InputError, unknown
from spatialeco.experiments.run_folder import write_table
from spatialeco.plots.picture import on_white
from spatialeco.rules.declaration import PALETTE
from spatialeco.view.choices.menu import Menu
from spatialeco.view.panes.downloads import Download
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.trials import lanes
from spatialeco.view.trials.plan import Plan
from spatialeco.view.trials.request import read_request


class Trials:
    """A tab has one experiment at a time. Nothing here waits for a run."""

    def __init__(self, menu: Menu) -> None:
        self._menu = menu
        self._trial: lanes.Trial | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def answer(self, pane: RunPane, action: str, **form: Any) -> dict[str, Any] | Download:
        if action == "start":
            self._start(pane, form)
        trial = self._trial
        if not trial:
            raise InputError("There is no experiment any more. Run it again.")
        if action == "cancel":
            trial.is_cancelled = True
        if action in ("start", "cancel", "progress"):
            return _progress(trial, form.get("known"))
        if action == "table":
            return _table(trial)
        if action == "file":
            return trial.plan.download()
        raise unknown("action", action, ["start", "progress", "cancel", "table", "file"])

    def close(self) -> None:
        if self._trial:
            self._trial.is_cancelled = True
        if self._folder:
            self._folder.cleanup()
        self._trial = self._folder = None

    def _start(self, pane: RunPane, form: dict[str, Any]) -> None:
        request = read_request(self._menu, pane.choice, pane.run, form)
        folder = tempfile.TemporaryDirectory(prefix="spatialeco-", ignore_cleanup_errors=True)
        try:
            trial = lanes.start(Plan(self._menu.setup(pane.choice), pane.choice.cleared, request, Path(folder.name)))
        except InputError:
            folder.cleanup()
            raise
        self.close()
        self._trial, self._folder = trial, folder


def _progress(trial: lanes.Trial, known: object) -> dict[str, Any]:
    """The summary is left out if it is of the number of runs that the browser has `known` of."""
    has_ended = trial.has_ended  # read first, since the summary is complete by then
    summary, request = trial.summary, trial.plan.request
    return {
        "title": trial.plan.title,
        "vary": request.vary,
        "values": request.values,
        "steps": request.steps,
        "clock": "time" if trial.plan.experiment.job.has_exact_times else "step",
        "colors": [on_white(color) for color in PALETTE],
        "total": len(trial.tasks),
        "done": len(trial.rows),
        "ended": has_ended,
        "others": max(0, lanes.under_way() - 1),
        "problem": trial.problem,
        "summary": summary if summary and summary["done"] != known else None,
    }


def _table(trial: lanes.Trial) -> Download:
    """As results.csv of the sweep."""
    experiment = trial.plan.experiment
    points = list(experiment.points())
    finished = list(zip(trial.tasks, trial.rows, strict=False))
    rows = [
        [*point.labels, task.replicate, task.seed, *row]
        for point in points
        for task, row in finished
        if task.point == point.key
    ]
    header = [*experiment.layout["varied"], "replicate", "seed", *experiment.job.columns["results"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.csv"
        write_table(path, header, rows)
        return {"name": f"{trial.plan.name}.csv", "data": path.read_bytes()}
