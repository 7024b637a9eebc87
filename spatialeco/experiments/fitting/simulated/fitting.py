"""Fitting one rule by simulation, with its runs done by the sweeps' workers and kept in their store."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.analysis.likelihood.estimates import Estimates
from spatialeco.analysis.likelihood.narrowing import Narrowing, SeldomPossible
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import Interval
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.experiments.fitting.question.free import LENGTHS, with_finite_ends
from spatialeco.experiments.fitting.simulated.reach import refuse_the_impossible
from spatialeco.experiments.fitting.simulated.statistics import Statistics
from spatialeco.experiments.sweeps.batches import outcomes
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.fingerprint import digest, of_source
from spatialeco.experiments.sweeps.job import Outcome, Task, error_text
from spatialeco.experiments.sweeps.pools import Pool
from spatialeco.experiments.sweeps.store import Store, writing
from spatialeco.experiments.sweeps.survey import behavior_at
from spatialeco.habitats.settings import is_generated
from spatialeco.storage import plain

Progress = Callable[[int, int], None]  # runs done, and runs known to be needed
_RUNS_FOR_CHECKS = 200


@dataclass(frozen=True, eq=False)
class _Work:
    """What travels to the workers. A task's `varied` has a value for all that is free."""

    candidate: Candidate

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics(self.candidate)

    def run(self, task: Task) -> Outcome:
        try:
            return Outcome(self.statistics.of(self.candidate.run_between_censuses(task.varied, task.seed)).tolist())
        except InputError:  # the rule is impossible at these values
            return Outcome([])
        except (Exception, SystemExit) as error:
            return Outcome(error=error_text(error))


class SimulatedFitting:
    def __init__(self, candidate: Candidate, seed: int) -> None:
        self._candidate, self._seed = candidate, seed
        self.usable = np.array([interval.seen_twice for interval in candidate.census.intervals()])
        self.runs = self.reused = 0
        self._impossible: Values = {}  # values at which a run failed
        for each in candidate.free:
            if each.whole or (each.name == "radius" and len(candidate.census.shape) == 2):
                raise InputError(
                    f"{each.name} acts in jumps, so it cannot be fitted by simulation. Set it, and compare its values "
                    "with --against and --hold-out."
                )

    def estimates(self, folder: Path, pool: Pool, progress: Progress) -> Estimates:
        candidate = self._candidate
        refuse_the_impossible(candidate)
        if not candidate.free:
            return Estimates({}, lambda count, random: [{}] * count)
        ranges = [with_finite_ends(each.within) for each in candidate.free]
        with writing(folder) as store:
            store.enter("fit", self._identity(), {})
            simulate = partial(self._simulate, store=store, pool=pool, progress=progress)
            try:
                found = Narrowing(simulate, self._statistics.observed, ranges, LENGTHS, self._seed).estimates()
            except SeldomPossible:
                raise self._seldom_possible() from None
        return self._with_idle_parameters(found)

    @cached_property
    def _statistics(self) -> Statistics:
        return Statistics(self._candidate)

    def _run(self, values: Values) -> list[float]:
        return self._statistics.of(self._candidate.run_between_censuses(values, self._seed)).tolist()

    def _seldom_possible(self) -> InputError:
        cause = ""
        try:
            self._run(self._impossible)
        except InputError as error:
            cause = f" {error}"
        return InputError(
            f"{self._candidate.name} is impossible at nearly all the values tried. Narrow the search with --free "
            f"NAME=LOW:HIGH.{cause}"
        )

    def _with_idle_parameters(self, found: Estimates) -> Estimates:
        """If a rate may be 0, then whatever acts only through it may be anything. No quadratic can show that."""
        each = dict(found.each)
        for (name, rate), (other, estimate) in permutations(found.each.items(), 2):
            if rate.low == 0 and estimate.is_identified:
                ends = estimate.within.low, estimate.within.high
                with suppress(InputError):
                    one, another = (self._run(found.values | {name: 0, other: end}) for end in ends)
                    if one == another:
                        each[other] = estimate._replace(low=ends[0], high=ends[1])
        return replace(found, each=each)

    def _identity(self) -> dict[str, Any]:
        """What must stay the same for stored runs to be reused."""
        candidate, census = self._candidate, self._candidate.census
        setup = candidate.setup({})
        habitat, world = setup.habitat["habitat"], candidate.world({})
        settings = {
            **setup.values,
            **setup.habitat,
            "habitat": habitat if is_generated(habitat) else of_source(habitat),
        }
        settings |= {name: of_source(values) for name, values in world.maps.items()}
        shared = {"model": candidate.rule.name, "seed": self._seed, "continuous": setup.continuous}
        shared |= {"the censuses": digest([of_source(census.codes), census.steps])}
        shared |= {"what is free": digest([each.within for each in candidate.free])}
        return plain(shared | {f"the setting {name}": value for name, value in settings.items()})

    def _simulate(self, points: list[dict[str, float]], store: Store, pool: Pool, progress: Progress) -> np.ndarray:
        candidate, key = self._candidate, digest([self._seed, points])
        if not candidate.job.is_built_in:
            store.note_behaviors({key: behavior_at(candidate.job, points[0], candidate.census.steps[-1])})
        rows = store.rows_of(key)
        self.reused += len(rows)
        tasks = [Task(key, run, seed_of(key, run), point) for run, point in enumerate(points) if run not in rows]
        for finished in outcomes(pool, _Work(candidate.for_travel()), iter(tasks)):
            store.add(finished)
            for task, outcome in finished:
                if outcome.error:
                    where = ", ".join(f"{name} = {value:.3g}" for name, value in task.varied.items())
                    raise InputError(f"With {where}: {outcome.error}")
                rows[task.replicate] = outcome.row
            progress(self.runs + len(rows), self.runs + len(points))
        self.runs += len(points)
        self._impossible = next((points[run] for run in sorted(rows) if not rows[run]), self._impossible)
        return np.array([rows[run] or [np.nan] * len(self._statistics.observed) for run in range(len(points))])

    def expected(self, values: Values) -> Iterator[tuple[Interval, np.ndarray, np.ndarray]]:
        """For the sites of each interval, the share of runs in which each is in each state at its end."""
        census, key = self._candidate.census, digest([self._seed, "checks"])
        codes = np.arange(len(census.states), dtype=np.uint8)[:, None]
        totals = np.zeros((len(census.gaps), len(codes), census.codes.shape[1]), np.uint8)
        for run in range(_RUNS_FOR_CHECKS):
            for interval, state in self._candidate.run_between_censuses(values, seed_of(key, run)):
                totals[interval.number] += state == codes
        for interval, total in zip(census.intervals(), totals, strict=True):
            sites = np.flatnonzero(self.usable[interval.number])
            yield interval, sites, total[:, sites] / _RUNS_FOR_CHECKS
