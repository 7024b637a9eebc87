import numpy as np
import pandas as pd
import pytest

from spatialeco import Equations, Model, Rule, Transition, compare, equilibria
from tests.support import FOREST, SIGMAS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "steps"),
    [
        ("predator-prey", {}, 60),
        ("coffee", {"tau": 3, "settle": 4}, 20),
        ("ants", {}, 4),  # its mean field is chaotic, so sampling noise soon grows
        (FOREST, {}, 30),
    ],
)
def test_a_large_well_mixed_population_follows_the_mean_field(name, settings, steps):
    runs = [Model(name, habitat="well-mixed", size=300, rng=seed, **settings).advance(steps) for seed in range(40)]
    shares = np.array(runs)[:, [0, steps // 2, -1]] / 300**2
    expected = (
        Equations(name, approximation="mean-field", **settings).solve(steps, 1).to_numpy()[[1, steps // 2 + 1, -1]]
    )
    error = np.maximum(shares.std(axis=0, ddof=1), 1 / 300**2) / np.sqrt(len(runs))
    assert (abs(shares.mean(axis=0) - expected) < SIGMAS * error).all()


@pytest.mark.parametrize("approximation", ["ode", "mean-field"])
@pytest.mark.parametrize(("migration", "attack", "death"), [(0.5, 0.8, 0.2), (0.2, 0.6, 0.3)])
def test_predator_prey_meets_its_closed_form(approximation, migration, attack, death):
    equations = Equations("predator-prey", approximation=approximation, migration=migration, attack=attack, death=death)
    prey = death / attack
    expected = [prey, migration * (1 - prey) / (attack + migration)]
    assert equations.solve(3000).iloc[-1][["prey", "predator"]].tolist() == pytest.approx(expected, abs=1e-7)
    (stable,) = [each for each in equilibria(equations) if each.stability == "stable"]
    assert stable.point[1:] == pytest.approx(expected)


@pytest.mark.slow
def test_the_pair_approximation_has_the_contact_process_threshold():
    """For slow rates it is birth / death = z / (z - 1), where the mean field has 1."""

    def occupied(ratio, approximation):
        rule = Rule(
            ["empty", "full"],
            [
                Transition("empty", "full", lambda near, p: 0.02 * ratio * near.share.full),
                Transition("full", "empty", lambda near, p: 0.02),
            ],
        )
        return Equations(rule, approximation=approximation, neighbors=4).solve(8000).full.iloc[-1]

    assert occupied(1.25, "mean-field") == pytest.approx(0.2)
    assert occupied(1.25, "pair") < 1e-3 and occupied(1.42, "pair") > 0.05


def test_the_pair_approximation_is_nearer_the_lattice():
    means = compare("predator-prey", replicates=4, rng=1).table.pivot(index="species", columns="source", values="mean")
    assert (abs(means.pair - means.runs) < abs(means["mean-field"] - means.runs)).all()


def test_compare_says_who_persists(cli):
    printed = cli("compare coffee --steps 150 --replicates 3 --seed 1 --out out").out
    table = pd.read_csv("out/persistence.csv", index_col=["species", "source"]).persists
    assert table["beetle"].to_dict() == {"runs": 1, "pair": 0, "mean-field": 0} and "lost at step" in printed
    assert "ghost, preset no-monomorium" in cli("compare ants --preset turing --steps 20 --replicates 2").out


@pytest.mark.parametrize(
    ("model", "settings", "is_compiled"),
    [
        ("predator-prey", {"approximation": "mean-field", "neighbors": 4}, True),
        ("ants", {}, True),
        ("coffee", {"beetle_flight": 0}, True),
        ("coffee", {"beetle_flight": 0.1}, False),
        (FOREST, {}, False),
    ],
)
def test_the_compiled_mean_field_is_the_same(model, settings, is_compiled):
    form = Equations(model, **settings).form
    slow, points = form.solver, np.random.default_rng(1).random((5, len(form.start)))
    points[0, -1] = 0
    form.compile_long_run()
    assert (form.solver is not slow) == is_compiled
    assert form.solver.evaluate(points) == pytest.approx(slow.evaluate(points), abs=1e-13)
