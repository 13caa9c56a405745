import gc

import numpy as np
import pytest


def pytest_configure():
    """The collector would spend a tenth of the time on numba's and pandas' objects."""
    gc.set_threshold(200_000)


@pytest.fixture
def few_starts(monkeypatch):
    """For a test of what is passed where, to which the thoroughness of search means nothing."""
    monkeypatch.setattr("mdaglib.estimators.arguments.default_climbs", lambda *_: 1)


@pytest.fixture
def rng():
    return np.random.default_rng(1998)


@pytest.fixture(params=range(4))
def each_rng(request):
    """Runs a property test on several seeded problems."""
    return np.random.default_rng(request.param)
