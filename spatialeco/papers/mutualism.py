"""Revilla and Křivan 2022."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialeco.analysis.dynamics.bifurcations import Bifurcations, bifurcations
from spatialeco.analysis.dynamics.cycles import find_cycles
from spatialeco.analysis.dynamics.equilibria import equilibria
from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study
from spatialeco.plots.equations import draw_plane
from spatialeco.plots.maps import class_colors, draw_classes
from spatialeco.plots.scans import draw_bifurcations
from spatialeco.plots.style import GREY, INK, distinct_handles, legend_below, panels
from spatialeco.rules.declaration import PALETTE

RECOVERED = (
    "Our copy of the paper lacks its table of parameters. The values used are recovered from its thresholds, "
    "which fix all but the scales of time and of predator density."
)
CAPACITY = 50  # of the prey


class Census(NamedTuple):
    """Of a phase plane. Only equilibria with both species count."""

    case: str
    rests: int
    stable_rests: int
    stable_cycles: int
    unstable_cycles: int


def _census(q: float, F: float, M: float = 50) -> Census:
    equations = Equations("mutualism", q=q, F=F, M=M)
    rests = [each for each in equilibria(equations) if each.point.all()]
    cycles = find_cycles(equations, rests)
    stable_rests = sum(each.stability == "stable" for each in rests)
    stable_cycles = sum(each.stable for each in cycles)
    return Census(equations.facts["case"], len(rests), stable_rests, stable_cycles, len(cycles) - stable_cycles)


# Figure 1


def figure_1(study: Study) -> Finding:
    prey = np.linspace(0, CAPACITY, 5001)
    points = np.column_stack([prey, np.ones_like(prey)])  # the predator does not matter
    preference = pd.Series(Equations("mutualism", F=2.2).form.curves(points)["preference"], index=prey)
    mixed = preference[(preference > 0) & (preference < 1)]
    figure, checks = _draw_preference(preference, mixed), _judge_preference(mixed)
    return Finding("The ants' preference", figure, checks, "ode mutualism --set F=2.2", RECOVERED)


def _draw_preference(preference: pd.Series, mixed: pd.Series) -> Figure:
    figure, (axes,) = panels(size=(6, 4))
    axes.plot(preference, color=PALETTE[1], linewidth=2)
    axes.set(xlabel="prey", ylabel="share of ants that tend the prey", title="F 2.2")
    for end in (mixed.index.min(), mixed.index.max()):
        axes.axvline(end, color=GREY, linestyle="--", linewidth=0.8)
    return figure


def _judge_preference(mixed: pd.Series) -> list[Check]:
    low, high = mixed.index.min(), mixed.index.max()
    slopes = np.diff(mixed) / np.diff(mixed.index)
    return [
        Check(
            "No ant tends the prey below a density of 14.7, and all do above 33.",
            f"{low:.2f} and {high:.2f}",
            np.allclose([low, high], [14.7, 33], atol=0.05),
        ),
        Check(
            "Between, the preference rises ever more slowly.",
            f"its slope falls from {slopes[0]:.3f} to {slopes[-1]:.3f}",
            slopes[-1] > 0 and (np.diff(slopes) < 0).all(),
        ),
    ]


# Figure 2


class Case(NamedTuple):
    name: str
    q: float
    F: float
    rests: int


CASES = [
    Case("I", q=0.02, F=1, rests=1),
    Case("II.a", q=0.03, F=1.7, rests=3),
    Case("II.b", q=0.02, F=1.8, rests=1),
    Case("III", q=0.005, F=1.2, rests=1),
    Case("IV", q=0.03, F=1.613, rests=3),
]


def figure_2(study: Study) -> Finding:
    checks = [_judge_case(case, _census(case.q, case.F)) for case in CASES]
    return Finding("Isoclines and equilibria", _draw_cases(), checks, "view mutualism --preset two-points", RECOVERED)


def _draw_cases() -> Figure:
    figure, (*axes, spare) = panels(2, 3, (3.9, 3.3))
    for panel, case in zip(axes, CASES, strict=True):
        equations = Equations("mutualism", q=case.q, F=case.F)
        draw_plane(panel, equations, ((0, CAPACITY), (0, 6)), cycles=False)
        for name in ("pi_0", "pi_1"):
            panel.axvline(equations.facts[name], color=GREY, linestyle="--", linewidth=0.8, label="the ants switch")
        panel.set_title(f"case {case.name}: q {case.q}, F {case.F}", fontsize=10)
    spare.set_axis_off()
    spare.legend(handles=distinct_handles(*axes), loc="center", frameon=False)
    return figure


def _judge_case(case: Case, found: Census) -> Check:
    rests = "one equilibrium" if case.rests == 1 else "three equilibria"
    return Check(
        f"Case {case.name} has {rests} with both species.",
        f"case {found.case}, with {found.rests}",
        found.case == case.name and found.rests == case.rests,
    )


# Figure 3

FOLD = "fold of cycles"
EVENTS = {  # for each q, with F as it is printed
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


def figure_3(study: Study) -> Finding:
    diagrams = dict(zip(EVENTS, study.map(_diagram, [(q, study.size(81, 321)) for q in EVENTS]), strict=True))
    checks = [_judge_event(q, kind, printed, diagrams[q].events) for q in EVENTS for kind, printed in EVENTS[q]]
    explore = "ode mutualism --bifurcations F=0.8:2.4"
    return Finding("Bifurcations along F", _draw_diagrams(diagrams), checks, explore, RECOVERED)


def _diagram(q: float, values: int) -> Bifurcations:
    return bifurcations(Equations("mutualism", q=q), "F", np.linspace(0.8, 2.4, values).tolist())


def _draw_diagrams(diagrams: Mapping[float, Bifurcations]) -> Figure:
    figure, axes = panels(len(diagrams), 2, (5.2, 3.1))
    for panel, (q, variable) in zip(axes, product(diagrams, ("prey", "predator")), strict=True):
        draw_bifurcations(panel, diagrams[q], variable)
        panel.set_title(f"q {q}", fontsize=10)
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def _judge_event(q: float, kind: str, printed: str, events: pd.DataFrame) -> Check:
    published, (_, _, decimals) = float(printed), printed.partition(".")
    last_digit = 10.0 ** -len(decimals)
    ours = min(events.F[events.kind == kind], key=lambda each: abs(each - published), default=np.nan)
    return Check(f"With q {q}: {kind} at F {printed}.", f"{ours:.4f}", abs(ours - published) <= last_digit)


# Figure 4

PORTRAITS = {  # for each q and F: the stable equilibria, the stable cycles and the unstable cycles
    (0.005, 1.2): (0, 1, 0),
    (0.02, 1.37): (0, 2, 1),
    (0.02, 1.8): (1, 1, 1),
    (0.03, 1.613): (2, 0, 1),
    (0.03, 1.714): (2, 1, 2),
    (0.03, 1.732): (1, 1, 1),
}
PREY_SHOWN = {0.005: 20, 0.02: 40, 0.03: 40}  # for each q


def figure_4(study: Study) -> Finding:
    checks = [_judge_portrait(q, F, _census(q, F)) for q, F in PORTRAITS]
    return Finding("Six phase portraits", _draw_portraits(), checks, "view mutualism --preset two-cycles", RECOVERED)


def _draw_portraits() -> Figure:
    figure, axes = panels(2, 3, (3.9, 3.4))
    for panel, (q, F) in zip(axes, PORTRAITS, strict=True):
        draw_plane(panel, Equations("mutualism", q=q, F=F), ((0, PREY_SHOWN[q]), (0, 9)))
        panel.set_title(f"q {q}, F {F}", fontsize=10)
    legend_below(figure, distinct_handles(*axes), 4)
    return figure


def _judge_portrait(q: float, F: float, census: Census) -> Check:
    words = "stable equilibria {}, stable cycles {}, unstable cycles {}"
    published, found = PORTRAITS[q, F], (census.stable_rests, census.stable_cycles, census.unstable_cycles)
    return Check(f"At q {q}, F {F}: {words.format(*published)}.", words.format(*found), found == published)


# Figure 5

LEAST_F, SPAN_OF_F, MOST_ANTS = 0.6, 3.5, 150
REGIONS = {  # for each q: those that there are, and those with stable cycles
    0.005: ({"I", "II", "III"}, {"III"}),
    0.02: ({"I", "II", "III"}, {"II", "III"}),
    0.03: ({"I", "II", "III", "IV"}, {"II"}),
}


def figure_5(study: Study) -> Finding:
    table = _measure_regions(study)
    checks = [_judge_regions(q, table[table.q == q]) for q in REGIONS]
    note = RECOVERED
    beyond = table[(table.stable_cycles > 0) & table.region.isin(["I", "IV"])]
    if len(beyond):
        note = f"Stable cycles reach into regions I and IV only with few ants, M up to {beyond.M.max():.0f}. {note}"
    explore = "ode mutualism --regimes M=5:150 --regimes F=0.5:4 --out regimes"
    return Finding("Attractors over F and M", _draw_regions(table), checks, explore, note)


def _measure_regions(study: Study) -> pd.DataFrame:
    side = study.size(16, 48)
    middles = (np.arange(side) + 0.5) / side
    points = list(product(REGIONS, LEAST_F + SPAN_OF_F * middles, MOST_ANTS * middles))
    censuses = study.map(_census, points)
    table = pd.DataFrame(points, columns=["q", "F", "M"]).join(pd.DataFrame(censuses))
    table["region"] = [census.case.removesuffix(".a").removesuffix(".b") for census in censuses]
    table["attractors"] = [_attractors(census) for census in censuses]
    return table


def _attractors(census: Census) -> str:
    names = []
    if census.stable_rests:
        names.append("one equilibrium" if census.stable_rests == 1 else "two equilibria")
    if census.stable_cycles:
        names.append("cycle")
    return " + ".join(names) or "none"


def _draw_regions(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 3, (4.1, 4.3))
    colors = class_colors(table.attractors)
    for panel, (q, part) in zip(axes, table.groupby("q"), strict=True):
        cells = draw_classes(panel, part.round({"F": 2, "M": 0}), "M", "F", part.attractors, colors)
        facts = pd.DataFrame([Equations("mutualism", q=q, M=ants).facts for ants in part.M.unique()])
        for name, style in (("phi_0", "--"), ("phi_1", ":")):
            rows = (facts[name] - LEAST_F) / SPAN_OF_F * part.F.nunique() - 0.5  # the map's axes count cells
            panel.plot(rows, style, color=INK, label=name, scaley=False)
        panel.set_title(f"q {q}", fontsize=10)
    legend_below(figure, [*cells, *distinct_handles(*axes)], 4)
    return figure


def _judge_regions(q: float, table: pd.DataFrame) -> Check:
    def words(present: set[str], cycling: set[str]) -> str:
        return f"regions {', '.join(sorted(present))}, with stable cycles in {' and '.join(sorted(cycling))}"

    found = set(table.region), set(table.region[table.stable_cycles > 0])
    return Check(f"With q {q}: {words(*REGIONS[q])}.", words(*found), found == REGIONS[q])


FIGURES = {"1": figure_1, "2": figure_2, "3": figure_3, "4": figure_4, "5": figure_5}
