"""Vandermeer and Perfecto 2020."""

from itertools import product

import numpy as np
import pandas as pd

from spatialeco.analysis.censuses import competition_coefficients
from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.habitats.generate import random_stream
from spatialeco.models.ants import ANTS, SPECIES
from spatialeco.papers.study import NEARLY_ALL, SEED, Check, Finding, Study, count, run
from spatialeco.plots.run import draw_cover, draw_state, state_legend
from spatialeco.plots.style import INK, legend_below, panels
from spatialeco.rules.declaration import PALETTE

STEPS = 200
COMMON = 0.05  # of the sites


def _replicates(study: Study, preset: str, patterns: list[str], steps: int = STEPS) -> pd.DataFrame:
    """With counts as shares."""
    design = {"steps": steps, "replicates": study.size(10, 100), "record": {"patterns": patterns}}
    runs = study.sweep(f"ants-{preset}-{steps}", model="ants", preset=preset, **design)
    return runs.assign(**{state: runs[state] / runs[list(ANTS.states)].sum(axis=1) for state in ANTS.states})


def _all_common(claim: str, runs: pd.DataFrame, species: tuple[str, ...] = SPECIES) -> Check:
    held = (runs[list(species)] >= COMMON).all(axis=1)
    shares = ", ".join(f"{name} {runs[name].median():.1%}" for name in species)
    measured = f"each holds {COMMON:.0%} or more in {count(held)} runs at step {runs.time.max()}; medians: {shares}"
    return Check(claim, measured, held.mean() >= NEARLY_ALL)


def figure_2a(study: Study) -> Finding:
    runs, shown = _replicates(study, "turing", ["length:phorid", "turnover"]), run("ants", "turing", STEPS)
    figure, (whole, part) = panels(1, 2, (4.8, 5))
    draw_state(whole, ANTS, shown.habitat, shown.state, f"step {STEPS}")
    part.imshow(shown.state[:50, :50] == ANTS.code("solenopsis"), "Greys")
    part.set(xlabel="column", ylabel="row")
    part.set_title("the top left quarter, with Solenopsis black", fontsize=10)
    state_legend(figure, ANTS, ("empty", *SPECIES[1:]))
    shuffled = Pattern(shown, "phorid").table(99, SEED, ["length"]).null_high.iloc[0]
    checks = [
        _all_common("Solenopsis and the phorids persist together.", runs, SPECIES[1:]),
        Check(
            "They form patches of one size, as a Turing mechanism does.",
            f"a wavelength of {runs.length_phorid.min():.1f} to {runs.length_phorid.max():.1f} cells; "
            f"shuffled, under {shuffled:.1f}",
            runs.length_phorid.min() > shuffled,
        ),
        Check(
            "The patches are fixed.",
            f"{runs.turnover.mean():.0%} of sites change at each step",
            runs.turnover.mean() < 0.1,
        ),
    ]
    note = "No code is published and the text is ambiguous. The model's page in the docs gives the reading used."
    return Finding("Patches of ant and fly", figure, checks, "view ants --preset turing", note)


def figure_2b(study: Study) -> Finding:
    runs, shown = _replicates(study, "spirals", ["spiral_cores", "turnover"]), run("ants", "spirals", STEPS)
    figure, axes = panels(1, 2, (4.8, 5))
    for panel in axes:
        draw_state(panel, ANTS, shown.habitat, shown.state, f"step {shown.steps}")
        shown.advance(4)
    state_legend(figure, ANTS, SPECIES)
    checks = [
        _all_common("All three species of the loop persist.", runs),
        Check(
            "They form moving spirals.",
            f"{runs.spiral_cores.min():.0f} to {runs.spiral_cores.max():.0f} cores; "
            f"{runs.turnover.mean():.0%} of sites change at each step",
            runs.spiral_cores.min() > 0 and runs.turnover.min() > 0,
        ),
    ]
    note = "The term with phi replaces the flies' equation here. Added to it, as printed, it gives Solenopsis alone."
    return Finding("Spirals", figure, checks, "view ants --preset spirals", note)


def figure_2c(study: Study) -> Finding:
    early = _replicates(study, "two-scales", ["length:phorid", "length:wasmannia"])
    late, shown = _replicates(study, "two-scales", [], 1000), run("ants", "two-scales", STEPS)
    figure, axes = panels(1, 3, (4.3, 4.5))
    draw_state(axes[0], ANTS, shown.habitat, shown.state, f"step {STEPS}")
    shown.advance(1000 - STEPS)
    draw_state(axes[1], ANTS, shown.habitat, shown.state, "step 1000")
    draw_cover(axes[2], shown)
    state_legend(figure, ANTS)
    fine, broad = early.length_phorid.median(), early.length_wasmannia.median()
    checks = [
        _all_common("All three species share the lattice.", early),
        Check(
            "Fine patches of ant and fly lie among far larger arms of Wasmannia.",
            f"wavelengths of {fine:.1f} and {broad:.0f} cells",
            broad > 5 * fine,
        ),
        _all_common("The pattern lets them coexist in the long term.", late),
    ]
    note = "The pattern is a long transient. The caption gives no m; 0.25 is used."
    return Finding("Two scales at once", figure, checks, "view ants --preset two-scales", note)


