"""Running this code and an earlier release side by side, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.timing import duration

RELEASE = "4e0804e"
ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # at the peak
    printed: str | None  # None if it was given up

    def __str__(self) -> str:
        return f"{'over ' * (self.printed is None)}{duration(self.seconds)}"

    def speed_beside(self, peer: "Run") -> str:
        return f"{'over ' * (peer.printed is None)}{peer.seconds / self.seconds:.1f}"


@cache
def earlier() -> Path:
    """A folder with the release's package, from git's history, and its kernels compiled."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "mdaglib" / "warmup.py").exists():
        archive = folder.with_suffix(".zip")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["git", "archive", "-o", archive, RELEASE, "mdaglib"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
    python(folder, "-m", "mdaglib.warmup")
    return folder


def python(code: Path, *arguments: object, patience: float = 3600) -> Run:
    """Run Python with the package in the folder `code`. What it prints must be short."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    with psutil.Popen(
        command,
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        while process.poll() is None:
            if time.perf_counter() - start > patience:
                process.kill()
                return Run(patience, peak / 1e6, None)
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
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
    patience: float = 3600,
) -> Run:
    """Time `MDAG(k, settings).fit` on a file without a header.

    It prints the seconds, k and the score; and for a second file, its mean log density under the
    average and under the best fit.
    """
    program = _FIT.format(k=k, dtype=dtype, settings=settings, repeats=repeats)
    run = python(code, "-c", program, *files, patience=patience)
    return run if run.printed is None else run._replace(seconds=float(run.printed.split()[0]))
