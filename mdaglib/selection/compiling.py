"""Compiling the kernels ahead of the first fit, in other processes.

Two of those halve the wait, and Ctrl-C can end them at once. It is only a head start: whatever they
fail to compile, this process compiles when it needs it.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache

from mdaglib.core import kernel_cache
from mdaglib.selection.background import python

PAPER_TASKS = ("greedy", "density", "em", "scores")
TASKS = (*PAPER_TASKS[:3], "order", "elimination", "scores", "shapes", "defaults", "exact")
"""Functions of `mdaglib.warmup`. The longest come first, so that the processes end together."""

PROCESSES = 2
"""More would mostly repeat each other's work, as the tasks share kernels."""

PAUSE = 15.0
"""The least seconds between lines of progress that are not overwritten."""

is_shown = ContextVar("is_shown", default=True)


@cache
def precompile(tasks: tuple[str, ...] = TASKS) -> None:
    if not (left := _undone(tasks)) or not kernel_cache.write("probe", b""):
        return
    from joblib import cpu_count

    with ExitStack() as stack, suppress(OSError), _progress(len(left)) as show:
        claims = stack.enter_context(tempfile.TemporaryDirectory(prefix="mdag-"))
        processes = []
        for _ in range(min(PROCESSES, cpu_count(), len(left))):
            process = python("mdaglib.warmup", claims, *left)
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
        while any(process.poll() is None for process in processes):
            show(len(left) - len(_undone(left)))
            time.sleep(0.1)


def mark_done(task: str) -> None:
    kernel_cache.write(f"{task}.done", b"")


def _undone(tasks: Sequence[str]) -> list[str]:
    return [task for task in tasks if kernel_cache.read(f"{task}.done") is None]


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    start, last, width = time.monotonic(), -PAUSE, 0
    shown = is_shown.get() and sys.stderr is not None
    terminal = shown and sys.stderr.isatty()

    def show(done: int) -> None:
        nonlocal last, width
        now = time.monotonic() - start
        part = min(done + 1, total)
        line = f"{now:.0f} s: compiling mdag for this machine; part {part} of {total}"
        if terminal:
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            width = len(line)
        elif shown and now - last >= PAUSE:
            print(line, file=sys.stderr, flush=True)
            last = now

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
