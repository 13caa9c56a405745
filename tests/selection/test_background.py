"""Jobs in other processes give what they would give here, and leave nothing running."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from mdaglib import MDAG
from mdaglib.selection.background import Background


def where(number, home):
    """A job that fails anywhere but at home if its number is 1."""
    assert number != 1 or os.getpid() == home
    return number, os.getpid()


def helpers(process):
    children = process.children(recursive=True)
    return [each for each in children if "mdaglib.selection.background" in each.cmdline()]


def test_results_come_in_order_and_a_job_that_fails_elsewhere_is_done_here():
    background = Background(where, [(number, os.getpid()) for number in range(3)], 1)
    while background.n_busy:
        time.sleep(0.05)
    numbers, places = zip(*background.results(lambda: None), strict=True)
    background.close()
    assert numbers == (0, 1, 2) and places[0] != places[1] == places[2] == os.getpid()


def test_stability_does_not_depend_on_the_processes(with_gaps, monkeypatch):
    settings = {"n_init": 1, "resamples": 3, "random_state": 0}
    alone = MDAG(n_jobs=1, **settings).fit(with_gaps)
    monkeypatch.setattr(Background, "catch_up", lambda self: self.helpers[0][1].join())
    beside = MDAG(n_jobs=2, **settings).fit(with_gaps)  # every search is made elsewhere
    assert beside.start_agreement_.equals(alone.start_agreement_)
    assert beside.stability_.equals(alone.stability_)
    np.testing.assert_array_equal(beside.score_samples(with_gaps), alone.score_samples(with_gaps))
    assert not helpers(psutil.Process())


def test_ctrl_c_keeps_the_model_and_ends_the_processes(with_gaps, once_tried, ctrl_c):
    seen = []
    once_tried(2, lambda: (seen.extend(helpers(psutil.Process())), ctrl_c()))
    with pytest.raises(KeyboardInterrupt) as caught:
        MDAG(n_init=10_000, resamples=40, n_jobs=3, random_state=0).fit(with_gaps)
    assert caught.value.model.n_components_ == 2
    assert len(seen) == 2 and not any(each.is_running() for each in seen)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_the_processes_end_when_their_parent_is_killed():
    program = (
        "import time; from mdaglib.selection.background import Background\n"
        "jobs = Background(time.sleep, [(600,)], 1)\n"
        "while jobs.waiting: time.sleep(0.01)\n"
        "print(flush=True); time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (helper,) = helpers(psutil.Process(parent.pid))
        parent.send_signal(signal.SIGKILL)
    for _ in range(600):
        if not helper.is_running() or helper.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.1)
    pytest.fail("The process outlived its parent.")