def figure_3(study: Study) -> Finding:
    alphas, arrivals = [0.02, 0.06, 0.12, 0.14, 0.16, 0.2, 0.3], [0.7, 0.5, 0.25, 0.1]
    design = {"size": 100, "steps": STEPS, "vary": {"alpha": alphas, "m": arrivals}}
    runs = study.sweep("ants-3", model="ants", replicates=study.size(10, 100), **design)
    shares = runs.groupby(["alpha", "m"])[list(SPECIES)].median() / 100**2
    figure, axes = panels(len(arrivals), len(alphas), (1.7, 1.8))
    for panel, (m, alpha) in zip(axes, product(arrivals, alphas), strict=True):
        shown = run("ants", "two-scales", STEPS, size=100, alpha=alpha, m=m)
        draw_state(panel, ANTS, shown.habitat, shown.state)
        panel.set(xlabel=f"alpha {alpha}" * (m == arrivals[-1]), ylabel=f"m {m}" * (alpha == alphas[0]))
    state_legend(figure, ANTS)

    def takes_over(claim: str, species: str, alpha: float) -> Check:
        share = shares.loc[(alpha, 0.25), species]
        return Check(claim, f"{share:.1%} of sites at alpha {alpha}, m 0.25", share >= NEARLY_ALL)

    shared = shares.index[(shares >= COMMON).all(axis=1)]
    checks = [
        takes_over("With weak flies, Solenopsis takes over.", "solenopsis", 0.06),
        takes_over("With strong flies, Wasmannia does.", "wasmannia", 0.2),
        Check(
            "Between them, all three are present.",
            f"at step {STEPS}, for " + ("; ".join(f"alpha {alpha}, m {m}" for alpha, m in shared) or "none of these"),
            len(shared),
        ),
    ]
    return Finding("Attack against arrival", figure, checks, "view ants --size 100 --set alpha=0.12")


def estimator(study: Study) -> Finding:
    truth, bushes = pd.Series({"wasmannia": 1.53, "solenopsis": 0.69}), 479
    random, trials = random_stream(SEED, "censuses"), study.size(200, 2000)

    def estimates(lowest: list[int]) -> pd.DataFrame:
        """From scores that start at `lowest`, where each ant loses its coefficient for each rival, and noise."""
        first = pd.DataFrame(lowest + random.randint(6, size=(bushes, 2)), columns=truth.index)
        second = first - truth.to_numpy() * first.to_numpy()[:, ::-1] + random.standard_normal(first.shape)
        return competition_coefficients(first, second.round().clip(0, np.add(lowest, 5)))

    # A species that is plentiful is never cut off at 0.
    plentiful = {name: [12 * (name == each) for each in truth.index] for name in truth.index}
    free = pd.DataFrame(
        {name: [estimates(plentiful[name]).coefficient[name] for _ in range(trials)] for name in truth.index}
    )
    scored = pd.DataFrame([estimates([0, 0]).coefficient for _ in range(trials)])
    figure, axes = panels(1, 2, (5, 3.4))
    for panel, name in zip(axes, truth.index, strict=True):
        bins = np.linspace(0, 1.3 * truth[name], 90)
        panel.hist(free[name], bins, color=PALETTE[1], label="plentiful")
        panel.hist(scored[name], bins, color=PALETTE[0], label="scored from 0 to 5")
        panel.axvline(truth[name], color=INK, linestyle="--", label="true value")
        panel.set(xlabel=f"estimated effect on {name}", ylabel="pairs of censuses")
    legend_below(figure, axes[0].get_legend_handles_labels()[0])

    def recovers(claim: str, found: pd.DataFrame) -> Check:
        measured = " and ".join(f"{found[name].mean():.2f} for {truth[name]}" for name in truth.index)
        return Check(claim, measured, (abs(found.mean() / truth - 1) < 0.1).all())

    checks = [
        recovers("The mean change for each rival gives a coefficient's size, where the ant is plentiful.", free),
        recovers("It does so for scores from 0 to 5, as in the field.", scored),
        Check(
            "As printed, it is positive under competition.",
            f"{-free.wasmannia.mean():.2f} and {-free.solenopsis.mean():.2f}",
            (free.mean() < 0).all(),
        ),
    ]
    note = (
        f"The censuses are synthetic, of {bushes} bushes each, since we have no field data. An ant cannot lose more "
        "than it has, which hides part of the effect. In Python the estimator is competition_coefficients."
    )
    return Finding("The estimator of competition", figure, checks, "list ants", note)


FIGURES = {"2a": figure_2a, "2b": figure_2b, "2c": figure_2c, "3": figure_3, "estimator": estimator}
