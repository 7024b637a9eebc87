"""What a search for a threshold has found, as numbers and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from spatialeco.analysis.survival.bracket import Search, Span
from spatialeco.analysis.survival.persistence import LOST, PERSISTS, UNDECIDED
from spatialeco.analysis.survival.trials import Risk, Trial


def number(value: float) -> str:
    """With all the digits that tell it from its neighbors in a search."""
    return f"{value:.10g}"


class Approximate(NamedTuple):
    """The threshold of a rule's equations. If they have none, `outcome` is that of the whole range."""

    low: float | None
    high: float | None
    outcome: str | None = None

    def __str__(self) -> str:
        if self.low is None or self.high is None:
            return "persists over the whole range" if self.outcome == PERSISTS else "is lost over the whole range"
        if isinstance(self.low, int):
            return f"between {self.low} and {self.high}"
        # Equations are solved for a limited time, which blurs a threshold by more than its bracket.
        return f"near {(self.low + self.high) / 2:.3g}"


@dataclass(eq=False)
class Evidence:
    """All that is known along one parameter. `fixed` holds the value of the second, if there is one."""

    species: str
    search: Search
    fixed: Mapping[str, float]
    approximations: dict[str, Approximate] = field(default_factory=dict)
    other_starts: dict[float, Trial] = field(default_factory=dict)  # by the species' share of the start
    extinctions: list[dict[str, Any]] = field(default_factory=list)  # a value, size, time and `extinct` for each run
    remarks: list[str] = field(default_factory=list)

    @property
    def span(self) -> Span:
        return self.search.span

    @property
    def risk(self) -> Risk | None:
        """The question, if it is about a finite habitat."""
        return self.search.method if isinstance(self.search.method, Risk) else None

    @property
    def place(self) -> str:
        """Where on a curve this search is."""
        return "".join(f"With {name} {number(value)}" for name, value in self.fixed.items())

    def describe(self, trial: Trial) -> str:
        """One line on a new verdict, and on the bracket as it now stands."""
        values = ", ".join(
            f"{name} {number(value)}" for name, value in {**self.fixed, self.span.name: trial.value}.items()
        )
        side, steps, runs = trial.design
        line = f"{values}: {trial.verdict}, by {runs} runs of {steps:,} steps"
        if side:
            line += f" on {side} x {side}"
        if bracket := self.search.bracket():
            line += f". Bracket: {number(bracket.low.value)} to {number(bracket.high.value)}"
        return line

    def summary(self) -> dict[str, Any]:
        bracket = self.search.bracket()
        if bracket is None:
            return {"low": None, "high": None, "persists": None}
        side = "above" if bracket.high.verdict == PERSISTS else "below"
        return {"low": bracket.low.value, "high": bracket.high.value, "persists": side}

    def conclusion(self) -> str:
        name, bracket = self.span.name, self.search.bracket()
        if bracket is None:
            return self._without_bracket()
        between = f"between {name} {number(bracket.low.value)} and {number(bracket.high.value)}"
        persists, lost = bracket.end(PERSISTS), bracket.end(LOST)
        safe_side = self.summary()["persists"]
        if self.risk:
            return (
                f"The risk that {self.species} is lost by step {self.risk.steps:,} passes a half {between}, and is "
                f"lower {safe_side} that: {self._losses(lost)}, and {self._losses(persists)}."
            )
        return (
            f"The threshold is {between}, and {self.species} persists {safe_side} it. At {number(lost.value)} its "
            f"cover decays; at {number(persists.value)} it {self._level(persists)}."
        )

    def notes(self) -> list[str]:
        """What else a reader should know."""
        equations = [
            f"In the {name} approximation, {self.species if found.outcome else 'the threshold is'} {found}."
            for name, found in self.approximations.items()
        ]
        return [
            *self._undecided(),
            *self._other_changes(),
            *self._starts(),
            *self._others_lost(),
            *equations,
            *self.remarks,
        ]

    def _losses(self, trial: Trial) -> str:
        return f"{trial.losses_of(self.species)} of {len(trial.runs)} runs lose it at {number(trial.value)}"

    def _level(self, trial: Trial) -> str:
        if all(run.returns for run in trial.runs):
            return "can arise where there is none, and so is never lost for good"
        side, steps, _ = trial.design
        return f"is level at {trial.covers.window().mean():.2g} up to step {steps:,}, on {side} x {side} cells"

    def _without_bracket(self) -> str:
        span, trials, verdict = self.span, self.search.trials, self.search.only_verdict()
        where = f"{span.name} from {number(span.low)} to {number(span.high)}"
        if verdict is None and (changes := self.search.changes()):
            low, high = (number(end.value) for end in changes[0])
            return (
                f"No threshold is shown yet for {where}. The verdict changes between {low} and {high}, but in runs "
                "that are too short to be sure: give it more minutes."
            )
        if verdict is None:
            return (
                f"No threshold is shown yet for {where}. That does not show that there is none: give it more minutes."
            )
        tried = f"at all {len(trials)} values tried"
        if self.risk:
            side = "under" if verdict == PERSISTS else "over"
            risk = f"The risk that {self.species} is lost by step {self.risk.steps:,}"
            return f"{risk} does not pass a half for {where}: it is {side} a half {tried}."
        if verdict == LOST:
            return f"There is no threshold for {where}: {self.species} is lost {tried}."
        if all(run.returns for trial in trials for run in trial.runs):
            return f"There is no threshold for {where}: {self.species} can arise where there is none {tried}."
        steps = min(trial.design.steps for trial in trials)
        return f"There is no threshold for {where}: {self.species} persists {tried}, for {steps:,} steps or more."

    def _undecided(self) -> list[str]:
        bracket = self.search.bracket()
        low, high = (bracket.low.value, bracket.high.value) if bracket else (self.span.low, self.span.high)
        values = [each.value for each in self.search.trials if each.verdict == UNDECIDED and low <= each.value <= high]
        if not values:
            return []
        return [f"Undecided so far: {self.span.name} {', '.join(map(number, values))}."]

    def _other_changes(self) -> list[str]:
        return [
            f"The verdict changes again between {number(low.value)} and {number(high.value)}. To narrow that, "
            "search a range that holds it alone."
            for low, high in self.search.changes()[1:]
        ]

    def _starts(self) -> list[str]:
        usual = {trial.value: trial.verdict for trial in self.search.trials}
        words = {PERSISTS: "persists", LOST: "is lost"}
        return [
            f"The answer depends on the start: at {number(trial.value)}, {self.species} {words[usual[trial.value]]} "
            f"from the given start, but {words[trial.verdict]} from a cover of {share:.2g}."
            for share, trial in self.other_starts.items()
            if trial.verdict not in (UNDECIDED, usual[trial.value])
        ]

    def _others_lost(self) -> list[str]:
        """At the ends of the bracket, or else at the ends of the range."""
        trials, notes = self.search.trials, []
        for trial in self.search.bracket() or dict.fromkeys(trials[:1] + trials[-1:]):
            for other in sorted({name for run in trial.runs for name in run.losses} - {self.species}):
                sooner = sum(_is_lost_before(run.losses, other, self.species) for run in trial.runs)
                if 2 * sooner > len(trial.runs):
                    runs = f"{sooner} of {len(trial.runs)} runs"
                    notes.append(f"At {number(trial.value)}, {other} is lost first, in {runs}.")
        return notes


