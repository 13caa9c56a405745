"""Time limits, interruptions, progress, and where the work runs."""

import signal
import threading

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

from mdaglib import MDAG, MDAGWarning, load


def test_a_time_limit_leaves_the_best_model_so_far(with_gaps, tmp_path):
    with pytest.warns(MDAGWarning, match="time_limit=1e-09 seconds"):
        model = MDAG(time_limit=1e-9, random_state=0).fit(with_gaps)
    assert model.cut_short_ and not model.converged_ and model.n_components_ == 1
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    assert loaded.cut_short_ and loaded.score(with_gaps) == model.score(with_gaps)


def test_a_time_limit_also_ends_the_refits_of_a_single_dag(rng):
    with pytest.warns(MDAGWarning, match="room for 0 of 5 resamples"):
        model = MDAG(1, shapes="gaussian", resamples=5, time_limit=1e-9).fit(rng.random((50, 3)))
    assert model.n_resamples_ == 0


def test_an_interruption_carries_the_best_model_so_far(with_gaps, once_tried, ctrl_c):
    once_tried(2, ctrl_c)
    estimator = MDAG(n_init=1, random_state=0)
    with pytest.raises(KeyboardInterrupt) as caught:
        estimator.fit(with_gaps)
    assert caught.value.model.cut_short_ and caught.value.model.n_components_ == 2
    assert not hasattr(estimator, "weights_")


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("delay", [0, 0.003, 0.02, 0.1])
def test_ctrl_c_at_any_moment_gives_the_model(with_gaps, ctrl_c, once_tried, delay, n_jobs):
    once_tried(2, threading.Timer(delay, ctrl_c).start)
    with pytest.raises(KeyboardInterrupt) as caught:
        MDAG(n_init=10_000, n_jobs=n_jobs, random_state=0).fit(with_gaps)
    assert caught.value.model.cut_short_ and np.isfinite(caught.value.model.score(with_gaps))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_progress_names_the_best_size_in_plain_lines(with_gaps, capsys):
    MDAG(n_init=1, verbose=True, random_state=0).fit(with_gaps)
    printed = capsys.readouterr().err
    assert "tried k = 2; best so far k = 2" in printed and "\r" not in printed


def test_a_dask_cluster_gives_the_same_model(with_gaps):
    table = with_gaps.assign(z=np.exp(with_gaps["z"] / 3))
    local = MDAG(2, n_init=2, random_state=0).fit(table)
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            remote = MDAG(2, n_init=2, n_jobs=-1, random_state=0).fit(table)
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 2
    np.testing.assert_array_equal(remote.score_samples(table), local.score_samples(table))
