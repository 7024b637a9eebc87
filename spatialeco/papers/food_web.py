"""Rodríguez-Sánchez, van Nes and Scheffer 2018."""

import numpy as np
import pandas as pd
from scipy import stats

from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study, count
from spatialeco.plots.equations import distinct_handles, draw_series
from spatialeco.plots.style import legend_below, panels
from spatialeco.plots.sweeps import draw_means

CHAOTIC = 0.001  # a Lyapunov exponent, for each day
NEAR_NEUTRAL = 0.1


def _webs(study: Study) -> pd.DataFrame:
    epsilons = study.size([-1, -0.8, -0.4, -0.2, -0.1, 0, 0.1, 0.2, 0.4, 0.8], (np.arange(-10, 11) / 10).tolist())
    vary = {"n_prey": study.size([3, 6, 9, 12], [3, 6, 9, 12, 18]), "epsilon": epsilons}
    webs = study.sweep(
        "food-web", model="food-web", transient=2000, window=5000, replicates=study.size(30, 200), vary=vary
    )
    return webs.assign(chaotic=webs.lyapunov > CHAOTIC, by_zero_one=webs.zero_one > 0.5)


def figure_2(study: Study) -> Finding:
    webs, checks = _webs(study), []
    figure, axes = panels(3, 1, (9, 2.4))
    for panel, (verdict, word) in zip(
        axes, {"point": "rest", "cycle": "cycle", "chaos": "are chaotic"}.items(), strict=True
    ):
        checks.append(
            Check(f"Some webs {word}.", f"{count(webs.verdict == verdict)} webs", any(webs.verdict == verdict))
        )
        for web in webs[(webs.verdict == verdict) & (webs.n_prey == 6)].head(1).itertuples():
            equations = Equations("food-web", n_prey=web.n_prey, epsilon=web.epsilon, rng=web.seed)
            draw_series(panel, equations, equations.solve(3000), legend=False)
            panel.set_title(f"{verdict}: {web.n_prey} prey, epsilon {web.epsilon:g}, seed {web.seed}", fontsize=10)
            panel.set_xlabel("days")
    legend_below(figure, distinct_handles(*axes))
    starved = Equations("food-web", K=1, rng=1).solve(2000).iloc[-1].filter(like="consumer").max()
    note = (
        f"K is 10, as in the authors' input file. At the printed K of 1 the consumers starve: the commonest is at "
        f"{starved:.0e} by day 2000. {count(webs.verdict == 'undecided')} webs are undecided after 7000 days."
    )
    return Finding("Three kinds of ending", figure, checks, "view food-web", note)


def figure_3(study: Study) -> Finding:
    webs = _webs(study)
    webs = webs[webs.n_prey.isin([3, 6, webs.n_prey.max()])]
    figure, axes = panels(1, 2, (5.4, 4), sharey=True)
    for panel, column, title in zip(
        axes, ("chaotic", "by_zero_one"), (f"Lyapunov exponent over {CHAOTIC}", "0-1 test over 0.5"), strict=True
    ):
        draw_means(panel, webs, "epsilon", column, ["n_prey"])
        panel.set(ylabel="share of webs that are chaotic", title=title)
    legend_below(figure, distinct_handles(*axes))
    large = webs[webs.n_prey == webs.n_prey.max()].groupby("epsilon").chaotic
    shares, by_size = large.mean(), webs.groupby("n_prey").chaotic.mean()
    ends = [large.get_group(each) for each in (-1, -0.8)]
    rises = stats.fisher_exact([[each.sum(), (~each).sum()] for each in ends], alternative="greater").pvalue
    checks = [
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
            f"{count(ends[0])} webs at epsilon -1, and {count(ends[1])} at -0.8 (one-sided p {rises:.2g})",
            rises < 0.05,
        ),
    ]
    note = "The checks use the Lyapunov exponent, and the paper the 0-1 test. Bars are 95% intervals."
    return Finding("The chance of chaos", figure, checks, "ode food-web --set epsilon=0 --seed 1", note)


def figure_4(study: Study) -> Finding:
    shares = _webs(study).pivot_table("chaotic", "n_prey", "epsilon")
    figure, (axes,) = panels(size=(7.5, 4.6))
    filled = axes.contourf(shares.columns, shares.index, shares, np.linspace(0, 1, 11), cmap="viridis")
    figure.colorbar(filled, ax=axes, label="share of webs that are chaotic")
    axes.set(xlabel="epsilon", ylabel="number of prey", yticks=shares.index)
    likely = shares[(shares >= 0.5).any(axis=1)]
    where = likely.columns[likely.iloc[0] >= 0.5] if len(likely) else pd.Index([])
    measured = (
        f"half are first chaotic with {likely.index.min()} prey, at epsilon {', '.join(f'{each:g}' for each in where)}"
    )
    claim = "The nearer to neutral, the smaller a web need be for chaos."
    checks = [Check(claim, measured, len(where) and abs(np.median(where)) <= NEAR_NEUTRAL)]
    return Finding("Chaos over competition and size", figure, checks, "view food-web --set n_prey=9")


FIGURES = {"2": figure_2, "3": figure_3, "4": figure_4}
