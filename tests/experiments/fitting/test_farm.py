"""The real censuses. The reference values come from an independent fit with SciPy."""

import numpy as np
import pytest

from spatialeco import InputError, Model
from spatialeco.experiments.fitting.runner import fit
from tests.experiments.fitting.support import assert_near

pytestmark = pytest.mark.filterwarnings("ignore:.*Places repeat")
NESTS = {"state_columns": [f"y{year:02d}" for year in range(4, 17)], "label": {"0": "empty", "*": "nest"}}
CITRUS = {"time_column": "t", "state_column": "i", "radius": 1.5, "workers": 1}


@pytest.mark.parametrize(
    ("radius", "arrival", "budding", "log_likelihood"),
    [
        (5.05, (0.016203, 0.01554, 0.01688), (0.042412, 0.03811, 0.04693), -18076.54),
        (10.05, (0.011080, 0.01048, 0.01170), (0.022424, 0.02097, 0.02392), -17634.22),
        (15.05, (0.008427, 0.00784, 0.00904), (0.012303, 0.01158, 0.01305), -17589.95),
        (30.05, (0.006572, 0.00585, 0.00733), (0.003447, 0.00322, 0.00367), -17887.68),
    ],
)
def test_the_reference_table(data, radius, arrival, budding, log_likelihood):
    found = fit("azteca", data / "azteca-nests.csv", radius=radius, **NESTS)
    rounded = found.estimates.round({"estimate": 6, "low": 5, "high": 5})
    assert (tuple(rounded.loc["arrival"]), tuple(rounded.loc["budding"])) == (arrival, budding)
    assert (rounded.estimate["loss"], round(found.log_likelihood, 2)) == (0.314409, log_likelihood)


def test_no_space(data):
    found = fit("azteca", data / "azteca-nests.csv", radius=10.05, budding=0, **NESTS)
    assert (round(found.estimates.estimate["arrival"], 6), round(found.log_likelihood, 2)) == (0.019318, -18451.26)


def test_the_checks_reveal_the_levelling_off_and_the_preset_has_the_fitted_rates(data):
    found = fit("azteca", data / "azteca-nests.csv", radius=10.05, **NESTS)
    gains = found.checks.responses[0].table().head(6)
    assert gains.neighbors.tolist() == list(range(6))
    assert gains.observed.round(3).tolist() == [0.011, 0.038, 0.058, 0.073, 0.071, 0.081]
    assert found.checks.misfits()[0].startswith("empty -> nest levels off where the rule does not")
    farm, generated = Model("azteca", fit=found), Model("azteca", rng=1)
    assert farm.counts["nest"] == 745
    assert dict(generated.parameters) == found.estimates.estimate.round(6).to_dict()
    degrees = [each.habitat.adjacency.degrees[each.habitat.site_numbers] for each in (farm, generated)]
    assert (len(degrees[1]), np.mean(degrees[1])) == pytest.approx((len(degrees[0]), np.mean(degrees[0])), rel=0.02)


def test_citrus_trees_that_recover_are_impossible_without_recovery(data):
    with pytest.raises(InputError, match=r"plant at \d+, \d+ .* is nest at 1985 and empty at 1990.* first of 13 such"):
        fit("azteca", data / "citrus-tristeza.csv", loss=0, **CITRUS)


@pytest.mark.slow
def test_citrus_by_simulation_agrees_with_the_chain_that_has_no_space(data):
    """With no budding each tree is a chain of its own, whose likelihood over any gap is a power of a matrix."""
    import pandas as pd
    from scipy.optimize import minimize

    states = pd.read_csv(data / "citrus-tristeza.csv").pivot(index=["x", "y"], columns="t", values="i").dropna()
    gaps, states = np.diff(states.columns), states.to_numpy(int).T

    def depth(rates):
        step = np.array([[1 - rates[0], rates[0]], [rates[1], 1 - rates[1]]])
        pairs = zip(gaps, states, states[1:], strict=False)
        return -sum(np.log(np.linalg.matrix_power(step, gap)[before, after]).sum() for gap, before, after in pairs)

    exact = minimize(depth, [0.05, 0.02], method="Nelder-Mead").x
    found = fit("azteca", data / "citrus-tristeza.csv", budding=0, **CITRUS)
    assert (found.method, found.missing) == ("simulated", 4)
    assert "unequal gaps (1, 2, 1, 5 steps)" in found.reason
    assert ((found.estimates.low < exact) & (exact < found.estimates.high)).all()
    assert_near(found, {"arrival": exact[0], "loss": exact[1]})
