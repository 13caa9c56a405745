"""The library's error and warning, and checks of settings that raise the error."""

import inspect
import math
import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


class MDAGError(ValueError):
    """The data, a setting or a file is at fault. The message is written for the user."""


class MDAGWarning(UserWarning):
    """The result stands, but rests on something the user should know."""


class Interrupted(KeyboardInterrupt):
    """A fit was stopped by Ctrl-C. `model` is the best that it had found, marked as cut short."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model


def warn(message: str) -> None:
    """An `MDAGWarning` at the line that called into the library, however deep it arises."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("mdaglib."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, MDAGWarning, stacklevel=level)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise MDAGError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_count(name: str, value: Any, least: int, otherwise: str = "") -> None:
    """Require a whole number. `otherwise` names what else the caller has already allowed."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        other = f" or {otherwise}" if otherwise else ""
        raise MDAGError(f"{name} must be a whole number of at least {least}{other}; got {value!r}.")


def check_positive(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise MDAGError(f"{name} must be a positive number; got {value!r}.")


def require(condition: object, problem: str) -> None:
    """For what is read from a file."""
    if not condition:
        raise MDAGError(problem)


def finite(value: Any) -> float:
    number = isinstance(value, int | float) and math.isfinite(value)
    require(number, f"{value!r} stands where a finite number should")
    return float(value)