def _is_lost_before(losses: Mapping[str, float], one: str, other: str) -> bool:
    return one in losses and (other not in losses or losses[one] < losses[other])


@dataclass(frozen=True, eq=False)
class Critical:
    """What `critical` returns. `print` it for the conclusion in words, and `plot` it for the evidence.

    low, high: the bracket. persists: "above" or "below" it. All three are None if there is no bracket, and for a curve.
    curve: a row with those three for each value of the second parameter; with none, one row.
    trials: a row for each value tried, with its verdict, the runs behind it and their mean cover in the second half.
    """

    evidence: Sequence[Evidence] = field(repr=False)

    @property
    def low(self) -> float | None:
        return self._of_one_search("low")

    @property
    def high(self) -> float | None:
        return self._of_one_search("high")

    @property
    def persists(self) -> str | None:
        return self._of_one_search("persists")

    def _of_one_search(self, name: str) -> Any:
        return None if self.evidence[0].fixed else self.evidence[0].summary()[name]

    @property
    def curve(self) -> pd.DataFrame:
        return pd.DataFrame([{**each.fixed, **each.summary()} for each in self.evidence])

    @property
    def trials(self) -> pd.DataFrame:
        rows = [
            (
                *each.fixed.values(),
                trial.value,
                trial.verdict,
                *trial.design,
                trial.losses_of(each.species),
                trial.covers.window().mean(),
            )
            for each in self.evidence
            for trial in each.search.trials
        ]
        varied = [*self.evidence[0].fixed, self.evidence[0].span.name]
        return pd.DataFrame(rows, columns=[*varied, "verdict", "side", "steps", "runs", "runs_lost", "mean_cover"])

    def __str__(self) -> str:
        lines = []
        for each in self.evidence:
            where = f"{each.place}: " if each.fixed else ""
            lines += [where + each.conclusion(), *(f"  {note}" for note in each.notes())]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return str(self)
