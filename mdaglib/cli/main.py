"""The entry point: run a subcommand, and turn each way it can fail into one message."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from mdaglib.cli import messages, plan
from mdaglib.cli.parser import build_parser
from mdaglib.errors import MDAGError

_INTERRUPTED, _BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if arguments is None:  # this is the whole process, which the collector would spend a fifth of
        arguments = sys.argv[1:]
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    # A polite kill then unwinds like Ctrl-C, and leaves no half-written file behind.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args = plan.parse(build_parser(), arguments or ["--help"])
        from mdaglib.cli import compiling  # this and the subcommand come late, so --help is quick

        module, function = args.run
        with messages.shown(args.quiet), compiling.announced(args.quiet):
            getattr(import_module(f"mdaglib.cli.{module}"), function)(args)
        sys.stdout.flush()
        return 0
    except BaseException as error:
        return _report(error)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _report(error: BaseException) -> int:
    """Say what went wrong and return the exit status. A fault of ours keeps its traceback."""
    if _was_interrupt(error):
        messages.error("Interrupted. No file was left half written.")
        return _INTERRUPTED
    if isinstance(error, MDAGError):
        messages.error(messages.with_flags(error))
    elif isinstance(error, MemoryError):
        messages.error("Out of memory. Use fewer rows, columns or components.")
    elif isinstance(error, OSError):
        _drop_unwritable_output()
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        place = f"{error.filename}: " if error.filename else ""
        messages.error(f"{place}{error.strerror or error}.")
    else:
        raise error
    return 1


def _was_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports pass on an interrupt as the cause of some other exception."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _drop_unwritable_output() -> None:
    """Otherwise Python would try again at exit, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
