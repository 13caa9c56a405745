"""Compiling in other processes, into an empty cache."""

import os
import signal
import subprocess
import sys

import psutil
import pytest


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_the_first_fit_shows_progress_and_ctrl_c_ends_its_processes(tmp_path, monkeypatch):
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from mdaglib import MDAG; MDAG().fit([[0.0], [1.0], [3.0]])"
    )
    empty = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"], str(tmp_path))
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    command = [sys.executable, "-c", program]
    with subprocess.Popen(
        command, env=os.environ | empty, stderr=subprocess.PIPE, text=True
    ) as fit:
        assert "compiling mdag for this machine; part 1" in fit.stderr.readline()
        children = psutil.Process(fit.pid).children()
        workers = [each for each in children if "mdaglib.warmup" in each.cmdline()]
        fit.send_signal(signal.SIGINT)
        assert fit.stderr.read().endswith("KeyboardInterrupt\n")
    assert workers and not any(worker.is_running() for worker in workers)
