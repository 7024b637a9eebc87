"""The mean field and the pair approximation as differential equations, against closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from spatialeco import (
    Equations,
    InputError,
    Model,
    Pair,
    Parameter,
    Rule,
    Transition,
    attractor,
    bifurcations,
    compare,
    equilibria,
    plot,
)
from tests.support import SIGMAS

WANDERERS = Rule(
    ["empty", "hare"],
    [
        Pair(("hare", "empty"), ("hare", "hare"), lambda p: p.birth / 4),
        Pair(("hare", "empty"), ("empty", "hare"), lambda p: p.hop),
        Transition("hare", "empty", lambda near, p: p.death),
    ],
    parameters=[Parameter("birth", 2), Parameter("hop", 0), Parameter("death", 1)],
    continuous=True,
)


def threshold(equations, values=(0.8, 1.21, 1.7)):
    (event,) = bifurcations(equations, "birth", values).events.itertuples()
    assert event.kind == "transcritical"
    return event.birth


@pytest.mark.slow
def test_the_contact_process_has_thresholds_of_1_and_four_thirds():
    assert threshold(Equations("contact", approximation="mean-field")) == pytest.approx(1, abs=1e-4)
    assert threshold(Equations("contact", approximation="pair")) == pytest.approx(4 / 3, abs=1e-4)


@pytest.mark.parametrize("approximation", ["ode", "mean-field"])
def test_its_mean_field_is_logistic(approximation):
    series = Equations("contact", approximation=approximation, birth=3, start={"occupied": 1}).solve(2, 0.25)
    assert series.occupied.to_numpy() == pytest.approx(2 / (3 - np.exp(-2 * series.index.to_numpy())), abs=1e-8)


def test_its_pair_approximation_rests_at_the_closed_form():
    equations = Equations("contact", approximation="pair", birth=2)
    bare, stable = equilibria(equations)
    assert (bare.values["occupied"], bare.stability, stable.stability) == (0, "saddle", "stable")
    assert stable.values["occupied"] == pytest.approx(2 / 5)  # (3 birth - 4) / (3 birth - 1)
    assert len(stable.eigenvalues) == 2
    assert attractor(equations, transient=60, window=20).lyapunov == pytest.approx(stable.eigenvalues[0].real, rel=1e-4)


def test_a_dwindling_share_is_followed_however_small():
    """With no births it is exp(-5 t), which outruns any error in the sum of its pairs."""
    series = Equations("contact", approximation="pair", birth=0, death=5, start={"occupied": 0.5}).solve(20, 10)
    assert np.log(series.occupied).tolist() == pytest.approx(np.log(0.5) - [0, 50, 100], abs=1e-5)


@pytest.mark.parametrize("approximation", ["mean-field", "pair"])
def test_a_birth_is_the_same_as_a_pair_event_or_as_a_transition(approximation):
    as_pair = Equations(WANDERERS, approximation=approximation, neighbors=4, start={"hare": 0.1})
    as_transition = Equations("contact", approximation=approximation, start={"occupied": 0.1})
    assert as_pair.solve(5, 1).to_numpy() == pytest.approx(as_transition.solve(5, 1).to_numpy(), abs=1e-9)


@pytest.mark.parametrize("approximation", ["mean-field", "pair"])
def test_hops_conserve_the_count(approximation):
    solver = Equations(WANDERERS, approximation=approximation, birth=0, death=0, hop=0.5, neighbors=4).form.solver
    clumped = np.array([0.7, 0.3, 0.65, 0.05, 0.05, 0.25])[: len(solver.variables)]
    path = solver.run(clumped, [0, 0.5, 20]).values
    assert path[:, 1] == pytest.approx(0.3, abs=1e-9)
    if approximation == "pair":
        assert path[-1, -1] == pytest.approx(0.3**2)  # and they break up clumps


def test_hops_lower_the_pair_threshold_as_they_should():
    """There a share q of a rare hare's neighbors are hares, with birth (1 - q) = 1 and q + 3 hop q (1 - q) = 1/4."""
    equations = Equations(WANDERERS, approximation="pair", neighbors=4, hop=0.5)
    assert threshold(equations) == pytest.approx(1 / (1 - np.roots([-1.5, 2.5, -0.25]).min()), abs=1e-4)


def test_an_outbreak_needs_1_in_the_mean_field_and_2_in_pairs():
    def recovered(approximation, infection):
        equations = Equations("sir", approximation=approximation, infection=infection, start={"infected": 1e-6})
        return equations.solve(200, 200, 1e-8).recovered.iloc[-1]

    reached = recovered("mean-field", 1.8)
    assert reached == pytest.approx(1 - np.exp(-1.8 * reached), abs=1e-5) and reached > 0.5
    assert recovered("pair", 1.8) < 1e-4 and recovered("pair", 2.2) > 0.1


UNEVEN = {"rock": 0.4, "paper": 0.2, "scissors": 0.1}


