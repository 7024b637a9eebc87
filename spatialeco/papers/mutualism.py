"""Revilla and Křivan 2022."""

from itertools import product

import numpy as np
import pandas as pd

from spatialeco.analysis.dynamics.bifurcations import Bifurcations, bifurcations
from spatialeco.analysis.dynamics.cycles import find_cycles
from spatialeco.analysis.dynamics.equilibria import equilibria
from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study
from spatialeco.plots.equations import distinct_handles, draw_plane
from spatialeco.plots.maps import class_colors, draw_classes
from spatialeco.plots.scans import draw_bifurcations
from spatialeco.plots.style import GREY, INK, legend_below, panels
from spatialeco.rules.declaration import PALETTE

RECOVERED = (
    "Our copy of the paper lacks its table of parameters. The values used are recovered from its thresholds, "
    "which fix all but the scales of time and of predator density."
)
FOLD = "fold of cycles"
EVENTS = {
    0.005: [("Hopf", "1.184")],
    0.02: [
        (FOLD, "1.352"),
        ("Hopf", "1.36"),
        (FOLD, "1.363"),
        (FOLD, "1.385"),
        ("saddle-node", "1.53"),
        (FOLD, "1.921"),
    ],
    0.03: [(FOLD, "1.699"), ("Hopf", "1.72"), ("saddle-node", "1.754"), (FOLD, "2.2")],
}


def _census(q: float, F: float, M: float = 50) -> tuple[str, int, int, int, int]:
    """The case; the equilibria with both species, and the stable ones; the stable and the unstable cycles."""
    equations = Equations("mutualism", q=q, F=F, M=M)
    rests = [each for each in equilibria(equations) if each.point.all()]
    cycles = [each.stable for each in find_cycles(equations, rests)]
    stable = sum(each.stability == "stable" for each in rests)
    return equations.facts["case"], len(rests), stable, sum(cycles), len(cycles) - sum(cycles)


def figure_1(study: Study) -> Finding:
    equations, prey = Equations("mutualism", F=2.2), np.linspace(0, 50, 5001)
    preference = np.array(equations.form.curves(np.column_stack([prey, prey]))["preference"])
    figure, (axes,) = panels(size=(6, 4))
    axes.plot(prey, preference, color=PALETTE[1], linewidth=2)
    axes.set(xlabel="prey", ylabel="share of ants that tend the prey", title="F 2.2")
    mixed = (preference > 0) & (preference < 1)
    ends = prey[mixed][[0, -1]]
    for end in ends:
        axes.axvline(end, color=GREY, linestyle="--", linewidth=0.8)
    slopes = np.diff(preference[mixed]) / np.diff(prey[mixed])
    checks = [
        Check(
            "No ant tends the prey below a density of 14.7, and all do above 33.",
            "{:.2f} and {:.2f}".format(*ends),
            np.allclose(ends, [14.7, 33], atol=0.05),
        ),
        Check(
            "Between, the preference rises ever more slowly.",
            f"its slope falls from {slopes[0]:.3f} to {slopes[-1]:.3f}",
            slopes[-1] > 0 and (np.diff(slopes) < 0).all(),
        ),
    ]
    return Finding("The ants' preference", figure, checks, "ode mutualism --set F=2.2", RECOVERED)


def figure_2(study: Study) -> Finding:
    cases = {
        "I": (0.02, 1, 1),
        "II.a": (0.03, 1.7, 3),
        "II.b": (0.02, 1.8, 1),
        "III": (0.005, 1.2, 1),
        "IV": (0.03, 1.613, 3),
    }
    figure, axes = panels(2, 3, (3.9, 3.3))
    checks = []
    for panel, (case, (q, F, expected)) in zip(axes, cases.items(), strict=False):
        equations = Equations("mutualism", q=q, F=F)
        draw_plane(panel, equations, ((0, 50), (0, 6)), cycles=False)
        for name in ("pi_0", "pi_1"):
            panel.axvline(equations.facts[name], color=GREY, linestyle="--", linewidth=0.8, label="the ants switch")
        panel.set_title(f"case {case}: q {q}, F {F}", fontsize=10)
        found, rests, *_ = _census(q, F)
        claim = f"Case {case} has {'one equilibrium' if expected == 1 else 'three equilibria'} with both species."
        checks.append(Check(claim, f"case {found}, with {rests}", (found, rests) == (case, expected)))
    axes[-1].set_axis_off()
    axes[-1].legend(handles=distinct_handles(*axes), loc="center", frameon=False)
    return Finding("Isoclines and equilibria", figure, checks, "view mutualism --preset two-points", RECOVERED)


def _diagram(q: float, values: int) -> Bifurcations:
    return bifurcations(Equations("mutualism", q=q), "F", np.linspace(0.8, 2.4, values).tolist())


