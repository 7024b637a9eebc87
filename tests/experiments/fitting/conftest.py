import numpy as np
import pandas as pd
import pytest

from spatialeco import Model


@pytest.fixture(scope="session")
def plants():
    """Five yearly censuses of 900 trees, from known rates. A nest is written as 1."""
    places = np.random.RandomState(0).uniform(0, 30, (900, 2)).round(3)
    model = Model(
        "azteca", habitat=places, radius=1.5, start={"nest": 0.15}, arrival=0.03, budding=0.1, loss=0.3, rng=1
    )
    table = pd.DataFrame(places, columns=["x", "y"])
    for year in range(2001, 2006):
        table[f"y{year}"] = model.state
        model.step()
    return table
