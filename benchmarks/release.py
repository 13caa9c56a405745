"""Running this code and any other commit's side by side, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.timing import duration

ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # at the peak, with any processes that it started
    printed: str

    def __str__(self) -> str:
        return duration(self.seconds)


@cache
def at_commit(commit: str) -> Path:
    """A folder with the commit's package, from git's history, and its kernels compiled."""
    folder = ROOT / "build" / f"commit-{commit}"
    if not (folder / "mdaglib" / "warmup.py").exists():
        archive = folder.with_suffix(".zip")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["git", "archive", "-o", archive, commit, "mdaglib"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
    python(folder, "-m", "mdaglib.warmup")
    return folder


def python(code: Path, *arguments: object, **variables: str) -> Run:
    """Run Python with the package in the folder `code`. What it prints must be short."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    with psutil.Popen(
        command,
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)} | variables,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.1)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return Run(time.perf_counter() - start, peak / 1e6, process.stdout.read())


_FIT = """
import sys, time
import pandas as pd
from mdaglib import MDAG
table = pd.read_csv(sys.argv[1], header=None).astype({dtype!r})
MDAG(2, n_init=1, max_phases=1, {settings}).fit(table.iloc[:60, -5:])  # loads the kernels
times = []
for _ in range({repeats}):
    start = time.perf_counter()
    model = MDAG({k!r}, random_state=0, {settings}).fit(table)
    times.append(time.perf_counter() - start)
print(min(times), model.n_components_, model.cs_score_)
if len(sys.argv) > 2:
    test = pd.read_csv(sys.argv[2], header=None)
    print(model.score(test), model.set_params(average=False).score(test))
"""


def fit(
    code: Path,
    files: list[Path],
    k: int | str,
    dtype: str | dict[int, str],
    settings: str = "",
    repeats: int = 1,
) -> Run:
    """Time `MDAG(k, settings).fit` on a file without a header.

    It prints the seconds, k and the score; and for a second file, its mean log density under the
    average and under the best fit.
    """
    program = _FIT.format(k=k, dtype=dtype, settings=settings, repeats=repeats)
    run = python(code, "-c", program, *files)
    return run._replace(seconds=float(run.printed.split()[0]))
