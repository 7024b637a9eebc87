"""Vandermeer and Perfecto, The ghost of ecology in chaos."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal

from spatialeco.analysis.dynamics.chaos import Attractor, attractor
from spatialeco.analysis.dynamics.equilibria import equilibria
from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study
from spatialeco.plots.equations import draw_orbit, draw_series, in_three_dimensions
from spatialeco.plots.style import distinct_handles, legend_below, panels
from spatialeco.rules.declaration import PALETTE

TRIAD = ["solenopsis", "monomorium", "wasmannia"]
WITH_FLIES = ["solenopsis", "phorid", "wasmannia"]
EVERY = 0.25  # the time between rows
NEAR = 0.25  # "about" is within this share
SLOW_PEAK, QUICK_PEAK = 0.4, 0.05  # how far a peak stands out, as a share of the range


class Solution(NamedTuple):
    equations: Equations
    series: pd.DataFrame
    ending: Attractor


def _settled(equations: Equations, length: float) -> pd.DataFrame:
    transient = equations.form.transient
    return equations.solve(transient + length, EVERY).loc[transient:]


def _solution(equations: Equations, length: float) -> Solution:
    return Solution(equations, _settled(equations, length), attractor(equations))


def _first(series: pd.DataFrame, time: float) -> pd.DataFrame:
    return series.iloc[: round(time / EVERY)]


def _peaks(values: pd.Series, prominence: float) -> np.ndarray:
    rows, _ = signal.find_peaks(values, prominence=prominence * np.ptp(values))
    return rows


# Figures 5 and 6

DIFFERENT = 0.01  # in the highest density of some species


def figure_5(study: Study) -> Finding:
    one, other = _two_starts(f=4.65)
    figure, checks = _draw_two_starts(one, other), _judge_peaks(one.ending, other.ending)
    return Finding("Two attractors at f 4.65", figure, checks, "view ghost --preset four-peak")


def figure_6(study: Study) -> Finding:
    one, other = _two_starts(f=5)
    figure, checks = _draw_two_starts(one, other), _judge_layers(one.ending, other.ending)
    note = "These curves follow 10,000 units of settling. A shorter run still shows its slow approach as layers."
    return Finding("The same starts at f 5", figure, checks, "view ghost --preset one-peak --set f=5", note)


def _two_starts(f: float) -> list[Solution]:
    return [_solution(Equations("ghost", preset, f=f), length=1000) for preset in ("one-peak", "four-peak")]


def _draw_two_starts(one: Solution, other: Solution) -> Figure:
    figure, (left, right) = panels(1, 2, (5.4, 4.6))
    solid = in_three_dimensions(left)
    for each, color, width in ((one, PALETTE[3], 2), (other, PALETTE[1], 0.7)):
        draw_orbit(solid, each.series[WITH_FLIES], color, width)
        label = f"phorid starts at {each.equations.start['phorid']}"
        right.plot(_first(each.series, time=250).solenopsis, color=color, linewidth=width, label=label)
    right.set(xlabel="time", ylabel="solenopsis")
    legend_below(figure, distinct_handles(right))
    return figure


def _judge_peaks(one: Attractor, other: Attractor) -> list[Check]:
    return [
        Check("From 1.3 phorids, the cycle has one peak.", str(one), one.peaks == 1),
        Check("From 1.4, with the same parameters, it has four.", str(other), other.peaks == 4),
    ]


def _judge_layers(one: Attractor, other: Attractor) -> list[Check]:
    differ = any(abs(one.high[name] - other.high[name]) > DIFFERENT for name in one.high)
    return [
        Check("At f 5 the two starts still reach different attractors.", f"a {one}; and a {other}", differ),
        Check(
            "Seen closely they are layered: quasi-periodic or chaotic.",
            f"{one.verdict} and {other.verdict}; Lyapunov exponents {one.lyapunov:.1g} and {other.lyapunov:.1g}",
            "cycle" not in (one.verdict, other.verdict),
        ),
    ]


# Figure 8


def figure_8(study: Study) -> Finding:
    chaos = _solution(Equations("ghost", "chaos"), length=10_000)
    note = "The paper gives no parameters for this figure. f 6 was chosen for its look, so the match is no test."
    return Finding("The ghost in the chaos", _draw_chaos(chaos), _judge_chaos(chaos), "view ghost --preset chaos", note)


def _draw_chaos(chaos: Solution) -> Figure:
    figure, (plane, *over_time) = panels(2, 2, (5.4, 3.4))
    long, medium, short = (_first(chaos.series, time) for time in (3000, 2000, 600))
    plane.plot(long.solenopsis, long.wasmannia, color=PALETTE[1], linewidth=0.4)
    plane.set(xlabel="solenopsis", ylabel="wasmannia")
    for panel, part in zip(over_time, (medium, short[TRIAD], short[["solenopsis", "phorid"]]), strict=True):
        draw_series(panel, chaos.equations, part, legend=False)
    legend_below(figure, distinct_handles(*over_time))
    return figure


def _judge_chaos(chaos: Solution) -> list[Check]:
    slow, quick = _peaks(chaos.series.phorid, SLOW_PEAK), _peaks(chaos.series.solenopsis, QUICK_PEAK)
    length, turns, ending = np.diff(slow).mean() * EVERY, len(quick) / len(slow), chaos.ending
    return [
        Check("The attractor is chaotic.", f"Lyapunov exponent {ending.lyapunov:.4f}", ending.verdict == "chaos"),
        Check("A slow cycle of the phorid lasts about 200.", f"{length:.0f}", abs(length / 200 - 1) < NEAR),
        Check("It holds about six quick cycles of the ants.", f"{turns:.1f}", abs(turns / 6 - 1) < NEAR),
    ]


# Figure 9


def figure_9(study: Study) -> Finding:
    chaos = _settled(Equations("ghost", "chaos"), length=3000)
    window = _solution(Equations("ghost", "window"), length=1000)
    figure, checks = _draw_window(chaos, window.series), _judge_window(window.ending)
    note = "The paper gives no parameters for this figure, so this is probably another window than the paper's."
    return Finding("A periodic window", figure, checks, "view ghost --preset window", note)


def _draw_window(chaos: pd.DataFrame, window: pd.DataFrame) -> Figure:
    first, second, *_ = _peaks(chaos.phorid, SLOW_PEAK)
    parts = {"chaos, f 6": chaos, "one phorid cycle of it": chaos.iloc[first:second], "the window, f 6.9": window}
    figure, axes = panels(1, 3, (4.2, 4.2))
    for panel, (title, part) in zip(axes, parts.items(), strict=True):
        solid = in_three_dimensions(panel)
        draw_orbit(solid, part[TRIAD], PALETTE[1], width=0.6)
        solid.set_title(title, fontsize=10)
    return figure


def _judge_window(ending: Attractor) -> list[Check]:
    return [
        Check("Close to the chaos lies a long cycle that repeats exactly.", str(ending), ending.verdict == "cycle"),
        Check("It holds 13 cycles of the ants.", f"{ending.peaks}", ending.peaks == 13),
    ]


# Figure S6


def figure_s6(study: Study) -> Finding:
    equations = Equations("ghost", "early-chaos", start={"phorid": 1.4})
    starts = np.linspace(1.3, 1.4, study.size(11, 101))
    endings = [attractor(equations.replace(start={"phorid": each}), window=10_000) for each in starts]
    figure, checks = _draw_early_chaos(equations, _settled(equations, length=4000)), _judge_early_chaos(endings)
    note = "It is judged from time 10,000 to 20,000. A stable cycle of eight peaks captures some starts."
    return Finding("Chaos at f 5.45", figure, checks, "view ghost --preset early-chaos", note)


def _draw_early_chaos(equations: Equations, series: pd.DataFrame) -> Figure:
    figure, (left, right) = panels(1, 2, (5.4, 4.6))
    draw_orbit(in_three_dimensions(left), series[WITH_FLIES], PALETTE[1])
    draw_series(right, equations, _first(series, time=800))
    return figure


def _judge_early_chaos(endings: Sequence[Attractor]) -> list[Check]:
    exponents = [each.lyapunov for each in endings if each.verdict == "chaos"]
    measured = f"{len(exponents)} of {len(endings)} starts; median Lyapunov exponent {np.median(exponents):.4f}"
    return [Check("At f 5.45 there is chaos.", measured, len(exponents) > len(endings) / 2)]


# Table S1

LOST = 1e-6  # a density


def table_s1(study: Study) -> Finding:
    cases = {}
    for f, alpha in product((0, 3), (0.9, 1.9, 2.1)):
        equations = Equations("ghost", f"s1-alpha-{alpha}-f-{f}")
        cases[alpha, f] = Solution(equations, equations.solve(until=800), attractor(equations))
    checks = [_judge_case(alpha, f, case.ending) for (alpha, f), case in cases.items()]
    triad = _without_flies(cases[0.9, 0].equations)
    note = f"Without flies each ant rests at 1 / (1 + alpha), {triad:.3f} at alpha 0.9, and not at the text's 1/3."
    return Finding("The symmetric cases", _draw_cases(cases), checks, "view ghost --preset s1-alpha-0.9-f-3", note)


def _without_flies(equations: Equations) -> float:
    """The density of each ant, where the three rest alone."""
    rests = [each.values for each in equilibria(equations)]
    return next(each["solenopsis"] for each in rests if all(each[ant] for ant in TRIAD) and not each["phorid"])


def _draw_cases(cases: Mapping[tuple[float, int], Solution]) -> Figure:
    figure, axes = panels(2, 3, (4, 2.9))
    for panel, ((alpha, f), case) in zip(axes, cases.items(), strict=True):
        draw_series(panel, case.equations, case.series, legend=False)
        panel.set_title(f"alpha {alpha}, f {f}", fontsize=10)
    legend_below(figure, distinct_handles(*axes))
    return figure


def _judge_case(alpha: float, f: float, found: Attractor) -> Check:
    ending = "cycle" if f else "point"
    who, to_be_lost = ("without Monomorium", ["monomorium"]) if alpha > 1 else ("with all four", [])
    lost = [name for name, high in found.high.items() if high < LOST]
    return Check(
        f"At alpha {alpha} and f {f}: a {ending}, {who}.",
        f"a {found.verdict}; lost: {', '.join(lost) or 'none'}",
        found.verdict == ending and lost == to_be_lost,
    )


FIGURES = {"5": figure_5, "6": figure_6, "8": figure_8, "9": figure_9, "s6": figure_s6, "table-s1": table_s1}
