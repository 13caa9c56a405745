"""Telling of a fit's progress on standard error: in place in a terminal, or else line by line."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mdaglib.learning.choice import size
from mdaglib.learning.loop import Fit
from mdaglib.selection.outer import Progress

PAUSE = 2.0
"""The least seconds between lines that are not overwritten, unless the best k changes."""


@contextmanager
def progress_shown(verbose: bool) -> Iterator[Progress]:
    start = time.monotonic()
    verbose = verbose and sys.stderr is not None  # as in a program without a console
    terminal = verbose and sys.stderr.isatty()
    width = 0
    last_time = start
    last_best = 0

    def show(done: str, best: Fit) -> None:
        nonlocal width, last_time, last_best
        now = time.monotonic()
        line = (
            f"{now - start:.0f} s: {done}; best so far k = {size(best)}, score {best.cs_score:,.1f}"
        )
        if verbose and terminal:
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            width = len(line)
        elif verbose and (size(best) != last_best or now - last_time >= PAUSE):
            print(line, file=sys.stderr, flush=True)
            last_time = now
            last_best = size(best)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
