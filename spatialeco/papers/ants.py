"""Vandermeer and Perfecto 2020."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.models.ants import ANTS, SPECIES
from spatialeco.papers.ants_estimator import estimator
from spatialeco.papers.study import NEARLY_ALL, SEED, Check, Finding, Study, count, run
from spatialeco.plots.run import draw_cover, draw_state, state_legend
from spatialeco.plots.style import panels
from spatialeco.simulation.simulation import Simulation

STEPS = 200  # as in the paper's figures
LONG_TERM = 1000  # steps
COMMON = 0.05  # of the sites
ANT_AND_FLY = ("solenopsis", "phorid")


def _replicates(study: Study, preset: str, patterns: list[str], steps: int = STEPS) -> pd.DataFrame:
    design = {"steps": steps, "replicates": study.size(10, 100), "record": {"patterns": patterns}}
    return _as_shares(study.sweep(f"ants-{preset}-{steps}", model="ants", preset=preset, **design))


def _as_shares(runs: pd.DataFrame) -> pd.DataFrame:
    sites = runs[list(ANTS.states)].sum(axis=1)
    return runs.assign(**{state: runs[state] / sites for state in ANTS.states})


def _all_common(claim: str, runs: pd.DataFrame, species: tuple[str, ...] = SPECIES) -> Check:
    held = (runs[list(species)] >= COMMON).all(axis=1)
    shares = ", ".join(f"{name} {runs[name].median():.1%}" for name in species)
    measured = f"each holds {COMMON:.0%} or more in {count(held)} runs at step {runs.time.max()}; medians: {shares}"
    return Check(claim, measured, held.mean() >= NEARLY_ALL)


# Figure 2a

SHUFFLES = 99
NEARLY_STILL = 0.1  # of the sites change in a step


def figure_2a(study: Study) -> Finding:
    runs = _replicates(study, "turing", ["length:phorid", "turnover"])
    shown = run("ants", "turing", STEPS)
    shuffled_length = Pattern(shown, "phorid").table(SHUFFLES, SEED, ["length"]).null_high["length"]
    checks = _judge_patches(runs, shuffled_length)
    note = "No code is published and the text is ambiguous. The model's page in the docs gives the reading used."
    return Finding("Patches of ant and fly", _draw_patches(shown), checks, "view ants --preset turing", note)


def _draw_patches(shown: Simulation) -> Figure:
    figure, (whole, quarter) = panels(1, 2, (4.8, 5))
    draw_state(whole, ANTS, shown.habitat, shown.state, f"step {STEPS}")
    half = len(shown.state) // 2
    quarter.imshow(shown.state[:half, :half] == ANTS.code("solenopsis"), "Greys")
    quarter.set(xlabel="column", ylabel="row")
    quarter.set_title("the top left quarter, with Solenopsis black", fontsize=10)
    state_legend(figure, ANTS, ("empty", *ANT_AND_FLY))
    return figure


def _judge_patches(runs: pd.DataFrame, shuffled_length: float) -> list[Check]:
    return [
        _all_common("Solenopsis and the phorids persist together.", runs, ANT_AND_FLY),
        Check(
            "They form patches of one size, as a Turing mechanism does.",
            f"a wavelength of {runs.length_phorid.min():.1f} to {runs.length_phorid.max():.1f} cells; "
            f"shuffled, under {shuffled_length:.1f}",
            runs.length_phorid.min() > shuffled_length,
        ),
        Check(
            "The patches are fixed.",
            f"{runs.turnover.mean():.0%} of sites change at each step",
            runs.turnover.mean() < NEARLY_STILL,
        ),
    ]


# Figure 2b

STEPS_TO_SEE_A_TURN = 4


def figure_2b(study: Study) -> Finding:
    runs = _replicates(study, "spirals", ["spiral_cores", "turnover"])
    shown = [run("ants", "spirals", steps) for steps in (STEPS, STEPS + STEPS_TO_SEE_A_TURN)]
    note = "The term with phi replaces the flies' equation here. Added to it, as printed, it gives Solenopsis alone."
    return Finding("Spirals", _draw_spirals(shown), _judge_spirals(runs), "view ants --preset spirals", note)


def _draw_spirals(shown: Sequence[Simulation]) -> Figure:
    figure, axes = panels(1, len(shown), (4.8, 5))
    for panel, each in zip(axes, shown, strict=True):
        draw_state(panel, ANTS, each.habitat, each.state, f"step {each.steps}")
    state_legend(figure, ANTS, SPECIES)
    return figure


def _judge_spirals(runs: pd.DataFrame) -> list[Check]:
    return [
        _all_common("All three species of the loop persist.", runs),
        Check(
            "They form moving spirals.",
            f"{runs.spiral_cores.min():.0f} to {runs.spiral_cores.max():.0f} cores; "
            f"{runs.turnover.mean():.0%} of sites change at each step",
            runs.spiral_cores.min() > 0 and runs.turnover.min() > 0,
        ),
    ]


# Figure 2c

READINGS = {"two-scales": "Without immigration", "coexistence": "With immigration"}  # by preset
FAR_LARGER = 5  # times the wavelength


class Reading(NamedTuple):
    """One reading of the paper's rule: its replicates and one run to show, at the paper's step and in the long term."""

    name: str
    early: pd.DataFrame
    late: pd.DataFrame
    shown_early: Simulation
    shown_late: Simulation


def figure_2c(study: Study) -> Finding:
    readings = [_measure_reading(study, preset) for preset in READINGS]
    note = (
        "The text allows two readings, and each row is one. Without immigration (preset two-scales) Wasmannia spreads "
        "only to its neighbors: that gives the broad arms, as a long transient. With immigration (preset coexistence) "
        "it takes any site that the flies have cleared: that gives the coexistence, in small patches. The caption "
        "gives no m; the first uses 0.25 and the second 0.1."
    )
    figure, checks = _draw_readings(readings), _judge_readings(readings)
    return Finding("Two scales, or coexistence", figure, checks, "view ants --preset two-scales", note)


def _measure_reading(study: Study, preset: str) -> Reading:
    return Reading(
        READINGS[preset],
        early=_replicates(study, preset, ["length:phorid", "length:wasmannia"]),
        late=_replicates(study, preset, [], LONG_TERM),
        shown_early=run("ants", preset, STEPS),
        shown_late=run("ants", preset, LONG_TERM),
    )


def _draw_readings(readings: Sequence[Reading]) -> Figure:
    figure, axes = panels(len(readings), 3, (4.3, 4.3))
    for reading, (early, late, cover) in zip(readings, axes.reshape(-1, 3), strict=True):
        for panel, shown in ((early, reading.shown_early), (late, reading.shown_late)):
            draw_state(panel, ANTS, shown.habitat, shown.state, f"{reading.name}, step {shown.steps}")
        draw_cover(cover, reading.shown_late)
        cover.set_ylim(0, 1)
    state_legend(figure, ANTS)
    return figure


def _judge_readings(readings: Sequence[Reading]) -> list[Check]:
    checks, with_both = [], []
    for reading in readings:
        shared = _all_common(f"{reading.name}: all three species share the lattice.", reading.early)
        arms = _broad_arms(reading)
        lasting = _all_common(f"{reading.name}: they coexist in the long term.", reading.late)
        checks += [shared, arms, lasting]
        if arms.holds and lasting.holds:
            with_both.append(reading.name)
    measured = f"{len(with_both)} of the {len(readings)} readings give both"
    return [*checks, Check("One rule gives both the broad arms and the coexistence.", measured, bool(with_both))]


def _broad_arms(reading: Reading) -> Check:
    fine, broad = reading.early.length_phorid.median(), reading.early.length_wasmannia.median()
    return Check(
        f"{reading.name}: fine patches of ant and fly lie among far larger arms of Wasmannia.",
        f"wavelengths of {fine:.1f} and {broad:.0f} cells",
        broad > FAR_LARGER * fine,
    )


# Figure 3

ALPHAS = [0.02, 0.06, 0.12, 0.14, 0.16, 0.2, 0.3]
ARRIVALS = [0.7, 0.5, 0.25, 0.1]  # from the top row down
USUAL_ARRIVAL = 0.25
SIDE = 100


def figure_3(study: Study) -> Finding:
    design = {"size": SIDE, "steps": STEPS, "vary": {"alpha": ALPHAS, "m": ARRIVALS}}
    runs = _as_shares(study.sweep("ants-3", model="ants", replicates=study.size(10, 100), **design))
    shown = {
        (m, alpha): run("ants", "two-scales", STEPS, size=SIDE, alpha=alpha, m=m)
        for m, alpha in product(ARRIVALS, ALPHAS)
    }
    figure, checks = _draw_winners(shown), _judge_winners(runs)
    return Finding("Attack against arrival", figure, checks, "view ants --size 100 --set alpha=0.12")


def _draw_winners(shown: Mapping[tuple[float, float], Simulation]) -> Figure:
    figure, axes = panels(len(ARRIVALS), len(ALPHAS), (1.7, 1.8))
    for panel, ((m, alpha), each) in zip(axes, shown.items(), strict=True):
        draw_state(panel, ANTS, each.habitat, each.state)
        panel.set(xlabel=f"alpha {alpha}", ylabel=f"m {m}")
        panel.label_outer()
    state_legend(figure, ANTS)
    return figure


def _judge_winners(runs: pd.DataFrame) -> list[Check]:
    shares = runs.groupby(["alpha", "m"])[list(SPECIES)].median()

    def takes_over(claim: str, species: str, alpha: float) -> Check:
        share = shares.loc[(alpha, USUAL_ARRIVAL), species]
        return Check(claim, f"{share:.1%} of sites at alpha {alpha}, m {USUAL_ARRIVAL}", share >= NEARLY_ALL)

    shared = [f"alpha {alpha}, m {m}" for alpha, m in shares.index[(shares >= COMMON).all(axis=1)]]
    where = "; ".join(shared) or "none of these"
    return [
        takes_over("With weak flies, Solenopsis takes over.", "solenopsis", alpha=0.06),
        takes_over("With strong flies, Wasmannia does.", "wasmannia", alpha=0.2),
        Check("Between them, all three are present.", f"at step {STEPS}, for {where}", bool(shared)),
    ]


FIGURES = {"2a": figure_2a, "2b": figure_2b, "2c": figure_2c, "3": figure_3, "estimator": estimator}
