import gc
import os
import signal
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from mdaglib.estimators.mixture import MDAG


def pytest_configure():
    # The collector would spend a tenth of the time on numba's and pandas' objects.
    gc.set_threshold(200_000)
    # The test processes fill the cores, so "every core" is one. Tests of `n_jobs` give a number.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The test processes fill the cores, and OpenMP's threads would spin waiting for one."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def one_search(monkeypatch):
    """For a test that resamples, but does not look at stability."""
    monkeypatch.setattr("mdaglib.estimators.training.count_searches", lambda _: 1)


def shorten_search(patch):
    patch.setattr("mdaglib.estimators.arguments.default_spells", lambda _: 1)
    patch.setattr("mdaglib.selection.outer.ROUND", 2)
    patch.setattr("mdaglib.estimators.training.default_resamples", lambda _: 4)
    patch.setattr("mdaglib.estimators.training.count_searches", lambda _: 1)


@pytest.fixture
def few_starts(monkeypatch):
    """For a test of what is passed where, to which the thoroughness of search means nothing."""
    shorten_search(monkeypatch)


@pytest.fixture
def ctrl_c():
    """Python's own handling of SIGINT, which a background shell would have set to ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield partial(signal.raise_signal, signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def once_tried(monkeypatch):
    """Arrange for `action` to be called when a fit first tells that it has tried k components."""

    def arrange(k, action):
        @contextmanager
        def progress_shown(verbose):
            waiting = {f"tried k = {k}": action}
            yield lambda done, best: waiting.pop(done, lambda: None)()

        monkeypatch.setattr("mdaglib.estimators.training.progress_shown", progress_shown)

    return arrange


@pytest.fixture
def rng():
    return np.random.default_rng(1998)


@pytest.fixture(params=range(4))
def each_rng(request):
    """Runs a property test on several seeded problems."""
    return np.random.default_rng(request.param)


@pytest.fixture(scope="session")
def two_groups():
    """A mixed table whose `y` rises with `x` in 240 rows and falls with it in the other 160."""
    rng = np.random.default_rng(7)
    group = np.repeat([0, 1], [240, 160])
    colour = np.where(rng.random(400) < np.where(group, 0.8, 0.3), "red", "blue")
    x = rng.normal(size=400) + 8 * group
    table = pd.DataFrame(
        {
            "x": x,
            "colour": colour,
            "y": np.where(group, 16 - 2 * x, x) + rng.normal(size=400),
            "z": 3.0 * (colour == "red") + rng.normal(size=400) - 6 * group,
            "flag": rng.random(400) < 0.5,
        }
    )
    return table, group


@pytest.fixture(scope="session")
def with_gaps(two_groups):
    table, _ = two_groups
    return table.mask(np.random.default_rng(8).random(table.shape) < 0.1)


@pytest.fixture(scope="session")
def fitted(with_gaps):
    return MDAG(n_init=2, random_state=0).fit(with_gaps)
