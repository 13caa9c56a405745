"""Explaining the pause while numba compiles, the first time that a kernel is needed."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from mdaglib.cli import messages
from mdaglib.selection.compiling import is_shown


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            messages.inform("Compiling for this machine.")

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def announced(quiet: bool) -> Iterator[None]:
    """A fit shows its own progress. A kernel that is loaded from the cache raises no event."""
    before = is_shown.set(not quiet)
    try:
        with event.install_listener("numba:compile", _Announcer()):
            yield
    finally:
        is_shown.reset(before)
