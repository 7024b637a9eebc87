"""Each right value is worked out by hand from the mean field, or is a textbook's."""

import numpy as np
import pandas as pd
import pytest

from spatialeco import Equations, InputError, Parameter, Rate, Rule, System, Transition, bifurcations, plot
from tests.support import FOREST

CLOSE = 1e-4


def two_of(count):
    """The chance that two of the eight neighbors both count, whose mean field is the square of the cover."""
    return count * (count - 1) / (8 * 7)


def plants(birth):
    return Rule(
        ["empty", "plant"],
        [Transition("empty", "plant", birth), Transition("plant", "empty", lambda near, p: p.death)],
        parameters=[Rate("death", 0.1)],
    )


def assert_events(found, *events):
    assert found.events.kind.tolist() == [kind for kind, _ in events]
    assert found.events.iloc[:, 0].tolist() == pytest.approx([value for _, value in events], abs=CLOSE)


@pytest.mark.parametrize("approximation", ["ode", "mean-field"])
def test_the_contact_process_is_one_variable_with_one_threshold(approximation):
    equations = Equations(plants(lambda near, p: 0.5 * near.share.plant), approximation=approximation)
    found = bifurcations(equations, "death", [0.1, 0.3, 0.7])
    assert_events(found, ("transcritical", 0.5))
    assert list(found.equilibria) == ["death", "plant", "stability", "branch"] and found.cycles.empty
    stable = found.equilibria.query("stability == 'stable'")
    assert stable.plant.tolist() == pytest.approx((1 - stable.death / 0.5).clip(lower=0).tolist(), abs=1e-6)
    assert len(plot(found).axes) == 1


def test_plants_that_need_two_neighbors_collapse_at_a_fold():
    found = bifurcations(Equations(plants(lambda near, p: 0.8 * two_of(near.plant))), "death", [0.05, 0.15, 0.3])
    assert_events(found, ("saddle-node", 0.8 / 4))
    there = found.equilibria.query("death == 0.15").sort_values("plant")
    assert there.plant.tolist() == pytest.approx([0, 0.25, 0.75])
    assert there.stability.tolist() == ["stable", "unstable", "stable"]


def test_the_mean_field_of_conways_life():
    life = Rule(
        ["empty", "alive"],
        [
            Transition("empty", "alive", lambda near, p: p.birth if near.alive == 3 else 0),
            Transition("alive", "empty", lambda near, p: 0 if near.alive in (2, 3) else 1),
        ],
        parameters=[Rate("birth", 1)],
    )
    found = bifurcations(Equations(life, approximation="mean-field"), "birth", [0.5, 1])
    assert sorted(found.equilibria.query("birth == 1").alive) == pytest.approx([0, 0.1925, 0.3702], abs=CLOSE)
    x = np.linspace(0.1, 0.5, 4001)
    survivors = x * (28 * x**2 * (1 - x) ** 6 + 56 * x**3 * (1 - x) ** 5)
    birth_needed = (x - survivors) / (56 * x**3 * (1 - x) ** 6)
    assert_events(found, ("saddle-node", birth_needed.min()))


def test_a_threshold_that_ends_two_branches_is_one_jump():
    rule = plants(lambda near, p: 0.8 * two_of(near.plant) if p.death < 0.15 else 0)
    assert_events(bifurcations(Equations(rule), "death", [0.12, 0.18]), ("jump", 0.15))


@pytest.mark.slow
def test_the_pair_approximation_loses_the_plant_where_its_own_solution_does():
    equations = Equations(plants(lambda near, p: 0.5 * near.share.plant), approximation="pair")
    (threshold,) = bifurcations(equations, "death", [0.2, 0.4, 0.7]).events.death
    below, above = (equations.replace(death=threshold + gap).solve(3000).plant.iloc[-1] for gap in (-0.005, 0.005))
    assert threshold < 0.49 and below > 1e-3 and above < 1e-6


