"""The estimator of Vandermeer and Perfecto 2020, tried on censuses whose true coefficients are known."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialeco.analysis.censuses import competition_coefficients
from spatialeco.habitats.generate import random_stream
from spatialeco.papers.study import SEED, Check, Finding, Study
from spatialeco.plots.style import INK, legend_below, panels
from spatialeco.rules.declaration import PALETTE

TRUTH = pd.Series({"wasmannia": 1.53, "solenopsis": 0.69})  # the effect of its rival on each
BUSHES = 479  # as in the field
BAITS = 5  # on a bush; an ant's score is the number that it holds
PLENTY = 12  # a score so high that no rival brings it down to 0
CLOSE = 0.1  # of the true value


def estimator(study: Study) -> Finding:
    plentiful, scored = _measure(trials=study.size(200, 2000))
    note = (
        f"The censuses are synthetic, of {BUSHES} bushes each, since we have no field data. An ant cannot lose more "
        "than it has, which hides part of the effect. In Python the estimator is competition_coefficients."
    )
    figure, checks = _draw(plentiful, scored), _judge(plentiful, scored)
    return Finding("The estimator of competition", figure, checks, "list ants", note)


def _measure(trials: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each trial's estimates: where the ant is plentiful, and where both are scored as in the field."""
    random = random_stream(SEED, "censuses")
    plentiful = {
        "wasmannia": [_estimate(random, lowest=[PLENTY, 0]).wasmannia for _ in range(trials)],
        "solenopsis": [_estimate(random, lowest=[0, PLENTY]).solenopsis for _ in range(trials)],
    }
    scored = [_estimate(random, lowest=[0, 0]) for _ in range(trials)]
    return pd.DataFrame(plentiful), pd.DataFrame(scored)


def _estimate(random: np.random.RandomState, lowest: list[int]) -> pd.Series:
    """From scores that start at `lowest`, where each ant loses its coefficient for each rival, and noise."""
    first = pd.DataFrame(lowest + random.randint(BAITS + 1, size=(BUSHES, 2)), columns=TRUTH.index)
    rivals = first[["solenopsis", "wasmannia"]].to_numpy()
    second = first - TRUTH.to_numpy() * rivals + random.standard_normal(first.shape)
    return competition_coefficients(first, second.round().clip(0, np.add(lowest, BAITS))).coefficient


def _draw(plentiful: pd.DataFrame, scored: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, (5, 3.4))
    for panel, (name, truth) in zip(axes, TRUTH.items(), strict=True):
        bins = np.linspace(0, 1.3 * truth, 90)
        panel.hist(plentiful[name], bins, color=PALETTE[1], label="plentiful")
        panel.hist(scored[name], bins, color=PALETTE[0], label=f"scored from 0 to {BAITS}")
        panel.axvline(truth, color=INK, linestyle="--", label="true value")
        panel.set(xlabel=f"estimated effect on {name}", ylabel="pairs of censuses")
    handles, _ = axes[0].get_legend_handles_labels()
    legend_below(figure, handles)
    return figure


def _judge(plentiful: pd.DataFrame, scored: pd.DataFrame) -> list[Check]:
    def recovers(claim: str, found: pd.DataFrame) -> Check:
        measured = " and ".join(f"{found[name].mean():.2f} for {truth}" for name, truth in TRUTH.items())
        return Check(claim, measured, (abs(found.mean() / TRUTH - 1) < CLOSE).all())

    as_printed = -plentiful.mean()
    return [
        recovers("The mean change for each rival gives a coefficient's size, where the ant is plentiful.", plentiful),
        recovers(f"It does so for scores from 0 to {BAITS}, as in the field.", scored),
        Check(
            "As printed, it is positive under competition.",
            f"{as_printed.wasmannia:.2f} and {as_printed.solenopsis:.2f}",
            (as_printed > 0).all(),
        ),
    ]
