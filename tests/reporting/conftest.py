import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG


@pytest.fixture(scope="session")
def data():
    """Two groups, far apart on `x`. In both a -> c <- b; x and y rise together or against."""
    rng = np.random.default_rng(0)
    n = 600
    second = np.arange(n) >= 400
    a, b, x, noise_c, noise_y = rng.normal(size=(5, n))
    return pd.DataFrame(
        {
            "a": a,
            "b": b,
            "c": a - b + noise_c,
            "x": x + 12 * second,
            "y": np.where(second, -x, x) + noise_y / 2,
            "colour": np.where(rng.random(n) < np.where(second, 0.9, 0.2), "red", "blue"),
        }
    )


@pytest.fixture(scope="session")
def model(data):
    return MDAG(max_components=3, n_init=2, random_state=0).fit(data)
