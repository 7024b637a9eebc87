"""Systems whose parameters follow courses, against exact answers."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatialeco import (
    Course,
    Cycle,
    Draws,
    Equations,
    Gradient,
    InputError,
    Parameter,
    Ramp,
    Switch,
    System,
    attractor,
    basins,
    bifurcations,
    equilibria,
    orbit_diagram,
    regimes,
    sweep,
)
from spatialeco.equations import compile


def filling(v, p):
    return (p.inflow - p.leak * v.level,)


def filling_in_plain_python(v, p):
    return (float(np.polynomial.Polynomial([p.inflow, -p.leak])(v.level)),)


PARAMETERS = [Parameter("inflow", 1, low=-np.inf), Parameter("leak", 0)]
TANK = System(["level"], filling, parameters=PARAMETERS, positive=False, transient=50, window=100)
SLOW_TANK = System(["level"], filling_in_plain_python, parameters=PARAMETERS, positive=False)
tanks = pytest.mark.parametrize("tank", [TANK, SLOW_TANK], ids=["compiled", "interpreted"])


def levels(tank, until, every, **values):
    equations = Equations(tank, start={"level": 0}, **values)
    assert isinstance(equations.form.solver.function, compile.Interpreted) == (tank is SLOW_TANK)
    series = equations.solve(until, every)
    return series.index.to_numpy(), series.level.to_numpy()


@tanks
def test_a_cycle_is_a_true_cosine(tank):
    times, found = levels(tank, 5, 0.01, inflow=Cycle(1, 3, period=0.7, peak=0.2))
    frequency = 2 * np.pi / 0.7
    exact = 2 * times + (np.sin(frequency * (times - 0.2)) + np.sin(frequency * 0.2)) / frequency
    assert found == pytest.approx(exact, abs=1e-8)


@tanks
def test_a_ramp_is_straight_between_its_corners(tank):
    _, found = levels(tank, 6, 0.5, inflow=Ramp(0, 2, steps=2, back=True, wait=0.5))
    assert found == pytest.approx([0, 0, 0.125, 0.5, 1.125, 2, 2.875, 3.5, 3.875, 4, 4, 4, 4], abs=1e-12)


@tanks
def test_no_jump_of_a_table_is_missed_however_brief(tank):
    pulses = Course({0: 0, 0.3: 1000, 0.301: 0}, period=0.7)
    assert levels(tank, 70, 7, inflow=pulses)[1] == pytest.approx(10 * np.arange(11), abs=1e-8)
    assert levels(tank, 1000, 500, inflow=Course({0: 0, 700: 8, 700.125: 0}))[1] == pytest.approx([0, 0, 1], abs=1e-12)


def test_draws_are_those_of_a_run_with_the_same_seed():
    draws = Draws(0, 1, every=3)
    exact = np.cumsum([0, *draws.values_at(range(30), 7, "inflow")])
    assert levels(TANK, 30, 1, inflow=draws, rng=7)[1] == pytest.approx(exact, abs=1e-12)
    assert Equations(TANK, inflow=draws).form.is_random


def test_two_courses_together():
    _, found = levels(TANK, 3, 1, inflow=Course({0: 1, 2: 0}), leak=Course({0: 0, 1: 2}))
    at_two = 0.5 + 0.5 * np.exp(-2)
    assert found == pytest.approx([0, 1, at_two, at_two * np.exp(-2)], abs=1e-9)


@pytest.mark.parametrize("course", [Cycle(1, 2, 5, peak=1), Ramp(1, 2, 4, back=True), Course({0: 1, 2: 3}, period=5)])
def test_steps_take_the_value_that_a_run_has_on_each(course):
    growth = System(["n"], lambda v, p: (v.n * p.r,), parameters=[Parameter("r", 1)], discrete=True)
    assert Equations(growth, r=course).solve(12).n[1:].tolist() == pytest.approx(
        np.cumprod(course.values_at(range(12)))
    )


@pytest.mark.parametrize("course", ["cycle(1.8, 1.8, 7)", "course(0:1.8)"])
def test_a_constant_course_gives_the_very_solution_of_the_number(course):
    assert Equations("mutualism", F=course).solve(100).equals(Equations("mutualism", F=1.8).solve(100))


def test_a_forced_cycle_has_the_seasons_period_and_the_exact_range_and_exponent():
    found = attractor(Equations(TANK, inflow=Cycle(0, 2, period=3), leak=Cycle(0.5, 0.5, 1.234)))
    swing = 1 / np.hypot(0.5, 2 * np.pi / 3)
    assert (found.verdict, found.period, found.peaks) == ("cycle", 3, 1)
    assert [found.low["level"], *found.heights] == pytest.approx([2 - swing, 2 + swing], abs=1e-4)
    assert attractor(Equations(TANK, leak=Cycle(0, 1, period=3))).lyapunov == pytest.approx(-0.5, abs=1e-5)


def test_a_peak_where_a_table_jumps_is_counted_once():
    found = attractor(Equations(TANK, inflow=Course({0: 0, 1: 1}, period=2), leak=1))
    assert (found.verdict, found.period, found.peaks) == ("cycle", 2, 1)
    assert found.heights == pytest.approx([1 / (1 + np.exp(-1))])


def test_two_seasons_repeat_together():
    assert attractor(Equations(TANK, inflow=Cycle(0, 1, period=2), leak=Cycle(1, 2, period=3))).period == 6


def test_the_long_run_comes_after_a_ramp_has_ended():
    found = attractor(Equations(TANK, inflow=Ramp(1, 6, steps=10, wait=5000), leak=2))
    assert (found.verdict, found.low["level"], found.lyapunov) == ("point", pytest.approx(3), pytest.approx(-2))


DUFFING = System(
    ["x", "speed"],
    lambda v, p: (v.speed, v.x - v.x**3 - 0.3 * v.speed + p.push),
    parameters=[Parameter("push", 0, low=-np.inf)],
    positive=False,
)


@pytest.mark.parametrize(("push", "seasons"), [(0.2, 1), (0.28, 2), (0.29, 4), (0.37, 5), (0.5, None)])
def test_duffings_oscillator_doubles_its_period_on_the_way_to_chaos(push, seasons):
    season = 2 * np.pi / 1.2
    found = attractor(Equations(DUFFING, start={"x": 1, "speed": 0}, push=Cycle(-push, push, season)))
    assert found.verdict == ("cycle" if seasons else "chaos")
    assert seasons is None or found.period == pytest.approx(seasons * season)


def test_scans_go_along_a_setting_of_a_course():
    equations = Equations(TANK, inflow=Cycle(-1, 1, period=1), leak=1)
    orbits = orbit_diagram(equations, "inflow.period", [2, 5])
    assert orbits.level.tolist() == pytest.approx(1 / np.hypot(1, 2 * np.pi / np.array([2, 5])))
    assert basins(equations, {"level": [0, 5]}).attractor.tolist() == [1, 1]
    assert equations.replace(**{"inflow.period": 2}).replace(inflow=3).parameters["inflow"] == 3


SEASONAL = {"F": "cycle(1, 2, 50)"}
GATED = System(["n"], lambda v, p: (-v.n * p.open,), parameters=[Switch("open", True)])


@pytest.mark.parametrize(
    ("ask", "says"),
    [
        (lambda: equilibria(Equations("mutualism", **SEASONAL)), "F follows a course.*no equilibria"),
        (lambda: bifurcations(Equations("mutualism", **SEASONAL), "q", [0.01, 0.02]), "F follows a course"),
        (lambda: regimes(Equations("mutualism", **SEASONAL), {"q": [0.01]}), "F follows a course"),
        (lambda: attractor(Equations(TANK, leak=Draws(0, 1))), "leak is drawn at random"),
        (lambda: attractor(Equations(TANK, leak=Cycle(0, 1, np.pi), inflow=Cycle(0, 1, 1))), "never falls into step"),
        (lambda: Equations("food-web", epsilon=Cycle(0, 0.1, 10)), "epsilon goes into what is drawn once"),
        (lambda: Equations(GATED, open=Cycle(0, 1, 10)), "open cannot change gradually"),
        (lambda: Equations(TANK, leak=Gradient(0, 1)), "leak cannot be a map"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(ask, says):
    with pytest.raises(InputError, match=says):
        ask()


def test_a_switch_follows_a_table():
    assert Equations(GATED, open=Course({0: 0, 1: 1})).solve(2, 1).n.tolist() == pytest.approx([1, 1, np.exp(-1)])


def test_the_command_takes_a_course_and_records_it(cli):
    Path("food.csv").write_text("step,value\n0,1\n40,2.5\n")
    printed = cli("ode mutualism --course F=food.csv --until 80 --out first").out
    assert "at time 0" in printed and "In the long run" in printed
    expected = Equations("mutualism", F=Course({0: 1, 40: 2.5})).solve(80)
    assert pd.read_csv("first/series.csv").prey.tolist() == pytest.approx(expected.prey.tolist())
    cli("", *shlex.split(json.loads(Path("first/run.json").read_text())["command"])[1:], "--out", "again")
    assert Path("again/series.csv").read_text() == Path("first/series.csv").read_text()


def test_a_sweep_goes_along_a_setting_of_a_course():
    experiment = {"model": TANK, "set": {"inflow": "cycle(0, 1, 1)", "leak": 1}, "vary": {"inflow.period": [2, 5]}}
    runs = sweep(experiment, workers=1)
    assert (runs.verdict.tolist(), runs.period.tolist()) == (["cycle"] * 2, [2, 5])
