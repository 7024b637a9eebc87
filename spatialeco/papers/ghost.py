"""Vandermeer and Perfecto, The ghost of ecology in chaos."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal

from spatialeco.analysis.dynamics.chaos import Attractor, attractor
from spatialeco.analysis.dynamics.equilibria import equilibria
from spatialeco.equations.equations import Equations
from spatialeco.papers.study import Check, Finding, Study
from spatialeco.plots.equations import distinct_handles, draw_orbit, draw_series, in_three_dimensions
from spatialeco.plots.style import legend_below, panels
from spatialeco.rules.declaration import PALETTE

TRIAD = ["solenopsis", "monomorium", "wasmannia"]
EVERY = 0.25
NEAR = 0.25  # "about" is within this share


def _settled(equations: Equations, length: float) -> pd.DataFrame:
    return equations.solve(equations.form.transient + length, EVERY).loc[equations.form.transient :]


def _two_starts(f: float) -> tuple[Figure, list[Attractor]]:
    figure, (left, right) = panels(1, 2, (5.4, 4.6))
    solid, found = in_three_dimensions(left), []
    for preset, color, width in (("one-peak", PALETTE[3], 2), ("four-peak", PALETTE[1], 0.7)):
        equations = Equations("ghost", preset, f=f)
        series = _settled(equations, 1000)
        draw_orbit(solid, series[["solenopsis", "phorid", "wasmannia"]], color, width)
        right.plot(
            series.solenopsis.iloc[:1000],
            color=color,
            linewidth=width,
            label=f"phorid starts at {equations.start['phorid']}",
        )
        found.append(attractor(equations))
    right.set(xlabel="time", ylabel="solenopsis")
    legend_below(figure, distinct_handles(right))
    return figure, found


def _differ(one: Attractor, other: Attractor) -> bool:
    return max(abs(one.high[name] - other.high[name]) for name in one.high) > 0.01


def figure_5(study: Study) -> Finding:
    figure, (one, other) = _two_starts(4.65)
    checks = [
        Check("From 1.3 phorids, the cycle has one peak.", str(one), one.peaks == 1),
        Check("From 1.4, with the same parameters, it has four.", str(other), other.peaks == 4),
    ]
    return Finding("Two attractors at f 4.65", figure, checks, "view ghost --preset four-peak")


def figure_6(study: Study) -> Finding:
    figure, (one, other) = _two_starts(5)
    checks = [
        Check(
            "At f 5 the two starts still reach different attractors.", f"a {one}; and a {other}", _differ(one, other)
        ),
        Check(
            "Seen closely they are layered: quasi-periodic or chaotic.",
            f"{one.verdict} and {other.verdict}; Lyapunov exponents {one.lyapunov:.1g} and {other.lyapunov:.1g}",
            "cycle" not in (one.verdict, other.verdict),
        ),
    ]
    note = "These curves follow 10,000 units of settling. A shorter run still shows its slow approach as layers."
    return Finding("The same starts at f 5", figure, checks, "view ghost --preset one-peak --set f=5", note)


def _peaks(values: pd.Series, prominence: float) -> np.ndarray:
    return signal.find_peaks(values, prominence=prominence * np.ptp(values))[0]


def figure_8(study: Study) -> Finding:
    equations = Equations("ghost", "chaos")
    series, found = _settled(equations, 10_000), attractor(equations)
    slow, fast = _peaks(series.phorid, 0.4), _peaks(series.solenopsis, 0.05)
    length, turns = np.diff(slow).mean() * EVERY, len(fast) / len(slow)
    figure, axes = panels(2, 2, (5.4, 3.4))
    axes[0].plot(*series[TRIAD[::2]].iloc[:12_000].to_numpy().T, color=PALETTE[1], linewidth=0.4)
    axes[0].set(xlabel=TRIAD[0], ylabel=TRIAD[2])
    short = series.iloc[:2400]
    for panel, part in zip(axes[1:], (series.iloc[:8000], short[TRIAD], short[["solenopsis", "phorid"]]), strict=True):
        draw_series(panel, equations, part, legend=False)
    legend_below(figure, distinct_handles(*axes))
    checks = [
        Check("The attractor is chaotic.", f"Lyapunov exponent {found.lyapunov:.4f}", found.verdict == "chaos"),
        Check("A slow cycle of the phorid lasts about 200.", f"{length:.0f}", abs(length / 200 - 1) < NEAR),
        Check("It holds about six quick cycles of the ants.", f"{turns:.1f}", abs(turns / 6 - 1) < NEAR),
    ]
    note = "The paper gives no parameters for this figure. f 6 was chosen for its look, so the match is no test."
    return Finding("The ghost in the chaos", figure, checks, "view ghost --preset chaos", note)


def figure_9(study: Study) -> Finding:
    window = Equations("ghost", "window")
    chaos, found = _settled(Equations("ghost", "chaos"), 3000), attractor(window)
    first, second = _peaks(chaos.phorid, 0.4)[:2]
    parts = {
        "chaos, f 6": chaos,
        "one phorid cycle of it": chaos.iloc[first:second],
        "the window, f 6.9": _settled(window, 1000),
    }
    figure, axes = panels(1, 3, (4.2, 4.2))
    for panel, (title, part) in zip(axes, parts.items(), strict=True):
        draw_orbit(solid := in_three_dimensions(panel), part[TRIAD], PALETTE[1], 0.6)
        solid.set_title(title, fontsize=10)
    checks = [
        Check("Close to the chaos lies a long cycle that repeats exactly.", str(found), found.verdict == "cycle"),
        Check("It holds 13 cycles of the ants.", f"{found.peaks}", found.peaks == 13),
    ]
    note = "The paper gives no parameters for this figure, so this is probably another window than the paper's."
    return Finding("A periodic window", figure, checks, "view ghost --preset window", note)


def figure_s6(study: Study) -> Finding:
    equations = Equations("ghost", "early-chaos", start={"phorid": 1.4})
    starts = np.linspace(1.3, 1.4, study.size(11, 101))
    found = [attractor(equations.replace(start={"phorid": each}), window=10_000) for each in starts]
    exponents = [each.lyapunov for each in found if each.verdict == "chaos"]
    figure, (left, right) = panels(1, 2, (5.4, 4.6))
    series = _settled(equations, 4000)
    draw_orbit(in_three_dimensions(left), series[["solenopsis", "phorid", "wasmannia"]], PALETTE[1])
    draw_series(right, equations, series.iloc[:3200])
    measured = f"{len(exponents)} of {len(found)} starts; median Lyapunov exponent {np.median(exponents):.4f}"
    checks = [Check("At f 5.45 there is chaos.", measured, len(exponents) > len(found) / 2)]
    note = "It is judged from time 10,000 to 20,000. A stable cycle of eight peaks captures some starts."
    return Finding("Chaos at f 5.45", figure, checks, "view ghost --preset early-chaos", note)


def table_s1(study: Study) -> Finding:
    figure, axes = panels(2, 3, (4, 2.9))
    checks = []
    for panel, (f, alpha) in zip(axes, product((0, 3), (0.9, 1.9, 2.1)), strict=True):
        equations = Equations("ghost", f"s1-alpha-{alpha}-f-{f}")
        draw_series(panel, equations, equations.solve(800), legend=False)
        panel.set_title(f"alpha {alpha}, f {f}", fontsize=10)
        found, ending = attractor(equations), "cycle" if f else "point"
        lost = [name for name, high in found.high.items() if high < 1e-6]
        checks.append(
            Check(
                f"At alpha {alpha} and f {f}: a {ending}, {'with all four' if alpha < 1 else 'without Monomorium'}.",
                f"a {found.verdict}; lost: {', '.join(lost) or 'none'}",
                (found.verdict, lost) == (ending, ["monomorium"] * (alpha > 1)),
            )
        )
    legend_below(figure, distinct_handles(*axes))
    rests = equilibria(Equations("ghost", "s1-alpha-0.9-f-0"))
    triad = next(each.point[0] for each in rests if np.count_nonzero(each.point) == 3 and not each.values["phorid"])
    note = f"Without flies each ant rests at 1 / (1 + alpha), {triad:.3f} at alpha 0.9, and not at the text's 1/3."
    return Finding("The symmetric cases", figure, checks, "view ghost --preset s1-alpha-0.9-f-3", note)


FIGURES = {"5": figure_5, "6": figure_6, "8": figure_8, "9": figure_9, "s6": figure_s6, "table-s1": table_s1}
