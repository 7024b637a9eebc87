"""Rodríguez-Sánchez, van Nes and Scheffer 2018."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study, count
from spatialeco.plots.equations import draw_series
from spatialeco.plots.style import distinct_handles, legend_below, panels
from spatialeco.plots.sweeps import draw_means

SETTLING, JUDGED = 2000, 5000  # days
CHAOTIC = 0.001  # a Lyapunov exponent, for each day
CHAOTIC_BY_ZERO_ONE = 0.5
NEAR_NEUTRAL = 0.1  # epsilon


def _webs(study: Study) -> pd.DataFrame:
    epsilons = study.size([-1, -0.8, -0.4, -0.2, -0.1, 0, 0.1, 0.2, 0.4, 0.8], (np.arange(-10, 11) / 10).tolist())
    vary = {"n_prey": study.size([3, 6, 9, 12], [3, 6, 9, 12, 18]), "epsilon": epsilons}
    webs = study.sweep(
        "food-web", model="food-web", transient=SETTLING, window=JUDGED, replicates=study.size(30, 200), vary=vary
    )
    return webs.assign(chaotic=webs.lyapunov > CHAOTIC, by_zero_one=webs.zero_one > CHAOTIC_BY_ZERO_ONE)


# Figure 2

ENDINGS = {"point": "Some webs rest.", "cycle": "Some webs cycle.", "chaos": "Some webs are chaotic."}
PREY_SHOWN, DAYS_SHOWN = 6, 3000


def figure_2(study: Study) -> Finding:
    webs = _webs(study)
    starved = Equations("food-web", K=1, rng=1).solve(SETTLING).iloc[-1].filter(like="consumer").max()
    note = (
        f"K is 10, as in the authors' input file. At the printed K of 1 the consumers starve: the commonest is at "
        f"{starved:.0e} by day {SETTLING}. {count(webs.verdict == 'undecided')} webs are undecided after "
        f"{SETTLING + JUDGED} days."
    )
    figure, checks = _draw_endings(_examples(webs)), _judge_endings(webs)
    return Finding("Three kinds of ending", figure, checks, "view food-web", note)


def _examples(webs: pd.DataFrame) -> dict[str, tuple[Equations, pd.DataFrame]]:
    """The first web with each verdict, and its solution."""
    examples = {}
    for web in webs[webs.n_prey == PREY_SHOWN].drop_duplicates("verdict").itertuples():
        if web.verdict in ENDINGS:
            equations = Equations("food-web", n_prey=web.n_prey, epsilon=web.epsilon, rng=web.seed)
            examples[web.verdict] = equations, equations.solve(DAYS_SHOWN)
    return examples


def _draw_endings(examples: Mapping[str, tuple[Equations, pd.DataFrame]]) -> Figure:
    figure, axes = panels(len(ENDINGS), 1, (9, 2.4))
    for panel, verdict in zip(axes, ENDINGS, strict=True):
        if verdict in examples:
            equations, series = examples[verdict]
            draw_series(panel, equations, series, legend=False)
            epsilon = equations.parameters["epsilon"]
            panel.set_title(f"{verdict}: {PREY_SHOWN} prey, epsilon {epsilon:g}, seed {equations.seed}", fontsize=10)
            panel.set_xlabel("days")
    legend_below(figure, distinct_handles(*axes))
    return figure


def _judge_endings(webs: pd.DataFrame) -> list[Check]:
    return [
        Check(claim, f"{count(webs.verdict == verdict)} webs", any(webs.verdict == verdict))
        for verdict, claim in ENDINGS.items()
    ]


# Figure 3

SIGNIFICANT = 0.05


def figure_3(study: Study) -> Finding:
    webs = _webs(study)
    webs = webs[webs.n_prey.isin([3, 6, webs.n_prey.max()])]
    note = "The checks use the Lyapunov exponent, and the paper the 0-1 test. Bars are 95% intervals."
    explore = "ode food-web --set epsilon=0 --seed 1"
    return Finding("The chance of chaos", _draw_chances(webs), _judge_chances(webs), explore, note)


def _draw_chances(webs: pd.DataFrame) -> Figure:
    titles = {"chaotic": f"Lyapunov exponent over {CHAOTIC}", "by_zero_one": f"0-1 test over {CHAOTIC_BY_ZERO_ONE}"}
    figure, axes = panels(1, 2, (5.4, 4), sharey=True)
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        draw_means(panel, webs, "epsilon", column, ["n_prey"])
        panel.set(ylabel="share of webs that are chaotic", title=title)
    legend_below(figure, distinct_handles(*axes))
    return figure


def _judge_chances(webs: pd.DataFrame) -> list[Check]:
    largest = webs[webs.n_prey == webs.n_prey.max()].groupby("epsilon").chaotic
    shares, by_size = largest.mean(), webs.groupby("n_prey").chaotic.mean()
    at_the_end, before_it = largest.get_group(-1), largest.get_group(-0.8)
    counts = [[each.sum(), (~each).sum()] for each in (at_the_end, before_it)]
    p_value = stats.fisher_exact(counts, alternative="greater").pvalue
    return [
        Check(
            "Chaos is likeliest near neutral competition.",
            f"with {webs.n_prey.max()} prey the peak is {shares.max():.2f}, at epsilon {shares.idxmax():g}",
            abs(shares.idxmax()) <= NEAR_NEUTRAL,
        ),
        Check(
            "It grows likelier with the size of the web.",
            ", ".join(f"{share:.2f} with {size} prey" for size, share in by_size.items()),
            by_size.is_monotonic_increasing,
        ),
        Check(
            "There is a second maximum where the prey hardly compete.",
            f"{count(at_the_end)} webs at epsilon -1, and {count(before_it)} at -0.8 (one-sided p {p_value:.2g})",
            p_value < SIGNIFICANT,
        ),
    ]


# Figure 4


def figure_4(study: Study) -> Finding:
    shares = _webs(study).pivot_table("chaotic", index="n_prey", columns="epsilon")
    figure, checks = _draw_contours(shares), _judge_contours(shares)
    return Finding("Chaos over competition and size", figure, checks, "view food-web --set n_prey=9")


def _draw_contours(shares: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(7.5, 4.6))
    filled = axes.contourf(shares.columns, shares.index, shares, np.linspace(0, 1, 11), cmap="viridis")
    figure.colorbar(filled, ax=axes, label="share of webs that are chaotic")
    axes.set(xlabel="epsilon", ylabel="number of prey", yticks=shares.index)
    return figure


def _judge_contours(shares: pd.DataFrame) -> list[Check]:
    claim, likely = "The nearer to neutral, the smaller a web need be for chaos.", shares >= 0.5
    if not likely.any(axis=None):
        return [Check(claim, "half are chaotic at no size", False)]
    smallest = likely.any(axis=1).idxmax()
    epsilons = likely.columns[likely.loc[smallest]]
    measured = f"half are first chaotic with {smallest} prey, at epsilon {', '.join(f'{each:g}' for each in epsilons)}"
    return [Check(claim, measured, abs(np.median(epsilons)) <= NEAR_NEUTRAL)]


FIGURES = {"2": figure_2, "3": figure_3, "4": figure_4}