def test_may_leonard_has_its_rate_equations_compiled_or_not():
    def rates(time, shares):
        return shares * (0.7 * (1 - shares.sum()) - 1.3 * np.roll(shares, -1))

    exact = solve_ivp(rates, (0, 10), list(UNEVEN.values()), rtol=1e-10, atol=1e-12).y[:, -1]
    equations = Equations("may-leonard", birth=0.7, selection=1.3, start=UNEVEN)
    assert equations.solve(10).iloc[-1, 1:].tolist() == pytest.approx(exact, abs=1e-8)
    interpreted = equations.form.solver
    equations.form.compile_long_run()
    assert equations.form.solver is not interpreted
    assert equations.solve(10).iloc[-1, 1:].tolist() == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "start", "settings"),
    [
        ("may-leonard", UNEVEN, {"exchange": 1}),
        ("coffee", None, {"continuous": True, "tau": 3, "settle": 1}),
        (WANDERERS, {"hare": 0.2}, {"birth": "gradient(0, 1)", "hop": "gradient(1, 0)", "death": "cycle(0, 1, 3)"}),
    ],
)
def test_a_well_mixed_run_follows_the_mean_field(name, start, settings):
    runs = [Model(name, habitat="well-mixed", size=60, start=start, rng=seed, **settings) for seed in range(24)]
    shares = np.array([each.advance(5)[-1] for each in runs]) / 60**2
    expected = Equations(name, approximation="mean-field", start=start, **settings).solve(5, 1).to_numpy()[-1]
    assert (abs(shares.mean(axis=0) - expected) < SIGMAS * shares.std(axis=0, ddof=1) / np.sqrt(len(runs))).all()


MOWN = Rule(
    ["empty", "grass"],
    [
        Transition("empty", "grass", lambda near, p: 0.5),
        Transition("grass", "empty", lambda near, p: 1, when=lambda step, p: step % 4 == 0),
    ],
    continuous=True,
)


def test_a_when_holds_for_a_whole_unit_of_time_unless_it_is_averaged():
    mown = 1 / 3 + (1 - 1 / 3) * np.exp(-1.5)
    held = Equations(MOWN, approximation="pair", start={"grass": 1})
    assert held.solve(4, 1).grass[[1, 4]].tolist() == pytest.approx([mown, 1 - (1 - mown) * np.exp(-1.5)])
    assert attractor(held.replace(approximation="mean-field"), transient=20, window=10).period == 4
    with pytest.raises(InputError, match="slow loop"):
        equilibria(held)
    assert [each.values["grass"] for each in equilibria(Equations(MOWN))] == pytest.approx([2 / 3])


def test_compare_sets_the_two_clocks_side_by_side():
    options = {"size": 30, "steps": 30, "replicates": 3, "rng": 1}
    both = compare("predator-prey", both_clocks=True, **options)
    apart = [compare("predator-prey", continuous=continuous, **options) for continuous in (False, True)]
    assert both.series.drop(columns="clock").equals(pd.concat([each.series for each in apart], ignore_index=True))
    means = both.table.pivot(index=["species", "source"], columns="clock", values="mean")
    assert (means.synchronous != means.continuous).all()
    assert len(plot(both).axes) == 4


def test_compare_gives_the_exact_time_of_a_loss():
    lost_at = compare("contact", birth=0.5, size=10, steps=50, replicates=1, rng=3).table.lost_at[0]
    model = Model("contact", birth=0.5, size=10, rng=3)
    model.advance(50)
    assert lost_at == model.extinction_times["occupied"] != round(lost_at)


def test_the_commands(cli):
    printed = cli("compare predator-prey --both-clocks --size 20 --steps 20 --replicates 2 --out out").out
    assert "Synchronous" in printed and "Continuous" in printed
    assert set(pd.read_csv("out/persistence.csv").clock) == {"synchronous", "continuous"}
    assert json.loads(Path("out/run.json").read_text())["both_clocks"]
    assert "Pair needs continuous time" in cli("compare may-leonard --both-clocks", code=2).err
    assert "cannot be run as chances" in cli("compare contact --both-clocks", code=2).err
    assert "Leave one of the two out" in cli("compare predator-prey --both-clocks --continuous", code=2).err
    cli("ode predator-prey --continuous --approximation pair --until 2.5 --no-verdict --out first")
    cli(json.loads(Path("first/run.json").read_text())["command"].removeprefix("spatialeco ") + " --no-verdict --out b")
    assert Path("b/series.csv").read_text() == Path("first/series.csv").read_text()


@pytest.mark.parametrize(
    ("name", "settings"),
    [("may-leonard", {"kernel": "gaussian", "radius": 2}), ("ants", {"continuous": True}), ("sir", {})],
)
def test_the_compiled_pair_approximation_is_the_same(name, settings):
    form = Equations(name, approximation="pair", **settings).form
    slow, points = form.solver, np.random.default_rng(1).random((5, len(form.start)))
    points[0, -1] = 0
    form.compile_long_run()
    assert form.solver is not slow
    assert form.solver.evaluate(points) == pytest.approx(slow.evaluate(points), abs=1e-12)
