"""A trial is a set of runs at one value, with a verdict. There are two kinds, for two questions.

Each has stages that cost twice the one before. A verdict that would have shown with fewer steps or runs has
`spare` halvings of them. Its `margin` is the same but for the sampling error, and says how far off the threshold is.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from spatialeco.analysis.survival.persistence import (
    PERSISTS,
    Covers,
    bin_ends,
    judge_cover,
    judge_risk,
    seeming_verdict,
)

MOST_SPARE = 3


class Design(NamedTuple):
    """`side` is that of a square lattice; None leaves the habitat as it was given."""

    side: int | None
    steps: int
    runs: int


class Run(NamedTuple):
    """What is kept of one run."""

    cover: Sequence[float]  # in the bins of `bin_ends`
    losses: Mapping[str, float]  # the step, or the exact time, from which each lost species was absent
    returns: bool  # whether the species can still arise where there is none


@dataclass(frozen=True, eq=False)
class Trial:
    value: float
    stage: int
    design: Design
    runs: Sequence[Run]
    verdict: str
    spare: int
    margin: int

    @property
    def covers(self) -> Covers:
        return covers_of(self.runs, self.design.steps)

    def losses_of(self, species: str) -> int:
        return sum(species in run.losses for run in self.runs)


def covers_of(runs: Sequence[Run], steps: int) -> Covers:
    return Covers(bin_ends(steps), np.array([run.cover for run in runs if run.cover]))


def _halvings(covers: Covers, judge: Callable[[Covers], str], verdict: str) -> int:
    """How many times the runs can be halved in length and keep their verdict."""
    for count in range(MOST_SPARE):
        covers = covers.halved()
        if judge(covers) != verdict:
            return count
    return MOST_SPARE


class Method(Protocol):
    @property
    def last_stage(self) -> int: ...

    @property
    def settled_stage(self) -> int:
        """From here on, a verdict is not tried again merely to see whether it holds."""

    def design(self, stage: int) -> Design: ...

    def judge(self, value: float, stage: int, runs: Sequence[Run]) -> Trial: ...

    def stage_needed(self, trial: Trial, opposite: Trial | None) -> int:
        """The least at which the verdict can stand, alone or as the other end of a bracket from `opposite`."""


@dataclass(frozen=True)
class LongRun:
    """Does the species persist on an endless habitat? Longer runs get larger lattices, so that few end by chance.

    Slow seasons need more `first_steps`, and wide neighborhoods a `least_side`. Hexagons wrap only on `even_sides`.
    """

    most_steps: int = 2**20
    first_steps: int = 512
    least_side: int = 0
    even_sides: bool = False

    STAGES_PER_DOUBLING = 2  # of the steps, and with them of the cells
    CELLS_PER_STEP = 6
    LARGEST_SIDE = 2048
    RUNS = 8
    FIRST_STAGE_TO_PERSIST = 4
    SETTLED_STAGE = 6

    def stage_of(self, steps: int) -> int:
        return round(self.STAGES_PER_DOUBLING * math.log2(steps / self.first_steps))

    @property
    def last_stage(self) -> int:
        return self.stage_of(self.most_steps)

    @property
    def settled_stage(self) -> int:
        return min(self.SETTLED_STAGE, self.last_stage)

    def design(self, stage: int) -> Design:
        steps = round(self.first_steps * 2 ** (stage / self.STAGES_PER_DOUBLING))
        side = round(math.sqrt(self.CELLS_PER_STEP * steps))
        side = min(max(side, self.least_side), self.LARGEST_SIDE)
        return Design(side + side % 2 if self.even_sides else side, steps, self.RUNS)

    def judge(self, value: float, stage: int, runs: Sequence[Run]) -> Trial:
        design = self.design(stage)
        if all(run.returns for run in runs):  # however rare, it is never lost for good
            return Trial(value, stage, design, runs, PERSISTS, spare=0, margin=0)
        covers = covers_of(runs, design.steps)
        verdict = judge_cover(covers)
        spare, margin = (_halvings(covers, judge, verdict) for judge in (judge_cover, seeming_verdict))
        return Trial(value, stage, design, runs, verdict, spare, max(spare, margin))

    def stage_needed(self, trial: Trial, opposite: Trial | None) -> int:
        """Both sides of a threshold take about as long to show themselves. So cover must stay level for at least
        half as long as the other end took to decay. A loss, which on a small lattice may be chance, needs a quarter.
        """
        rival = self.stage_to_outlast(opposite) if opposite else 0
        if trial.verdict == PERSISTS:
            return max(rival, self.FIRST_STAGE_TO_PERSIST)
        return rival - self.STAGES_PER_DOUBLING

    def stage_to_outlast(self, trial: Trial) -> int:
        """That with half of the steps which this trial needed for its verdict."""
        return trial.stage - self.STAGES_PER_DOUBLING * (trial.spare + 1)


@dataclass(frozen=True)
class Risk:
    """Is the species more likely than not to be gone from a finite habitat at a step? Each stage adds runs."""

    species: str
    steps: int

    FIRST_RUNS = 16
    last_stage = 8
    settled_stage = 1

    def design(self, stage: int) -> Design:
        return Design(None, self.steps, self.FIRST_RUNS * 2**stage)

    def judge(self, value: float, stage: int, runs: Sequence[Run]) -> Trial:
        lost = np.array([self.species in run.losses for run in runs])
        verdict, spare = judge_risk(lost), 0
        while spare < MOST_SPARE and judge_risk(lost[: len(lost) // 2 ** (spare + 1)]) == verdict:
            spare += 1
        return Trial(value, stage, self.design(stage), runs, verdict, spare, margin=spare)

    def stage_needed(self, trial: Trial, opposite: Trial | None) -> int:
        return 0
