"""What `fit` returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from spatialeco.analysis.checks.checks import Checked, Checks
from spatialeco.analysis.checks.forecasts import Forecast
from spatialeco.analysis.likelihood.estimates import Estimates
from spatialeco.experiments.fitting import forecasting
from spatialeco.experiments.fitting.checking import Expected, check
from spatialeco.experiments.fitting.neighborhood import neighborhood_line
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.experiments.fitting.question.method import EXACT, Method
from spatialeco.habitats.files.telling import already_told
from spatialeco.rules.parameters import read_seed
from spatialeco.simulation.fitted import Onward


@dataclass(frozen=True, eq=False)
class Fitted:
    """The working parts of a Fit."""

    candidate: Candidate
    method: Method
    found: Estimates
    usable: np.ndarray  # for each interval and site
    expected: Callable[[Values], Expected]
    seed: int
    scores: pd.DataFrame | None = None
    rivals: Sequence["Fitted"] = field(default_factory=list)
    runs: tuple[int, int] = (0, 0)  # simulated, and how many of them were found in the store

    @property
    def aic(self) -> float | None:
        height = self.found.log_likelihood
        return None if height is None else 2 * len(self.found.each) - 2 * height

    def counts(self) -> dict[str, int]:
        """An observed step is a site at the two ends of an interval."""
        census = self.candidate.census
        seen_twice = sum(int(interval.seen_twice.sum()) for interval in census.intervals())
        return {
            "sites": census.sites,
            "censuses": len(census.dates),
            "missing": census.missing,
            "steps_used": int(self.usable.sum()),
            "steps_with_a_missing_end": census.sites * len(census.gaps) - seen_twice,
            "other_steps_left_out": seen_twice - int(self.usable.sum()),
        }

    def onward(self) -> Onward:
        setup, census = self.candidate.setup(self.found.values), self.candidate.census
        parameters, habitat = dict(setup.values), dict(setup.habitat)
        return Onward(
            setup.model, setup.preset, list(census.states), parameters, habitat, census.filled(-1), setup.continuous
        )


class Fit(Checked):
    """A rule fitted to censuses. Print it for a summary, and give it to `plot` for the checks.

    estimates: a row for each free parameter, with its 95% interval.
    method: "exact" or "simulated", and `reason` why. Only the first has a `log_likelihood` and an `aic`.
    missing: how many observations were. notes: all that was assumed, left out, or is in doubt.
    scores: of the forecast, for each census that was held out. ranking: of this rule and its rivals.
    """

    def __init__(self, fitted: Fitted) -> None:
        self.spatialeco_parts = fitted
        rows = [(name, each.value, each.low, each.high) for name, each in fitted.found.each.items()]
        self.estimates = pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"]).set_index("parameter")
        self.method, self.reason = fitted.method
        self.log_likelihood, self.aic = fitted.found.log_likelihood, fitted.aic
        self.missing, self.notes = fitted.candidate.census.missing, _notes(fitted)
        self.scores, self.ranking = fitted.scores, _ranking(fitted) if fitted.rivals else None
        self.onward = fitted.onward()  # what the setting `fit` takes

    @cached_property
    def checks(self) -> Checks:  # type: ignore[override]
        fitted = self.spatialeco_parts
        with already_told():
            return check(fitted.candidate, fitted.found.values, fitted.expected(fitted.found.values), fitted.seed)

    def forecast(self, steps: int, *, runs: int = 1000, rng: int | None = None) -> Forecast:
        """Each site's chance of each state, `steps` after the last census that was fitted.

        The runs differ in their rates, which are drawn in proportion to their likelihood, as well as by chance.
        """
        fitted = self.spatialeco_parts
        steps, runs = forecasting.FORECAST_STEPS.read(steps), forecasting.FORECAST_RUNS.read(runs)
        with already_told():
            seed = fitted.seed if rng is None else read_seed(rng)
            return forecasting.forecast(fitted.candidate, fitted.found, steps, runs, seed)

    def __str__(self) -> str:
        lines = [opening(self.spatialeco_parts)]
        if len(self.estimates):
            lines += ["", *_indented(shown_estimates(self)), ""]
        if self.log_likelihood is not None:
            lines.append(f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}.")
        lines += self.notes
        if self.scores is not None:
            lines += [
                "",
                "The forecast of the censuses that were held out (lower is better):",
                *_indented(as_shown(self.scores)),
            ]
        if self.ranking is not None:
            lines += ["", "The rules, the best first:", *_indented(as_shown(self.ranking))]
        return "\n".join(lines)

    __repr__ = __str__


def opening(fitted: Fitted) -> str:
    census, name = fitted.candidate.census, fitted.candidate.name
    return f"{name} fitted to {len(census.dates)} censuses of {census.sites:,} sites\n{fitted.method}."


def shown_estimates(found: Fit) -> pd.DataFrame:
    """Those from runs would differ in the third digit with another seed."""
    styles = {"estimate": ".6g", "low": ".4g", "high": ".4g"}
    shown = {
        name: [format(each, style if found.method == EXACT else ".3g") for each in found.estimates[name]]
        for name, style in styles.items()
    }
    return pd.DataFrame({"parameter": found.estimates.index, **shown})


def as_shown(table: pd.DataFrame) -> pd.DataFrame:
    """As text, with the digits that each column deserves."""
    styles = {"log_likelihood": ".2f", "aic": ".2f", "delta_aic": ".2f", "brier": ".5f", "log_loss": ".5f"}
    styles |= {"sites": ","}
    return pd.DataFrame({name: [format(each, styles.get(name, "")) for each in table[name]] for name in table})


def _indented(table: pd.DataFrame) -> list[str]:
    lines = [[name.replace("_", " ") for name in table.columns], *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _notes(fitted: Fitted) -> list[str]:
    counts = fitted.counts()
    notes = [neighborhood_line(fitted.candidate, fitted.found.values), *fitted.candidate.census.notes]
    if counts["missing"]:
        notes.append(
            f"Missing observations: {counts['missing']:,}. They are left out, and with them "
            f"{counts['steps_with_a_missing_end']:,} of the sites' steps from one census to the next."
        )
    if counts["other_steps_left_out"]:
        causes = ["a neighbor was not seen"] if counts["missing"] else []
        causes += ["the censuses are farther apart"] if max(fitted.candidate.census.gaps) > 1 else []
        notes.append(
            f"Steps of sites that are left out because {' or '.join(causes)}: {counts['other_steps_left_out']:,}. "
            f"That leaves {counts['steps_used']:,}."
        )
    doubts = [each.doubt() for each in fitted.found.each.values()]
    return [*notes, *filter(None, doubts), *fitted.found.notes]


def _ranking(fitted: Fitted) -> pd.DataFrame:
    """By AIC where all have one, and otherwise by the forecast."""
    everyone = [fitted, *fitted.rivals]
    table = pd.DataFrame({"rule": [each.candidate.name for each in everyone]})
    table["free"] = [len(each.found.each) for each in everyone]
    if all(each.aic is not None for each in everyone):
        table["log_likelihood"] = [each.found.log_likelihood for each in everyone]
        table["aic"] = [each.aic for each in everyone]
        table["delta_aic"] = table.aic - table.aic.min()
    if fitted.scores is not None:
        for name in ("brier", "log_loss"):
            table[name] = [each.scores[name].mean() for each in everyone if each.scores is not None]
    return table.sort_values("aic" if "aic" in table else "log_loss", kind="stable", ignore_index=True)
