"""Long jobs in other processes, while this one does something else.

A search is half Python, so threads would wait for the interpreter's lock. These processes run no
code of the user's script, and end with this one however it ends. They are only a head start: a job
that none has begun, or that fails there, is done here when its result is wanted.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Generic, TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")


def python(module: str, *arguments: str, piped: bool = False) -> subprocess.Popen[bytes]:
    """Run one of our modules in a silent process."""
    if not sys.executable or getattr(sys, "frozen", False):
        raise OSError("There is no Python to run.")
    paths = [Path(__file__).parents[2], *sys.path]  # this package, wherever it was found
    settings = {"PYTHONPATH": os.pathsep.join(map(str, paths)), "OPENBLAS_NUM_THREADS": "1"}
    stream = subprocess.PIPE if piped else subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=os.environ | settings,
        stdin=stream,
        stdout=stream,
        stderr=subprocess.DEVNULL,
    )


class Background(Generic[Result]):
    """It begins at once. `close` it, whether or not the results were read."""

    def __init__(
        self, job: Callable[..., Result], arguments: list[tuple], n_processes: int
    ) -> None:
        self.job = job
        self.arguments = arguments
        self.waiting = deque(range(len(arguments)))
        self.found: dict[int, Result] = {}
        self.ended: queue.SimpleQueue[tuple[int, bytes | None]] = queue.SimpleQueue()
        self.helpers: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []
        with suppress(OSError, pickle.PicklingError, AttributeError):
            # Before this process's own work changes them.
            messages = [pickle.dumps((job, own)) for own in arguments if n_processes]
            for _ in range(min(n_processes, len(arguments))):
                process = python(__name__, job.__module__, piped=True)
                feeder = threading.Thread(target=self._feed, args=(process, messages), daemon=True)
                self.helpers.append((process, feeder))
                feeder.start()

    @property
    def n_busy(self) -> int:
        return sum(feeder.is_alive() for _, feeder in self.helpers)

    def catch_up(self) -> None:
        """Do here the jobs that no process has begun, and wait for none."""
        while (number := self._claim()) is not None:
            self.found[number] = self.job(*self.arguments[number])

    def results(self, check: Callable[[], None]) -> Iterator[Result]:
        """In order. `check` is called during any wait, and can raise to end it."""
        for wanted in range(len(self.arguments)):
            while wanted not in self.found:
                number, answer = self._next(check)
                own = self.arguments[number]
                self.found[number] = self.job(*own) if answer is None else pickle.loads(answer)
            yield self.found.pop(wanted)

    def close(self) -> None:
        for process, feeder in self.helpers:
            process.kill()
            feeder.join()
            with suppress(OSError), process:  # which closes its pipes, and waits for its end
                pass
        self.helpers = []

    def _claim(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def _next(self, check: Callable[[], None]) -> tuple[int, bytes | None]:
        """A job that has ended elsewhere, with its answer if it has one; or else one not begun."""
        while True:
            if self.ended.empty() and (number := self._claim()) is not None:
                return number, None
            with suppress(queue.Empty):
                return self.ended.get(timeout=0.05)
            check()

    def _feed(self, process: subprocess.Popen[bytes], messages: list[bytes]) -> None:
        assert process.stdin and process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.load(process.stdout)  # it is ready
            while (number := self._claim()) is not None:
                answer = None
                try:
                    pickle.dump(messages[number], process.stdin)
                    process.stdin.flush()
                    answer = pickle.load(process.stdout)
                finally:
                    self.ended.put((number, answer))
        process.kill()


def _serve(module: str) -> None:
    """Answer each job on standard input, until that closes or a job fails."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a job prints must not pass for an answer
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(200_000)  # collecting garbage while numba loads is a third of the load
    import_module(module)
    answer = b""
    try:
        with threadpool_limits(1):
            while True:
                pickle.dump(answer, answers)
                answers.flush()
                job, arguments = pickle.loads(jobs.get())
                answer = pickle.dumps(job(*arguments))
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1])