@pytest.mark.slow
def test_a_rule_of_three_states_has_cycles():
    birth, attack = 0.5, 0.8
    rule = Rule(
        ["empty", "prey", "predator"],
        [
            Transition("empty", "prey", lambda near, p: birth * two_of(near.prey)),
            Transition("prey", "predator", lambda near, p: attack * near.share.predator),
            Transition("predator", "empty", lambda near, p: p.death),
        ],
        parameters=[Rate("death", 0.1)],
    )
    # Rare prey always come back, however slowly, so the cycle never ends.
    with pytest.warns(UserWarning, match="too slow to follow"):
        found = bifurcations(Equations(rule), "death", [0.1, 0.34, 0.4, 0.9])
    prey_at_hopf = (np.sqrt(attack**2 + attack * birth) - attack) / birth
    assert_events(found, ("Hopf", attack * prey_at_hopf), ("transcritical", attack))
    (cycle,) = found.cycles.query("death >= 0.34").itertuples()
    late = Equations(rule, death=0.34, start={"prey": 0.45, "predator": 0.12}).solve(2000, 0.1).prey.loc[1900:]
    assert (cycle.death, cycle.stability) == (0.34, "stable")
    assert (cycle.prey_low, cycle.prey_high) == pytest.approx((late.min(), late.max()), abs=1e-3)


@pytest.mark.slow
def test_three_competitors_are_lost_in_order_from_the_best():
    """Each takes empty sites and those of worse competitors, which seed more, as in Tilman's hierarchy."""
    rule = Rule(
        ["empty", "best", "middle", "worst"],
        [
            Transition(["empty", "middle", "worst"], "best", lambda near, p: 0.1 * near.share.best),
            Transition(["empty", "worst"], "middle", lambda near, p: 0.3 * near.share.middle),
            Transition("empty", "worst", lambda near, p: 0.9 * near.share.worst),
            Transition(["best", "middle", "worst"], "empty", lambda near, p: p.death),
        ],
        parameters=[Rate("death", 0.1)],
    )
    found = bifurcations(Equations(rule), "death", [0.07, 0.2, 0.5])
    with_all = found.events.query("species == 'best + middle + worst' and death > 0.09")
    assert with_all.death.tolist() == pytest.approx([0.1], abs=CLOSE)
    stable = found.equilibria.query("stability == 'stable'").set_index("death")
    # At a death of 0.2: middle is 1 - 0.2 / 0.3, and worst has 0.9 * empty = 0.2 + 0.3 * middle.
    assert stable.loc[0.2, ["best", "middle", "worst"]].tolist() == pytest.approx([0, 1 / 3, 1 / 3])
    assert stable.loc[0.5, ["best", "middle", "worst"]].tolist() == pytest.approx([0, 0, 1 - 0.5 / 0.9])


@pytest.mark.slow
def test_the_lorenz_equations():
    def lorenz(v, p):
        return 10 * (v.y - v.x), v.x * (p.r - v.z) - v.y, v.x * v.y - 8 / 3 * v.z

    system = System(["x", "y", "z"], lorenz, parameters=[Parameter("r", 28)], positive=False)
    found = bifurcations(Equations(system), "r", np.linspace(0.5, 30, 12))
    assert found.events.kind.tolist() == ["pitchfork", "Hopf", "Hopf"]
    assert found.events.r.tolist() == pytest.approx([1, 470 / 19, 470 / 19], abs=1e-3)


@pytest.mark.slow
def test_the_logistic_map():
    system = System(["x"], lambda v, p: (p.r * v.x * (1 - v.x),), parameters=[Parameter("r", 2)], discrete=True)
    found = bifurcations(Equations(system), "r", [0.5, 1.5, 2.5, 3.5])
    assert_events(found, ("transcritical", 1), ("period-doubling", 3))


@pytest.mark.slow
def test_the_command_on_a_rule_that_reads_the_cover(cli, here):
    printed = cli("ode --no-verdict --until 5 --bifurcations exposure=0.05:0.3:2 --out out", FOREST).out
    events = pd.read_csv("out/bifurcations.csv")
    assert "transcritical" in printed and (here / "out/bifurcations.png").exists()
    assert events.exposure.tolist() == pytest.approx([0.25 - 0.125], abs=CLOSE)  # growth less death


@pytest.mark.parametrize("parameter", ["neighbors", "phi", "immigration"])
def test_a_parameter_that_moves_in_steps_is_refused(parameter):
    with pytest.raises(InputError, match="cannot change gradually"):
        bifurcations(Equations("ants"), parameter, [0, 1])
