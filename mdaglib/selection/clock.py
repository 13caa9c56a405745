"""Ending a search early, at a time limit or on Ctrl-C, and only where that is safe."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class OutOfTime(Exception):
    """The time limit has passed."""


class Clock:
    """The work calls `check` between its steps, in whichever thread or process it runs."""

    def __init__(self, seconds: float | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.time() + seconds
        self.has_model = False  # the time limit waits until there is something to return
        self.interrupted = False

    def check(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        if self.has_model and time.time() > self.deadline:  # the calendar: other machines share it
            raise OutOfTime

    @contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Put off a first Ctrl-C until the next `check`. A second one takes effect at once.

        Python would raise it anywhere, and numba's own code turns it into a `SystemError` or
        drops it. A signal that is ignored, or that the program handles itself, is left alone.
        """

        def defer(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        in_main_thread = threading.current_thread() is threading.main_thread()
        deferred = [
            number
            for number in (signal.SIGINT, signal.SIGTERM)
            if in_main_thread and signal.getsignal(number) is signal.default_int_handler
        ]
        for number in deferred:
            signal.signal(number, defer)
        try:
            with event.install_listener("numba:run_pass", _Compiling(self)):
                yield
        finally:
            for number in deferred:
                signal.signal(number, signal.default_int_handler)


class _Compiling(event.Listener):
    """Between two passes of the compiler it is safe to stop, and the next check may be far off."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def on_start(self, _: event.Event) -> None:
        if self.clock.interrupted:
            raise KeyboardInterrupt

    def on_end(self, _: event.Event) -> None:
        pass
