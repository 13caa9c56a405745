import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1998)


@pytest.fixture(params=range(4))
def each_rng(request):
    """Runs a property test on several seeded problems."""
    return np.random.default_rng(request.param)
