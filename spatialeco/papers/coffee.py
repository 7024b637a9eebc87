"""Vandermeer and Jackson 2018."""

import math

import networkx as nx
import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist

from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.analysis.survival.curves import finished, groups, survival
from spatialeco.analysis.survival.threshold import fit_threshold
from spatialeco.habitats.build import make_habitat
from spatialeco.habitats.generate import random_stream
from spatialeco.models.coffee import BEETLE_GRAPH, COFFEE
from spatialeco.papers.study import NEARLY_ALL, SEED, Check, Finding, Study, count, run
from spatialeco.plots.equations import distinct_handles
from spatialeco.plots.run import draw_cover, draw_state, state_legend
from spatialeco.plots.style import GREY, INK, legend_below, panels
from spatialeco.plots.sweeps import draw_times, plot_outcomes
from spatialeco.rules.declaration import PALETTE

PREDATORS = ("wasp", "beetle")
UNTIL_ONE_IS_LOST = {"model": "coffee", "stop_when_extinct": PREDATORS}
PUBLISHED_TAU_CRIT = 25.15


def figure_2(study: Study) -> Finding:
    tenths = {"from": 0.1, "to": 1, "step": 0.1}
    vary = {"neighbor_weight": [1 / 8, 1], "scale_migration": [0.05, 0.08], "wasp_attack": tenths, "wasp_death": tenths}
    design = {"start": {"scale": 1 / 3, "wasp": 1 / 3}, "set": {"beetle_flight": 0}, "vary": vary}
    runs = study.sweep("coffee-2", model="coffee", steps=1000, replicates=study.size(3, 20), **design)
    runs = runs.rename(columns={"scale_migration": "migration", "wasp_attack": "attack", "wasp_death": "death"})
    runs["outcome"] = np.select([runs.wasp > 0, runs.scale > 0], ["both persist", "prey alone"], "none")
    runs["rule"] = np.where(runs.neighbor_weight == 1, "of the program", "as printed")
    figure = plot_outcomes(list(groups(runs, ["rule", "migration"])), "attack", "death")
    checks = []
    for rule, each in runs.groupby("rule"):
        weak = each.query("attack <= 0.1 and death >= 0.8").outcome == "prey alone"
        strong = each.query("attack >= 0.8 and death <= 0.1").outcome == "none"
        slow, fast = (part.outcome == "both persist" for _, part in each.groupby("migration"))
        claims = {
            "a weak, short-lived predator leaves the prey alone": (f"{count(weak)} runs", weak.mean() >= NEARLY_ALL),
            "a strong, long-lived one empties the lattice": (f"{count(strong)} runs", strong.mean() >= NEARLY_ALL),
            "between them both persist, more widely if the prey migrate more": (
                f"{count(slow)} runs at migration 0.05, and {count(fast)} at 0.08",
                0 < slow.mean() < fast.mean(),
            ),
        }
        checks += [Check(f"By the rule {rule}, {claim}.", *found) for claim, found in claims.items()]
    note = (
        "Each cell is the commonest outcome at step 1000. The printed rule divides the neighbors by 8, and is the "
        "model predator-prey. The authors' program, whose migration rates these are, does not divide."
    )
    return Finding("Outcomes of the single loop", figure, checks, "view predator-prey --set migration=0.08", note)


def figure_5(study: Study) -> Finding:
    centers = np.repeat([[0, 0], [4, 1], [1, 4], [4.5, 4.5], [2.5, 2.3]], 5, axis=0)
    places = centers + 0.6 * random_stream(SEED, "bushes").standard_normal((25, 2))
    plain = {
        "lattice": {"habitat": np.ones((5, 5)), "neighbors": 4},
        "clustered": {"habitat": places, "read_as": "points", "radius": np.sort(pdist(places))[39]},
    }
    figure, axes = panels(2, 2, (3.6, 3.4))
    graphs, reach = [], {}
    for (name, settings), pair in zip(plain.items(), axes.reshape(2, 2), strict=True):
        before = make_habitat(**settings).to_networkx()
        rewired = [make_habitat(seed=seed, rewiring=2 / 40, **settings).to_networkx() for seed in range(100)]
        reach[name] = nx.global_efficiency(before), np.mean([nx.global_efficiency(each) for each in rewired])
        moved = next(each for each in rewired if len(each.edges - before.edges) == 2)  # one can land where it was
        for panel, graph, title in zip(pair, (before, moved), (name, f"{name} small world"), strict=True):
            kept = [edge for edge in graph.edges if before.has_edge(*edge)]
            at = dict(graph.nodes("pos"))
            nx.draw(graph, at, panel, node_size=45, node_color=INK, edge_color=GREY, edgelist=kept, width=1.5)
            # An arc, since a straight link could hide behind others.
            arcs = {"arrows": True, "connectionstyle": "arc3,rad=0.2", "node_size": 45, "edge_color": PALETTE[3]}
            nx.draw_networkx_edges(graph, at, [each for each in graph.edges if each not in kept], 2, ax=panel, **arcs)
            panel.set_title(title, fontsize=10)
        graphs += [before, *rewired]
    sizes = {(len(each), each.number_of_edges()) for each in graphs}
    checks = [
        Check(
            "All four networks have 25 bushes and 40 links.",
            "; ".join(f"{nodes} nodes and {edges} edges" for nodes, edges in sizes),
            sizes == {(25, 40)},
        ),
        Check(
            "Moving two links at random makes a smaller world.",
            "mean inverse distance, over 100 rewirings: "
            + "; ".join(f"{name} {before:.3f} to {after:.3f}" for name, (before, after) in reach.items()),
            all(after > before for before, after in reach.values()),
        ),
    ]
    explore = "view coffee --preset no-ants --habitat clustered-small-world"
    return Finding("Four kinds of network", figure, checks, explore, "The moved links are orange.")


