"""Messages, which all go to standard error."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mdaglib.errors import MDAGWarning
from mdaglib.reporting.text import printable

# The library's messages name its settings; a user of the command knows them as flags.
_FLAGS = {
    "n_components=": "--components ",
    "max_components=": "--max-components ",
    "max_parents=": "--max-parents ",
    "time_limit=": "--time-limit ",
    "required_arcs": "--require-arc",
    "forbidden_arcs": "--forbid-arc",
    "arc_prior": "--arc-prior",
    "tiers has ": "--tier has ",
    "given sets ": "--given sets ",
    "component must ": "--component must ",
}
_SETTING = re.compile(rf"(?<![\w'-])({'|'.join(_FLAGS)})")

_quiet = False


@contextmanager
def shown(quiet: bool) -> Iterator[None]:
    """Show each distinct warning once, as a line. `quiet` drops what is only information."""
    global _quiet
    _quiet = quiet
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            notices([with_flags(message)])

    with warnings.catch_warnings(action="always", category=MDAGWarning):
        warnings.showwarning = show
        yield


def with_flags(message: object) -> str:
    return _SETTING.sub(lambda found: _FLAGS[found.group()], str(message))


def inform(text: str) -> None:
    if not _quiet:
        _write(text)


def notices(texts: Iterable[str]) -> None:
    for text in texts:
        _write(f"mdag: note: {text}")


def error(text: str) -> None:
    _write(f"mdag: error: {text}")


def _write(text: str) -> None:
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr)
