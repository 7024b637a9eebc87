"""A forecast, and how well it foresaw a census."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Forecast:
    """`sites` has each site's chance of each state at the last step. `cover` has each state's share at every step,
    with the range of 95% of the runs. Steps count from the last census that was fitted.
    """

    sites: pd.DataFrame
    cover: pd.DataFrame
    runs: int
    species: Sequence[str]
    palette: Mapping[str, str]
    shape: tuple[int, ...]

    @property
    def steps(self) -> int:
        return int(self.cover.step.max())

    def __str__(self) -> str:
        last = self.cover[self.cover.step == self.steps].set_index("state")
        lines = [f"Forecast for step {self.steps:,} after the last census, from {self.runs:,} runs:"]
        for state in self.species:
            (_, mean, low, high), chances = last.loc[state], self.sites[state]
            lines.append(
                f"  {state} covers {mean:.1%} ({low:.1%} to {high:.1%}), and a site's chance of it is from "
                f"{chances.min():.1%} to {chances.max():.1%}"
            )
        return "\n".join(lines)

    __repr__ = __str__


def cover_table(states: Sequence[str], covers: np.ndarray) -> pd.DataFrame:
    """From `covers[run, step, state]`."""
    low, high = np.quantile(covers, [0.025, 0.975], axis=0)
    index = pd.MultiIndex.from_product([range(covers.shape[1]), states], names=["step", "state"])
    columns = {"mean": covers.mean(axis=0), "low": low, "high": high}
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index).reset_index()


def scores(times: np.ndarray, observed: np.ndarray) -> dict[str, float]:
    """`times[state, site]` counts runs, and `observed` has each site's code. Lower scores are better.

    The Brier score is half the sum over the states, which for two states is the usual one. For the log loss, each
    state is given half a run more, so that what no run foresaw costs much, and not everything.

    >>> scores(np.array([[3, 1], [1, 3]]), np.array([0, 1]))["brier"]
    0.0625
    """
    runs, happened = times.sum(axis=0), observed == np.arange(len(times))[:, None]
    brier = ((times / runs - happened) ** 2).sum(axis=0).mean() / 2
    foreseen = (times[observed, np.arange(len(observed))] + 0.5) / (runs + 0.5 * len(times))
    return {"brier": float(brier), "log_loss": float(-np.log(foreseen).mean())}
