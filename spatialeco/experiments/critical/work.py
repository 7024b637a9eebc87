"""What a worker does for a search: follow one run, or find the threshold of a rule's equations."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from spatialeco.analysis.survival.bracket import Span
from spatialeco.analysis.survival.persistence import LOST, LOST_SLOPE, PERSISTS, bin_ends
from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.job import Job, Outcome, Task, error_text
from spatialeco.experiments.varying import at_extremes, long_enough_for, longest_period
from spatialeco.habitats.habitat import Graph, Lattice
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of

OUT_OF_TIME = Outcome()
_RUNS_WITH_COVER = 32  # of a trial. Of any more, only the losses are kept.
_SECONDS_BETWEEN_LOOKS = 0.2  # at the clock
EQUATION_STEPS, _MOST_EQUATION_STEPS = 1024, 8192
_EQUATION_TOLERANCE = 1e-7
_EQUATION_VALUES = 7
_EQUATION_PRECISION = 1e-3  # of the range
_VANISHED = 1e-30  # a share of sites, in equations


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class SearchWork:
    """A task's `varied` holds the arguments of `follow`, or those of `solve`. `deadline` is as from time.time()."""

    job: Job
    species: str
    deadline: float

    def run(self, task: Task) -> Outcome:
        try:
            if "approximation" in task.varied:
                return Outcome(self.solve(**task.varied))
            return Outcome(self.follow(task, **task.varied))
        except OutOfTime:
            return OUT_OF_TIME
        except (Exception, SystemExit) as error:
            return Outcome(error=error_text(error))

    def _check_clock(self) -> None:
        if time.time() > self.deadline:
            raise OutOfTime

    def follow(self, task: Task, values: Mapping[str, Any], steps: int, start: Mapping[str, float] | None) -> list[Any]:
        """The fields of a `Run`."""
        self._check_clock()
        setup = self.job.setup(values, task.seed)
        setup = replace(setup, start=start) if start else setup
        run = Simulation(setup, threads=1, record=False)
        census = _Census(workings_of(run).world, self.species, steps)
        census.add(np.array([list(run.counts.values())]))
        stride = 16
        while run.steps < steps and not census.is_lost_for_good():
            self._check_clock()
            began = time.monotonic()
            census.add(run.advance(min(stride, steps - run.steps)))
            if time.monotonic() - began < _SECONDS_BETWEEN_LOOKS / 2:
                stride = min(2 * stride, max(16, steps // 16))
        cover = census.cover() if task.replicate < _RUNS_WITH_COVER else []
        exact = run.extinction_times if setup.continuous else {}
        return [cover, {name: exact.get(name, step) for name, step in census.losses().items()}, census.returns]

    def solve(self, approximation: str, span: Span, fixed: Mapping[str, float]) -> list[Any]:
        """The fields of an `Approximate`."""
        from spatialeco.analysis.comparison import approximate

        @cache
        def persists(value: float) -> bool:
            self._check_clock()
            setup = self.job.setup({**fixed, span.name: value})
            steps = _steps_of_equations(setup)
            equations = approximate(setup, approximation, {}, setup.rule.preset(setup.preset).start)
            shares = equations.solve(steps, 1, _EQUATION_TOLERANCE)[self.species].to_numpy()
            _, before, now = np.split(shares, [steps // 4, steps // 2])
            return bool(now.mean() > max(_VANISHED, before.mean() * 2**LOST_SLOPE))

        for low, high in pairwise(span.spread(_EQUATION_VALUES)):
            if persists(low) != persists(high):
                while span.has_room(low, high, _EQUATION_PRECISION):
                    middle = span.rounded((low + high) / 2, high - low)
                    low, high = (middle, high) if persists(middle) == persists(low) else (low, middle)
                return [low, high, None]
        return [None, None, PERSISTS if persists(span.low) else LOST]


def _steps_of_equations(setup: Setup) -> int:
    steps = long_enough_for(setup.values, EQUATION_STEPS)
    if steps > _MOST_EQUATION_STEPS:
        raise InputError(f"They would have to follow a course for {steps:,} steps.")
    return steps


class _Census:
    """What is remembered of a run's counts."""

    def __init__(self, world: World, species: str, steps: int) -> None:
        self._rule, self._species = world.rule, species
        self._ends = bin_ends(steps)
        self._totals = np.zeros(len(self._ends))
        self._step = -1
        self._period, self._recent = longest_period(world.values), np.empty(0)
        self._last_seen = np.full(len(world.rule.states), -1)
        self._can_arise = cache(partial(_can_arise, world, species, steps))

    def add(self, counts: np.ndarray) -> None:
        """A row for each step, from step 0."""
        steps = self._step + 1 + np.arange(len(counts))
        cover = counts[:, self._rule.code(self._species)] / counts.sum(axis=1)
        np.add.at(self._totals, np.searchsorted(self._ends, steps), self._without_seasons(cover) * (steps > 0))
        self._last_seen = np.maximum(self._last_seen, np.where(counts > 0, steps[:, None], -1).max(axis=0))
        self._step, self._counts = int(steps[-1]), counts[-1]

    def _without_seasons(self, cover: np.ndarray) -> np.ndarray:
        """The mean over the period up to each step. Otherwise a part of a season would pass for a trend."""
        if self._period == 1:
            return cover
        known = np.concatenate([self._recent, cover])
        self._recent = known[-self._period :]
        sums = np.append(0, known.cumsum())
        stops = np.arange(len(known) - len(cover), len(known)) + 1
        starts = np.maximum(0, stops - self._period)
        return (sums[stops] - sums[starts]) / (stops - starts)

    @property
    def returns(self) -> bool:
        """Whether the species can arise by itself, amid whatever is now commonest."""
        others = dict(zip(self._rule.states, self._counts.tolist(), strict=True))
        del others[self._species]
        return self._can_arise(max(others, key=others.__getitem__))

    def is_lost_for_good(self) -> bool:
        """A species that others bring forth, as the sick bring forth the immune, is waited for as long again."""
        last_seen = self._last_seen[self._rule.code(self._species)]
        return bool(0 <= last_seen < self._step / 2) and not self.returns

    def cover(self) -> list[float]:
        return [float(f"{mean:.6g}") for mean in self._totals / np.diff(self._ends, prepend=0)]

    def losses(self) -> dict[str, int]:
        """Species that never were there are left out, but for the one that is asked about."""
        seen = dict(zip(self._rule.states, self._last_seen.tolist(), strict=True))
        known = [name for name in self._rule.species if seen[name] >= 0]
        return {name: seen[name] + 1 for name in (*known, self._species) if seen[name] < self._step}


def _can_arise(world: World, species: str, steps: int, amid: str) -> bool:
    """Whether a site can become `species`, somewhere and in the long run, where all sites are in the state `amid`."""
    rule, late, neighbors = world.rule, range(steps // 2, steps), _usual_neighbors(world)
    wanted, around = rule.code(species), rule.code(amid)

    def count(tally: Tally) -> float:
        return neighbors if tally.state in (None, amid) else 0

    def arises(p: Values, phase: Phase) -> bool:
        near = Near(amid, world.tallies, count, lambda state: float(state == amid))
        of_pairs = [rate for *codes, rate in rule.pair_rates(p, phase) if codes[:2] == [around] * 2 and wanted in codes]
        return rule.rates(near, p, phase)[wanted] > 0 or any(of_pairs)

    try:
        extremes = map(Values, at_extremes(world, late))
        return any(arises(p, phase) for p, phase in product(extremes, set(world.phases(late))))
    except InputError:  # the rule never meets this situation
        return False


def _usual_neighbors(world: World) -> float:
    """What near.degree is, more or less."""
    habitat = world.habitat
    if isinstance(habitat, Lattice):
        return habitat.stencil.size if habitat.stencil.weights is None else float(habitat.stencil.weights.sum())
    if isinstance(habitat, Graph) and habitat.links.weights is not None:
        return float(habitat.links.weights.sum() / habitat.sites)
    return getattr(getattr(habitat, "lattice", None) or habitat, "neighbors", 8)
