"""Vandermeer and Jackson 2018."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats
from scipy.spatial.distance import pdist

from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.analysis.survival.critical import Evidence
from spatialeco.analysis.survival.curves import finished, groups, survival
from spatialeco.analysis.survival.threshold import POOR_FIT, ThresholdFit, fit_threshold
from spatialeco.analysis.survival.trials import LongRun
from spatialeco.experiments.critical.question import ask
from spatialeco.experiments.critical.runner import MINUTES, Investigation
from spatialeco.habitats.build import make_habitat
from spatialeco.habitats.generate import random_stream
from spatialeco.models.coffee import BEETLE_GRAPH, COFFEE
from spatialeco.papers.study import NEARLY_ALL, SEED, Check, Finding, Study, count, run
from spatialeco.plots.critical import draw_decay
from spatialeco.plots.run import draw_cover, draw_state, state_legend
from spatialeco.plots.style import GREY, INK, distinct_handles, legend_below, panels
from spatialeco.plots.sweeps import draw_times, plot_outcomes
from spatialeco.rules.declaration import PALETTE
from spatialeco.simulation.simulation import Simulation

PREDATORS = ("wasp", "beetle")
UNTIL_ONE_IS_LOST = {"model": "coffee", "stop_when_extinct": PREDATORS}
HARDLY_ANY = 1 - NEARLY_ALL


# Figure 2


def figure_2(study: Study) -> Finding:
    runs = _single_loops(study)
    figure = plot_outcomes(list(groups(runs, ["rule", "migration"])), "attack", "death")
    checks = [check for rule, each in runs.groupby("rule") for check in _judge_single_loop(rule, each)]
    note = (
        "Each cell is the commonest outcome at step 1000. The printed rule divides the neighbors by 8, and is the "
        "model predator-prey. The authors' program, whose migration rates these are, does not divide."
    )
    return Finding("Outcomes of the single loop", figure, checks, "view predator-prey --set migration=0.08", note)


def _single_loops(study: Study) -> pd.DataFrame:
    tenths = {"from": 0.1, "to": 1, "step": 0.1}
    vary = {"neighbor_weight": [1 / 8, 1], "scale_migration": [0.05, 0.08], "wasp_attack": tenths, "wasp_death": tenths}
    design = {"start": {"scale": 1 / 3, "wasp": 1 / 3}, "set": {"beetle_flight": 0}, "vary": vary}
    runs = study.sweep("coffee-2", model="coffee", steps=1000, replicates=study.size(3, 20), **design)
    runs = runs.rename(columns={"scale_migration": "migration", "wasp_attack": "attack", "wasp_death": "death"})
    runs["outcome"] = np.select([runs.wasp > 0, runs.scale > 0], ["both persist", "prey alone"], "none")
    runs["rule"] = np.where(runs.neighbor_weight == 1, "of the program", "as printed")
    return runs


def _judge_single_loop(rule: str, runs: pd.DataFrame) -> list[Check]:
    prey_alone = runs.query("attack <= 0.1 and death >= 0.8").outcome == "prey alone"
    emptied = runs.query("attack >= 0.8 and death <= 0.1").outcome == "none"
    with_slow_prey, with_fast_prey = (part.outcome == "both persist" for _, part in runs.groupby("migration"))
    return [
        Check(
            f"By the rule {rule}, a weak, short-lived predator leaves the prey alone.",
            f"{count(prey_alone)} runs",
            prey_alone.mean() >= NEARLY_ALL,
        ),
        Check(
            f"By the rule {rule}, a strong, long-lived one empties the lattice.",
            f"{count(emptied)} runs",
            emptied.mean() >= NEARLY_ALL,
        ),
        Check(
            f"By the rule {rule}, between them both persist, more widely if the prey migrate more.",
            f"{count(with_slow_prey)} runs at migration 0.05, and {count(with_fast_prey)} at 0.08",
            0 < with_slow_prey.mean() < with_fast_prey.mean(),
        ),
    ]


# Figure 5

BUSHES, LINKS, MOVED_LINKS, REWIRINGS = 25, 40, 2, 100


class Network(NamedTuple):
    name: str
    plain: nx.Graph
    rewired: list[nx.Graph]


def figure_5(study: Study) -> Finding:
    networks = [_network("lattice", habitat=np.ones((5, 5)), neighbors=4), _network("clustered", **_five_clumps())]
    figure, axes = panels(2, 2, (3.6, 3.4))
    for network, (left, right) in zip(networks, axes.reshape(2, 2), strict=True):
        # A moved link can land where it was.
        moved = next(each for each in network.rewired if len(each.edges - network.plain.edges) == MOVED_LINKS)
        _draw_network(left, network.plain, network.plain, network.name)
        _draw_network(right, moved, network.plain, f"{network.name} small world")
    explore = "view coffee --preset no-ants --habitat clustered-small-world"
    return Finding("Four kinds of network", figure, _judge_networks(networks), explore, "The moved links are orange.")


def _five_clumps() -> dict[str, Any]:
    centers = np.repeat([[0, 0], [4, 1], [1, 4], [4.5, 4.5], [2.5, 2.3]], 5, axis=0)
    places = centers + 0.6 * random_stream(SEED, "bushes").standard_normal((BUSHES, 2))
    shortest_distances = np.sort(pdist(places))[:LINKS]
    return {"habitat": places, "read_as": "points", "radius": shortest_distances.max()}


def _network(name: str, **settings: Any) -> Network:
    rewired = [make_habitat(seed=seed, rewiring=MOVED_LINKS / LINKS, **settings) for seed in range(REWIRINGS)]
    return Network(name, make_habitat(**settings).to_networkx(), [each.to_networkx() for each in rewired])


def _draw_network(axes: Axes, graph: nx.Graph, plain: nx.Graph, title: str) -> None:
    kept = [edge for edge in graph.edges if plain.has_edge(*edge)]
    moved = [edge for edge in graph.edges if edge not in kept]
    places = dict(graph.nodes("pos"))
    nx.draw(graph, places, axes, node_size=45, node_color=INK, edge_color=GREY, edgelist=kept, width=1.5)
    # An arc, since a straight link could hide behind others.
    arcs = {"arrows": True, "connectionstyle": "arc3,rad=0.2", "node_size": 45, "edge_color": PALETTE[3]}
    nx.draw_networkx_edges(graph, places, moved, width=2, ax=axes, **arcs)
    axes.set_title(title, fontsize=10)


def _judge_networks(networks: list[Network]) -> list[Check]:
    sizes = {(len(graph), graph.number_of_edges()) for each in networks for graph in (each.plain, *each.rewired)}
    before = {each.name: nx.global_efficiency(each.plain) for each in networks}
    after = {each.name: np.mean([nx.global_efficiency(graph) for graph in each.rewired]) for each in networks}
    changes = "; ".join(f"{name} {before[name]:.3f} to {after[name]:.3f}" for name in before)
    return [
        Check(
            f"All four networks have {BUSHES} bushes and {LINKS} links.",
            "; ".join(f"{nodes} nodes and {edges} edges" for nodes, edges in sizes),
            sizes == {(BUSHES, LINKS)},
        ),
        Check(
            "Moving two links at random makes a smaller world.",
            f"mean inverse distance, over {REWIRINGS} rewirings: {changes}",
            all(after[name] > before[name] for name in before),
        ),
    ]


# Figure 6


def figure_6(study: Study) -> Finding:
    steps, habitats = 5000, ["lattice", "clustered"]
    design = {"preset": "no-ants", "steps": steps, "set": BEETLE_GRAPH, "vary": {"habitat": habitats}}
    runs = study.sweep("coffee-6", **UNTIL_ONE_IS_LOST, **design, replicates=study.size(20, 100))
    examples = {habitat: run("coffee", "no-ants", steps, habitat=habitat, **BEETLE_GRAPH) for habitat in habitats}
    figure = _draw_covers(examples, ("scale", *PREDATORS), rows=1, size=(5.2, 3.6), top=0.85)
    note = "The paper gives no rates; these are its program's. In both, 5% of the beetle's links are rewired."
    explore = "view coffee --preset clustered"
    return Finding("Two predators on fixed habitats", figure, _judge_habitats(runs, steps), explore, note)


def _draw_covers(
    runs: Mapping[str, Simulation], states: tuple[str, ...], rows: int, size: tuple[float, float], top: float
) -> Figure:
    figure, axes = panels(rows, len(runs) // rows, size, sharey=True)
    for panel, (title, shown) in zip(axes, runs.items(), strict=True):
        draw_cover(panel, shown, states)
        panel.set(title=title, ylim=(0, top))
    legend_below(figure, distinct_handles(*axes))
    return figure


def _judge_habitats(runs: pd.DataFrame, steps: int) -> list[Check]:
    on_lattice, on_clusters = runs.extinct[runs.habitat == "lattice"], runs.extinct[runs.habitat == "clustered"]
    return [
        Check(
            "On a regular lattice one predator is always lost.",
            f"{count(on_lattice.notna())} runs by step {steps}; the beetle in {sum(on_lattice == 'beetle')}",
            on_lattice.notna().mean() >= NEARLY_ALL,
        ),
        Check(
            "On a clustered small world both persist.",
            f"{count(on_clusters.isna())} runs at step {steps}",
            on_clusters.isna().mean() >= NEARLY_ALL,
        ),
    ]


# Figure 9

ANTS_ALONE = {"ant": 0.2, "phorid": 0.2}
PHORID_ATTACKS = [0.8, 0.6, 0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2]  # from few ants to many


def figure_9(study: Study) -> Finding:
    means = _free_space(study)
    few, verge, many = PHORID_ATTACKS[0], (means.spanning_empty - 0.5).abs().idxmin(), PHORID_ATTACKS[-1]
    shown = {each: run("coffee", "tau", 200, ANTS_ALONE, tau=1, phorid_attack=each) for each in (few, verge, many)}
    checks = [
        _judge_spanning("With few ants, the free space spans the lattice.", means.loc[few], NEARLY_ALL, 1),
        _judge_spanning("With more, it is on the verge of spanning.", means.loc[verge], HARDLY_ANY, NEARLY_ALL),
        _judge_spanning("With many, it is isolated patches.", means.loc[many], 0, HARDLY_ANY),
    ]
    explore = "patterns coffee --start ant=0.2 --start phorid=0.2 --set tau=1 --set phorid_attack=0.4 --state empty"
    note = "The paper gives no rates. Here the ants gain ground as the phorids' attack is lowered."
    return Finding("The space that the ants leave", _draw_free_space(shown, means), checks, explore, note)


def _free_space(study: Study) -> pd.DataFrame:
    """A row of means for each attack rate."""
    record = {"patterns": ["spanning:empty", "largest_patch:empty", "patches:empty"]}
    design = {"start": ANTS_ALONE, "set": {"tau": 1}, "vary": {"phorid_attack": PHORID_ATTACKS}, "record": record}
    runs = study.sweep("coffee-9", model="coffee", steps=200, replicates=study.size(10, 100), **design)
    sites = runs[list(COFFEE.states)].sum(axis=1)
    runs = runs.assign(cover=1 - runs["empty"] / sites, largest=runs.largest_patch_empty / runs["empty"])
    return runs.groupby("phorid_attack", sort=False)[["cover", "largest", "spanning_empty", "patches_empty"]].mean()


def _draw_free_space(runs: Mapping[float, Simulation], means: pd.DataFrame) -> Figure:
    figure, (*maps, curves) = panels(2, 2, (4.4, 4.2))
    for panel, (attack, shown) in zip(maps, runs.items(), strict=False):
        draw_state(panel, shown.rule, shown.habitat, shown.state, f"phorid_attack {attack:g}")
    curves.plot(means.cover, means.largest, "o-", color=PALETTE[1], label="of free sites in the largest patch")
    curves.plot(means.cover, means.spanning_empty, "s--", color=PALETTE[3], label="of runs with a spanning patch")
    curves.set(xlabel="cover of ants and phorids", ylabel="share", ylim=(-0.03, 1.3), yticks=[0, 0.5, 1])
    curves.legend(frameon=False, fontsize=9)
    state_legend(figure, COFFEE, ("empty", "ant", "phorid"))
    return figure


def _judge_spanning(claim: str, means: pd.Series, low: float, high: float) -> Check:
    patches = f"{means.patches_empty:.0f} patches, spanning in {means.spanning_empty:.0%} of runs"
    return Check(claim, f"at cover {means.cover:.2f}: {patches}", low <= means.spanning_empty <= high)


# Figures 10 and 11


def figure_10(study: Study) -> Finding:
    steps, taus = 2000, [math.inf, 1, 5, 10, 15, 25]
    design = {"steps": steps, "replicates": study.size(40, 200), "vary": {"tau": taus}}
    runs = study.sweep("coffee-10", **UNTIL_ONE_IS_LOST, **design)
    examples = {
        "ants frozen after step 50": run("coffee", "tau", 1000, tau=math.inf),
        "tau 1": run("coffee", "tau", 300, tau=1),
        **{f"tau {tau}": run("coffee", "tau", 1000, tau=tau) for tau in (5, 10, 15, 25)},
    }
    figure = _draw_covers(examples, PREDATORS, rows=2, size=(4, 2.9), top=0.4)
    return Finding("The predators as the ants slow down", figure, _judge_taus(runs, steps), "view coffee --set tau=10")


def _judge_taus(runs: pd.DataFrame, steps: int) -> list[Check]:
    def both_persist(claim: str, tau: float) -> Check:
        alive = runs[runs.tau == tau].extinct.isna()
        return Check(claim, f"{count(alive)} runs at step {steps}", alive.mean() >= NEARLY_ALL)

    restless = runs[runs.tau == 1]
    wasp_lost, median = restless.extinct == "wasp", restless.time.median()
    return [
        both_persist("Among frozen ants both predators persist.", math.inf),
        Check(
            "When the ants move at every step, the wasp is lost at about step 100.",
            f"{count(wasp_lost)} runs, at a median step of {median:.0f}",
            wasp_lost.mean() >= NEARLY_ALL and 50 <= median <= 200,
        ),
        both_persist("Both persist from tau 10 up: at 10.", 10),
        both_persist("And at 25.", 25),
    ]


def figure_11(study: Study) -> Finding:
    shown = run("coffee", "tau", 1000)
    figure, (axes,) = panels(size=(6.4, 6.4))
    draw_state(axes, shown.rule, shown.habitat, shown.state, "tau 25, step 1000")
    state_legend(figure, shown.rule)
    return Finding("Three loops on one lattice", figure, _judge_three_loops(shown), f"view coffee --seed {SEED}")


def _judge_three_loops(shown: Simulation) -> list[Check]:
    counts = ", ".join(f"{state} {shown.counts[state]}" for state in shown.rule.species)
    rows = {name: Pattern(shown, name).table(99, SEED, ["morans_i"]).iloc[0] for name in ("ant+phorid", *PREDATORS)}
    clustering = ", ".join(
        f"{name} {row.value:.2f} (shuffled, under {row.null_high:.2f})" for name, row in rows.items()
    )
    return [
        Check("The three loops live together at tau 25.", f"{counts} sites", not shown.extinctions),
        Check(
            "The ants make a patchy pattern, and the predators live in patches within it.",
            f"Moran's I: {clustering}",
            all(row.value > row.null_high for row in rows.values()),
        ),
    ]


# Figure 12

PUBLISHED_F, PUBLISHED_TAU_CRIT, PUBLISHED_Z = 146.77, 25.15, 4.209


def figure_12(study: Study) -> Finding:
    # The limit is far beyond the longest of these runs, so no time is censored.
    design = {"steps": 200_000, "replicates": study.size(15, 100), "vary": {"tau": list(range(1, 16))}}
    runs = finished(study.sweep("coffee-12-uncensored", **UNTIL_ONE_IS_LOST, **design))
    fit, search = fit_threshold(runs), _search_for_tau(study)
    note = (
        "Neither of the paper's two parameter sets is published, so its curve, its straight line and its critical tau "
        f"of {PUBLISHED_TAU_CRIT} cannot be matched; these rates are its program's. On 100 x 100 chance ends every "
        "run, so the critical tau is judged by the wasp's cover on larger lattices."
    )
    explore = "critical coffee --species wasp --along tau=1:40 --minutes 10"
    figure, checks = _draw_divergence(runs, fit, search), _judge_divergence(runs, fit, search)
    return Finding("Time to extinction against tau", figure, checks, explore, note)


def _search_for_tau(study: Study) -> Evidence:
    """It is bounded by its longest run and not by the clock, so that every machine gives one verdict."""
    question = ask("coffee", "wasp", {"tau": (1, 40)}, seed=SEED)
    bounded = replace(question, method=LongRun(most_steps=study.size(2**13, 2**15)))
    investigation = Investigation(bounded, MINUTES.high, time.time())
    investigation.run(study.folder / "sweeps" / "coffee-12-critical", study.workers)
    return investigation.result.evidence[0]


def _draw_divergence(runs: pd.DataFrame, fit: ThresholdFit, search: Evidence) -> Figure:
    figure, (times, covers) = panels(1, 2, (6, 4.6))
    draw_times(times, runs, "tau", fit)
    taus = np.linspace(runs.tau.min(), runs.tau.max(), 100)
    published = PUBLISHED_F / (1 - taus / PUBLISHED_TAU_CRIT) ** PUBLISHED_Z
    times.plot(taus, published, color=INK, linewidth=0.8, label="the paper's curve")
    legend_below(figure, distinct_handles(times), 4)
    draw_decay(covers, search)
    return figure


def _judge_divergence(runs: pd.DataFrame, fit: ThresholdFit, search: Evidence) -> list[Check]:
    medians = survival(runs, "tau").set_index("tau")["median"]
    bracket = search.search.bracket()
    law_finds_it = bool(bracket and fit.critical.low <= bracket.high.value and bracket.low.value <= fit.critical.high)
    return [
        Check(
            "The time to extinction grows with tau.",
            f"the median goes from {medians.iloc[0]:.0f} at tau 1 to {medians.iloc[-1]:.0f} at {medians.index[-1]}",
            stats.spearmanr(medians.index, medians).statistic > NEARLY_ALL,
        ),
        Check("There is a critical tau, above which the wasp persists.", search.conclusion(), bracket is not None),
        Check(
            "Below it, the time follows f / (1 - tau / tau_crit) ^ z.",
            f"{count(runs.ended)} runs ended. {fit}",
            fit.identified and fit.fit_p >= POOR_FIT and law_finds_it,
        ),
    ]


FIGURES = {
    "2": figure_2,
    "5": figure_5,
    "6": figure_6,
    "9": figure_9,
    "10": figure_10,
    "11": figure_11,
    "12": figure_12,
}