def figure_6(study: Study) -> Finding:
    steps, habitats = 5000, ["lattice", "clustered"]
    design = {"preset": "no-ants", "steps": steps, "set": BEETLE_GRAPH, "vary": {"habitat": habitats}}
    runs = study.sweep("coffee-6", **UNTIL_ONE_IS_LOST, **design, replicates=study.size(20, 100))
    figure, axes = panels(1, 2, (5.2, 3.6), sharey=True)
    for panel, habitat in zip(axes, habitats, strict=True):
        draw_cover(panel, run("coffee", "no-ants", steps, habitat=habitat, **BEETLE_GRAPH), ("scale", *PREDATORS))
        panel.set(title=habitat, ylim=(0, 0.85))
    legend_below(figure, distinct_handles(*axes))
    lattice, clustered = (runs[runs.habitat == each] for each in habitats)
    checks = [
        Check(
            "On a regular lattice one predator is always lost.",
            f"{count(lattice.extinct.notna())} runs by step {steps}; the beetle in {sum(lattice.extinct == 'beetle')}",
            lattice.extinct.notna().mean() >= NEARLY_ALL,
        ),
        Check(
            "On a clustered small world both persist.",
            f"{count(clustered.extinct.isna())} runs at step {steps}",
            clustered.extinct.isna().mean() >= NEARLY_ALL,
        ),
    ]
    note = "The paper gives no rates; these are its program's. In both, 5% of the beetle's links are rewired."
    return Finding("Two predators on fixed habitats", figure, checks, "view coffee --preset clustered", note)


def figure_9(study: Study) -> Finding:
    start, attacks = {"ant": 0.2, "phorid": 0.2}, [0.8, 0.6, 0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2]
    record = {"patterns": ["spanning:empty", "largest_patch:empty", "patches:empty"]}
    design = {"start": start, "set": {"tau": 1}, "vary": {"phorid_attack": attacks}, "record": record}
    runs = study.sweep("coffee-9", model="coffee", steps=200, replicates=study.size(10, 100), **design)
    runs = runs.assign(cover=1 - runs["empty"] / 100**2, largest=runs.largest_patch_empty / runs["empty"])
    means = runs.groupby("phorid_attack", sort=False)[["cover", "largest", "spanning_empty", "patches_empty"]].mean()
    border = (means.spanning_empty - 0.5).abs().idxmin()
    figure, axes = panels(2, 2, (4.4, 4.2))
    for panel, attack in zip(axes, (attacks[0], border, attacks[-1]), strict=False):
        shown = run("coffee", "tau", 200, start=start, tau=1, phorid_attack=attack)
        draw_state(panel, shown.rule, shown.habitat, shown.state, f"phorid_attack {attack:g}")
    axes[3].plot(means.cover, means.largest, "o-", color=PALETTE[1], label="of free sites in the largest patch")
    axes[3].plot(means.cover, means.spanning_empty, "s--", color=PALETTE[3], label="of runs with a spanning patch")
    axes[3].set(xlabel="cover of ants and phorids", ylabel="share", ylim=(-0.03, 1.3), yticks=[0, 0.5, 1])
    axes[3].legend(frameon=False, fontsize=9)
    state_legend(figure, COFFEE, ("empty", "ant", "phorid"))

    def check(claim: str, attack: float, low: float, high: float) -> Check:
        row = means.loc[attack]
        measured = (
            f"at cover {row.cover:.2f}: {row.patches_empty:.0f} patches, spanning in {row.spanning_empty:.0%} of runs"
        )
        return Check(claim, measured, low <= row.spanning_empty <= high)

    checks = [
        check("With few ants, the free space spans the lattice.", attacks[0], NEARLY_ALL, 1),
        check("With more, it is on the verge of spanning.", border, 1 - NEARLY_ALL, NEARLY_ALL),
        check("With many, it is isolated patches.", attacks[-1], 0, 1 - NEARLY_ALL),
    ]
    explore = "patterns coffee --start ant=0.2 --start phorid=0.2 --set tau=1 --set phorid_attack=0.4 --state empty"
    note = "The paper gives no rates. Here the ants gain ground as the phorids' attack is lowered."
    return Finding("The space that the ants leave", figure, checks, explore, note)


