import pytest

from spatialeco import InputError, competition_coefficients


def test_a_worked_example():
    found = competition_coefficients({"w": [5, 4, 0], "s": [2, 0, 1]}, {"s": [0, 0, 3], "w": [1, 5, 0]})
    assert found.change_per_rival.to_dict() == {"w": (-4 / 2 + 0 / 1) / 2, "s": (-2 / 5 + 0 / 4) / 2}
    assert found.coefficient.tolist() == [1, 0.2] and found.sites.tolist() == [2, 2]


@pytest.mark.parametrize("second", [{"w": [1], "s": [1]}, {"w": [1, None], "s": [1, 1]}, {"w": [1, 1], "x": [1, 1]}])
def test_censuses_that_do_not_match(second):
    with pytest.raises(InputError):
        competition_coefficients({"w": [1, 2], "s": [2, 1]}, second)
