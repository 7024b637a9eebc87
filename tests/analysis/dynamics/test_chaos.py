"""The tools, on cases with known answers."""

import numpy as np
import pytest

from spatialeco import Equations, Parameter, System, attractor, basins, equilibria, orbit_diagram, zero_one_test

LORENZ = System(
    ["x", "y", "z"], lambda v, p: (10 * (v.y - v.x), v.x * (28 - v.z) - v.y, v.x * v.y - 8 / 3 * v.z), positive=False
)
LOGISTIC = System(["x"], lambda v, p: (p.r * v.x * (1 - v.x),), discrete=True, parameters=[Parameter("r", 4)])
TWO_CLOCKS = System(
    ["a", "b", "c", "d"],
    lambda v, p: (v.b, -v.a, 2**0.5 * v.d, -(2**0.5) * v.c),
    positive=False,
    window=500,
    transient=0,
)


def test_lorenz():
    found = attractor(Equations(LORENZ), transient=100, window=20_000)
    # Exponents over a time T scatter by about 0.3 / sqrt(T).
    assert found.verdict == "chaos" and found.lyapunov == pytest.approx(0.906, abs=0.01)
    rests = {round(each.values["x"], 4): each for each in equilibria(Equations(LORENZ))}
    assert set(rests) == {0, round(72**0.5, 4), -round(72**0.5, 4)}
    assert rests[0].stability == "saddle" and rests[0].eigenvalues[0] == pytest.approx((1201**0.5 - 11) / 2)


@pytest.mark.parametrize(
    ("r", "verdict", "period", "lyapunov"),
    [(2.8, "point", np.nan, np.log(0.8)), (3.2, "cycle", 2, np.log(0.16) / 2), (4, "chaos", np.nan, np.log(2))],
)
def test_the_logistic_map(r, verdict, period, lyapunov):
    found = attractor(Equations(LOGISTIC, start={"x": 0.3}, r=r))
    assert found.verdict == verdict and found.period == pytest.approx(period, nan_ok=True)
    assert found.lyapunov == pytest.approx(lyapunov, abs=0.01)
    assert (found.zero_one > 0.9) == (verdict == "chaos")


def test_its_orbit_diagram_doubles():
    table = orbit_diagram(Equations(LOGISTIC, start={"x": 0.3}), "r", [2.8, 3.2, 3.5, 3.83])
    assert table.groupby("r").size().tolist() == [1, 2, 4, 3]


def test_quasi_periodic_motion_is_neither_a_cycle_nor_chaos():
    time = np.arange(3000) * 0.7
    assert abs(zero_one_test(np.sin(time) + np.sin(2**0.5 * time))) < 0.1
    found = attractor(Equations(TWO_CLOCKS))
    assert found.verdict == "undecided" and abs(found.lyapunov) < 1e-3


def test_basins_part_at_the_allee_threshold():
    allee = System(["n"], lambda v, p: (v.n * (v.n - 0.3) * (1 - v.n),))
    assert basins(Equations(allee), {"n": [0.1, 0.29, 0.31, 2]}).attractor.tolist() == [1, 1, 2, 2]