def figure_10(study: Study) -> Finding:
    steps, taus = 2000, [math.inf, 1, 5, 10, 15, 25]
    runs = study.sweep(
        "coffee-10", **UNTIL_ONE_IS_LOST, steps=steps, replicates=study.size(40, 200), vary={"tau": taus}
    )
    figure, axes = panels(2, 3, (4, 2.9), sharey=True)
    for panel, tau in zip(axes, taus, strict=True):
        draw_cover(panel, run("coffee", "tau", 300 if tau == 1 else 1000, tau=tau), PREDATORS)
        panel.set(title="ants frozen after step 50" if tau == math.inf else f"tau {tau}", ylim=(0, 0.4))
    legend_below(figure, distinct_handles(*axes))

    def persist(claim: str, tau: float) -> Check:
        alive = runs[runs.tau == tau].extinct.isna()
        return Check(claim, f"{count(alive)} runs at step {steps}", alive.mean() >= NEARLY_ALL)

    quick = runs[runs.tau == 1]
    checks = [
        persist("Among frozen ants both predators persist.", math.inf),
        Check(
            "When the ants move at every step, the wasp is lost at about step 100.",
            f"{count(quick.extinct == 'wasp')} runs, at a median step of {quick.time.median():.0f}",
            (quick.extinct == "wasp").mean() >= NEARLY_ALL and 50 <= quick.time.median() <= 200,
        ),
        persist("Both persist from tau 10 up: at 10.", 10),
        persist("And at 25.", 25),
    ]
    return Finding("The predators as the ants slow down", figure, checks, "view coffee --set tau=10")


def figure_11(study: Study) -> Finding:
    shown = run("coffee", "tau", 1000)
    figure, (axes,) = panels(size=(6.4, 6.4))
    draw_state(axes, shown.rule, shown.habitat, shown.state, "tau 25, step 1000")
    state_legend(figure, shown.rule)
    tables = {name: Pattern(shown, name).table(99, SEED, ["morans_i"]).iloc[0] for name in ("ant+phorid", *PREDATORS)}
    checks = [
        Check(
            "The three loops live together at tau 25.",
            ", ".join(f"{state} {shown.counts[state]}" for state in shown.rule.species) + " sites",
            not shown.extinctions,
        ),
        Check(
            "The ants make a patchy pattern, and the predators live in patches within it.",
            "Moran's I: "
            + ", ".join(
                f"{name} {row.value:.2f} (shuffled, under {row.null_high:.2f})" for name, row in tables.items()
            ),
            all(row.value > row.null_high for row in tables.values()),
        ),
    ]
    return Finding("Three loops on one lattice", figure, checks, f"view coffee --seed {SEED}")


def figure_12(study: Study) -> Finding:
    taus = study.size([1, 2, 3, 4, 6, 8, 10, 12, 14, 17, 20, 25, 30], list(range(1, 40)))
    design = {"steps": 5000, "replicates": study.size(30, 100), "vary": {"tau": taus}}
    runs = finished(study.sweep("coffee-12", **UNTIL_ONE_IS_LOST, **design))
    fit, table = fit_threshold(runs), survival(runs, "tau").query("median < inf")
    figure, axes = panels(1, 2, (5.4, 4.4))
    for panel, log in zip(axes, (False, True), strict=True):
        draw_times(panel, runs, "tau", fit, log)
        grid = np.linspace(1, 24, 100)
        panel.plot(
            grid, 146.77 / (1 - grid / PUBLISHED_TAU_CRIT) ** 4.209, color=INK, linewidth=0.8, label="the paper's curve"
        )
    legend_below(figure, distinct_handles(*axes), 4)
    checks = [
        Check(
            "The time to extinction grows with tau.",
            f"the median goes from {table['median'].iloc[0]:.0f} at tau 1 "
            f"to {table['median'].iloc[-1]:.0f} at {table.tau.iloc[-1]}",
            stats.spearmanr(table.tau, table["median"]).statistic > NEARLY_ALL,
        ),
        Check(f"It diverges at a critical tau, {PUBLISHED_TAU_CRIT} for one parameter set.", str(fit), fit.identified),
    ]
    note = (
        "Neither of the paper's two parameter sets is published, so its curve and its straight line cannot be matched "
        "exactly; these rates are its program's. On a finite lattice the time is always finite."
    )
    return Finding("Time to extinction against tau", figure, checks, "view coffee --set tau=5", note)


FIGURES = {
    "2": figure_2,
    "5": figure_5,
    "6": figure_6,
    "9": figure_9,
    "10": figure_10,
    "11": figure_11,
    "12": figure_12,
}
