"""The three published systems, against the papers and an independent implementation of them."""

import numpy as np
import pytest

from spatialeco import Equations, attractor, bifurcations, equilibria, sweep
from spatialeco.analysis.dynamics.cycles import find_cycles
from tests.support import SIGMAS


def ranges(found):
    return [end[name] for name in ("solenopsis", "phorid") for end in (found.low, found.high)]


def test_the_two_attractors_of_ghost():
    # The small cycle is only just stable, and takes until about 40,000 to reach its range.
    small, large = (
        attractor(Equations("ghost", "one-peak"), transient=80_000),
        attractor(Equations("ghost", "four-peak")),
    )
    assert (small.verdict, small.peaks, large.verdict, large.peaks) == ("cycle", 1, "cycle", 4)
    assert small.period == pytest.approx(28.38, abs=0.005)
    assert ranges(small) == pytest.approx([0.0334, 0.5888, 0.8482, 1.2223], abs=2e-4)
    assert ranges(large) == pytest.approx([0.0101, 0.7308, 0.6966, 1.4588], abs=2e-4)


def test_at_f_5_both_starts_reach_one_cycle():
    one, other = (attractor(Equations("ghost", preset, f=5)) for preset in ("one-peak", "four-peak"))
    assert one.peaks == other.peaks == 4 and ranges(one) == pytest.approx(ranges(other), abs=1e-3)


@pytest.mark.parametrize("phorid", [1.3, 1.4])
def test_chaos_at_f_5_45(phorid):
    """A stable cycle coexists with it and captures some starts, so this tries a dozen close together."""
    starts = ({"phorid": phorid + 1e-3 * number} for number in range(12))
    found = [attractor(Equations("ghost", "early-chaos", start=start), window=10_000) for start in starts]
    exponents = [each.lyapunov for each in found if each.verdict == "chaos"]
    assert len(exponents) > 6 and np.median(exponents) == pytest.approx(0.010, abs=0.002)


def test_chaos_at_f_6_and_a_periodic_window():
    assert [attractor(Equations("ghost", preset)).verdict for preset in ("chaos", "window")] == ["chaos", "cycle"]


def test_table_s1():
    found = {(a, f): attractor(Equations("ghost", f"s1-alpha-{a}-f-{f}")) for a in (0.9, 1.9, 2.1) for f in (0, 3)}
    assert list(found[0.9, 0].low.values()) == pytest.approx([0.0833, 0.7659, 0.1675, 0.925], abs=1e-4)
    assert (found[0.9, 0].verdict, found[0.9, 3].verdict) == ("point", "cycle") and min(
        found[0.9, 3].low.values()
    ) > 1e-6
    assert all(each.high["monomorium"] < 1e-6 for (alpha, _), each in found.items() if alpha > 1)


def test_the_symmetric_triad_rests_at_one_over_one_plus_alpha():
    rests = equilibria(Equations("ghost", alpha_0=0.9, alpha_ws=0.9, beta=0))
    assert any(each.point == pytest.approx(np.array([1, 0, 1, 1]) / 1.9) for each in rests)


def test_consumers_starve_at_the_printed_carrying_capacity():
    end = Equations("food-web", K=1, rng=1).solve(2000).iloc[-1]
    assert end.filter(like="consumer").max() < 1e-9 and len(end) == 20


def test_the_simple_webs():
    x, y = Equations("food-web", "lotka-volterra").solve(500).to_numpy().T
    assert np.ptp(0.24 * x - 0.15 * np.log(x) + 0.4 * y - 0.5 * np.log(y)) < 1e-7  # what Lotka and Volterra conserve
    hopf = 2 + 2 * 0.15 * 2 / (0.24 - 0.15)  # H + twice the prey's equilibrium
    verdicts = [attractor(Equations("food-web", "rosenzweig-macarthur", K=K)).verdict for K in (hopf - 0.5, hopf + 0.5)]
    assert verdicts == ["point", "cycle"]


UNMATCHED = pytest.mark.xfail(strict=True, reason="we find none; see docs/models/food-web.md")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("epsilon", "reference"),
    [
        *{-0.8: 0.08, -0.4: 0.05, -0.2: 0.24, -0.1: 0.56, 0: 0.81, 0.1: 0.5, 0.2: 0.32, 0.4: 0.2}.items(),
        pytest.param(0.8, 0.19, marks=UNMATCHED),
    ],
)
def test_the_share_of_chaotic_webs(epsilon, reference):
    design = {"model": "food-web", "replicates": 100, "transient": 2000, "window": 5000}
    results = sweep(design | {"vary": {"n_prey": [3, 12], "epsilon": [epsilon]}}, workers=1)
    shares = (results.lyapunov > 0.001).groupby(results.n_prey).mean()
    pooled = (shares[12] + reference) / 2
    assert shares[3] < 0.07 + SIGMAS * np.sqrt(0.07 * 0.93 / 100)
    assert abs(shares[12] - reference) < SIGMAS * np.sqrt(2 * pooled * (1 - pooled) / 100)


FOLD = "fold of cycles"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("q", "phi_1", "span", "events"),
    [
        (0.005, 0.833, (1, 1.4, 3), [("Hopf", 1.1838)]),
        (0.02, 1.333, (1.34, 1.4, 7), [(FOLD, 1.352), (FOLD, 1.363), ("Hopf", 1.3636), (FOLD, 1.385)]),
        (0.02, 1.333, (1.51, 2, 3), [("saddle-node", 1.5279), (FOLD, 1.921)]),
        (0.03, 1.667, (1.69, 1.77, 9), [(FOLD, 1.699), ("Hopf", 1.7205), ("saddle-node", 1.754)]),
        (0.03, 1.667, (2, 2.5, 3), [(FOLD, 2.2)]),
    ],
)
def test_the_bifurcations_of_mutualism(q, phi_1, span, events):
    equations = Equations("mutualism", q=q)
    assert (equations.facts["phi_0"], equations.facts["phi_1"]) == pytest.approx((1.5, phi_1), abs=5e-4)
    found = bifurcations(equations, "F", np.linspace(*span)).events.query("kind != 'homoclinic'")
    assert found.kind.tolist() == [kind for kind, _ in events]
    assert found.F.tolist() == pytest.approx([value for _, value in events], abs=6e-4)


def test_the_unstable_cycle_that_parts_two_equilibria_is_found_beside_its_saddle():
    equations = Equations("mutualism", "two-points")
    assert [each.stable for each in find_cycles(equations, equilibria(equations))] == [False]


def test_mutualism_switches_and_has_two_stable_cycles():
    facts = Equations("mutualism", F=2.2).facts
    assert (facts["pi_0"], facts["pi_1"]) == pytest.approx((14.7, 33), abs=0.05)
    equations = Equations("mutualism", "two-cycles")
    assert [each.stable for each in find_cycles(equations, equilibria(equations))] == [True, False, True]