def figure_3(study: Study) -> Finding:
    diagrams = study.map(_diagram, [(q, study.size(81, 321)) for q in EVENTS])
    figure, axes = panels(3, 2, (5.2, 3.1))
    checks = []
    for (q, published), found, pair in zip(EVENTS.items(), diagrams, axes.reshape(3, 2), strict=True):
        for panel, variable in zip(pair, ("prey", "predator"), strict=True):
            draw_bifurcations(panel, found, variable)
            panel.set_title(f"q {q}", fontsize=10)
        for kind, text in published:
            ours = min(
                found.events.F[found.events.kind == kind], key=lambda each: abs(each - float(text)), default=np.nan
            )
            within = 10.0 ** -len(text.partition(".")[2])  # the last digit printed
            checks.append(Check(f"With q {q}: {kind} at F {text}.", f"{ours:.4f}", abs(ours - float(text)) <= within))
    legend_below(figure, distinct_handles(*axes), 3)
    return Finding("Bifurcations along F", figure, checks, "ode mutualism --bifurcations F=0.8:2.4", RECOVERED)


def figure_4(study: Study) -> Finding:
    published = {
        (0.005, 1.2): (0, 1, 0),
        (0.02, 1.37): (0, 2, 1),
        (0.02, 1.8): (1, 1, 1),
        (0.03, 1.613): (2, 0, 1),
        (0.03, 1.714): (2, 1, 2),
        (0.03, 1.732): (1, 1, 1),
    }
    figure, axes = panels(2, 3, (3.9, 3.4))
    words, checks = "stable equilibria {}, stable cycles {}, unstable cycles {}".format, []
    for panel, ((q, F), expected) in zip(axes, published.items(), strict=True):
        draw_plane(panel, Equations("mutualism", q=q, F=F), ((0, 20 if q < 0.01 else 40), (0, 9)))
        panel.set_title(f"q {q}, F {F}", fontsize=10)
        found = _census(q, F)[2:]
        checks.append(Check(f"At q {q}, F {F}: {words(*expected)}.", words(*found), found == expected))
    legend_below(figure, distinct_handles(*axes), 4)
    return Finding("Six phase portraits", figure, checks, "view mutualism --preset two-cycles", RECOVERED)


def figure_5(study: Study) -> Finding:
    side = study.size(16, 48)
    middles = (np.arange(side) + 0.5) / side
    points = list(product(EVENTS, 0.6 + 3.5 * middles, 150 * middles))
    table = pd.DataFrame(points, columns=["q", "F", "M"])
    table[["case", "rests", "stable", "cycles", "unstable"]] = pd.DataFrame(study.map(_census, points))
    table["region"] = table.case.str.partition(".")[0]
    resting = table.stable.map({0: "", 1: "one equilibrium", 2: "two equilibria"})
    table["attractors"] = (resting + np.where(table.cycles, " + cycle", "")).str.removeprefix(" + ").replace("", "none")
    figure, axes = panels(1, 3, (4.1, 4.3))
    colors, regions, cycling = class_colors(table.attractors), [], []
    for panel, (q, part) in zip(axes, table.groupby("q"), strict=True):
        handles = draw_classes(panel, part.round({"F": 2, "M": 0}), "M", "F", part.attractors, colors)
        facts = pd.DataFrame([Equations("mutualism", q=q, M=each).facts for each in 150 * middles])
        for name, style in (("phi_0", "--"), ("phi_1", ":")):
            handles += panel.plot((facts[name] - 0.6) / 3.5 * side - 0.5, style, color=INK, label=name, scaley=False)
        panel.set_title(f"q {q}", fontsize=10)
        regions.append(set(part.region))
        cycling.append(set(part.region[part.cycles > 0]))
    legend_below(figure, handles, 4)
    published = [({"I", "II", "III"}, {"III"}), ({"I", "II", "III"}, {"II", "III"}), ({"I", "II", "III", "IV"}, {"II"})]

    def words(present: set[str], cycles: set[str]) -> str:
        return f"regions {', '.join(sorted(present))}, with stable cycles in {' and '.join(sorted(cycles))}"

    checks = [
        Check(f"With q {q}: {words(*expected)}.", words(*found), tuple(found) == expected)
        for q, expected, *found in zip(EVENTS, published, regions, cycling, strict=True)
    ]
    explore = "ode mutualism --regimes M=5:150 --regimes F=0.5:4 --out regimes"
    beyond = table[(table.cycles > 0) & table.region.isin(["I", "IV"])]
    note = f"Stable cycles reach into regions I and IV only with few ants, M up to {beyond.M.max():.0f}. " * len(
        beyond[:1]
    )
    return Finding("Attractors over F and M", figure, checks, explore, note + RECOVERED)


FIGURES = {"1": figure_1, "2": figure_2, "3": figure_3, "4": figure_4, "5": figure_5}
