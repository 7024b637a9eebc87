import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from spatialeco import Equations, InputError, System


@pytest.mark.parametrize(("name", "until"), [("ghost", 300), ("food-web", 200), ("mutualism", 300)])
def test_it_agrees_with_scipy(name, until):
    equations = Equations(name, rng=1)
    ours = equations.solve(until, until / 50, tolerance=1e-12)
    count = len(equations.variables)
    theirs = solve_ivp(
        lambda time, x: equations.form.interpret(time, x)[:count],
        (0, until),
        list(equations.start.values()),
        "DOP853",
        ours.index,
        rtol=1e-13,
        atol=1e-20,
    )
    assert ours.to_numpy() == pytest.approx(theirs.y.T, rel=1e-7)


def test_a_kink_costs_no_accuracy():
    """x rises at rate 1 to the kink at 1, and from there as exp(t - 1)."""
    bent = System(["x"], lambda v, p: (max(1.0, v.x),), kinks=lambda v, p: (v.x - 1,), positive=False)
    end = Equations(bent, start={"x": 0}).solve(3, 3, tolerance=1e-8).x[3]
    assert end == pytest.approx(np.exp(2), rel=1e-8)


def test_densities_stay_above_zero_through_deep_troughs():
    series = Equations("ghost", "no-monomorium").solve(3000)
    assert 0 < series.wasmannia.min() < 1e-12 and series.wasmannia[2000:].max() > 0.1
    assert (series.monomorium == 0).all()


@pytest.mark.parametrize(
    ("rate", "words"),
    [(lambda v, p: (v.x**2,), "past time 1: x blows up"), (lambda v, p: (-0.5 + 0 * v.x,), "below 0 at time 2")],
)
def test_a_failure_says_when(rate, words):
    with pytest.raises(InputError, match=words):
        Equations(System(["x"], rate)).solve(10)


def test_the_ode_command_with_a_users_file(cli, here):
    (here / "growth.py").write_text(
        "from spatialeco import Parameter, System\n"
        'GROWTH = System(["n"], lambda v, p: (p.r * v.n * (1 - v.n**p.power),),\n'
        '                parameters=[Parameter("r", 1, low=-5), Parameter("power", 1)])\n'
    )
    assert "point" in cli("ode growth.py --start n=0.1 --set r=0.5 --until 10 --every 2 --equilibria --out out").out
    series = pd.read_csv("out/series.csv")
    assert list(series) == ["time", "n"]
    assert series.n.to_numpy() == pytest.approx(1 / (1 + 9 * np.exp(-0.5 * np.arange(0, 11, 2))), rel=1e-9)
    assert json.loads((here / "out/run.json").read_text())["format_version"] == 2
    assert "blows up" in cli("ode growth.py --start n=2 --set r=-1 --out failed", code=2).err
    assert not (here / "failed").exists()


@pytest.mark.parametrize(
    "line",
    ["ode gost", "ode ghost --set f=nan", "ode ghost --start fly=1", "ode ghost --until 0", "ode ghost --orbits f=1"],
)
def test_bad_input(cli, line):
    assert cli(line, code=2).err.startswith("Error: ")


def test_scans_write_tables_and_figures(cli, here):
    cli("ode mutualism --no-verdict --orbits F=1:2:3 --basins prey=10.5:35:2 --regimes F=1:2:3 --out out")
    assert pd.read_csv("out/basins.csv").description.str[:5].tolist() == ["point", "cycle"]
    assert pd.read_csv("out/regimes.csv").case[[0, 2]].tolist() == ["I", "II.b"]
    assert {"orbits", "basins", "regimes", "summary"} == {each.stem for each in here.glob("out/*.png")}
