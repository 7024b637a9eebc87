"""Running a search for a threshold, within its time."""

import os
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from spatialeco.analysis.survival.bracket import Search
from spatialeco.analysis.survival.critical import Critical, Evidence
from spatialeco.analysis.survival.trials import Run, Trial
from spatialeco.experiments.critical import checks
from spatialeco.experiments.critical.folder import write_results
from spatialeco.experiments.critical.lab import Lab, runs_at
from spatialeco.experiments.critical.question import Question, ask
from spatialeco.experiments.sweeps.pools import open_pool, worker_count
from spatialeco.experiments.sweeps.store import writing
from spatialeco.models.catalog import ModelName
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule

MINUTES = Parameter("minutes", 2, high=100_000)
# Shares of the time, each with the most seconds that it needs.
_FOR_EQUATIONS = 0.3
_FOR_CHECKS, _SECONDS_FOR_CHECKS = 0.12, 15
_FOR_THE_PAGE, _SECONDS_FOR_THE_PAGE = 0.08, 8

Progress = Callable[[str], None]


def critical(
    model: Rule | ModelName,
    species: str,
    along: Mapping[str, Sequence[float]],
    *,
    preset: str | None = None,
    minutes: float = 2,
    steps: int | None = None,
    start: Any = None,
    rng: int = 0,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Critical:
    """Bracket the value of a parameter or habitat setting at which a species stops persisting.

    along: a name and its range, as in {"tau": (1, 40)}. A second, as (low, high, count), traces a curve.
        A setting of a map or a course is named as in "death.period".
    steps: with this, a `size` or a habitat of your own, the value at which the risk of loss by that step is a half.
    out: a folder for the runs and the page of evidence. The same call goes on from it, for `minutes` more.
    progress(line) is told of each new verdict. settings: parameters, habitat settings and `continuous`.

    >>> found = critical("predator-prey", "predator", {"death": (0.2, 0.9)}, minutes=1)  # doctest: +SKIP
    >>> found.low < found.high, found.persists  # doctest: +SKIP
    (True, 'below')
    """
    began = time.time()
    question = ask(model, species, along, preset=preset, start=start, steps=steps, seed=rng, settings=settings)
    investigation = Investigation(question, MINUTES.read(minutes), began, progress)
    investigation.run(None if out is None else Path(out), worker_count(workers, scheduler), scheduler)
    return investigation.result


class Investigation:
    """`result` holds what is known at any moment, so that it outlasts a Ctrl-C. `began` is as from time.time()."""

    def __init__(self, question: Question, minutes: float, began: float, progress: Progress | None = None) -> None:
        self._question, self._began, self._seconds, self._progress = question, began, 60 * minutes, progress
        self._searches = [
            Evidence(question.species, Search(question.span, question.method), each) for each in question.curve
        ]
        self.result = Critical(self._searches)

    def run(self, out: Path | None, workers: int, scheduler: str | None = None) -> None:
        question = self._question
        with tempfile.TemporaryDirectory() as scratch, writing(out or Path(scratch)) as store:
            store.enter("critical", question.identity, {})
            try:
                with closing(open_pool(workers, scheduler)) as pool:
                    self._investigate(Lab(question, store, pool))
            except KeyboardInterrupt:
                self._write(out)
                raise
            self._write(out)

    def _write(self, out: Path | None) -> None:
        if out:
            write_results(self._question, self.result, out)

    def _investigate(self, lab: Lab) -> None:
        seconds = self._seconds
        end_of_checks = self._began + seconds - min(_FOR_THE_PAGE * seconds, _SECONDS_FOR_THE_PAGE)
        end_of_search = end_of_checks - min(_FOR_CHECKS * seconds, _SECONDS_FOR_CHECKS * len(self._searches))
        checks.remark_on_maps(lab, self._searches)
        checks.solve_equations(lab, self._searches, self._began + _FOR_EQUATIONS * seconds)
        while self._try_next_values(lab, end_of_search):
            pass
        for check in (checks.try_other_starts, checks.time_extinctions):
            for evidence in self._searches:
                check(lab, evidence, end_of_checks)

    def _try_next_values(self, lab: Lab, deadline: float) -> bool:
        """Whether there may be more to do. Of a curve's searches, those with the cheapest trials go first."""
        method = self._question.method
        wanted = [(evidence, request) for evidence in self._searches for request in evidence.search.next_requests()]
        cheapest = min((request.stage for _, request in wanted), default=0)
        asked = [(evidence, request.value) for evidence, request in wanted if request.stage == cheapest]
        orders = [runs_at(evidence, value, method.design(cheapest)) for evidence, value in asked]
        judged, runs_before = 0, lab.new_runs
        for number, rows in lab.fill(orders, deadline):
            evidence, value = asked[number]
            trial = method.judge(value, cheapest, [Run(*row) for row in rows])
            evidence.search.add(trial)
            judged += 1
            if self._progress and lab.new_runs > runs_before:
                self._progress(self._line(evidence, trial))
        return 0 < judged == len(orders)

    def _line(self, evidence: Evidence, trial: Trial) -> str:
        minutes, seconds = divmod(round(time.time() - self._began), 60)
        return f"{minutes}:{seconds:02d}  {evidence.describe(trial)}"
