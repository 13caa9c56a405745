"""Array types, and the decorator that compiles a numerical kernel."""

import re
import warnings
import zlib
from collections.abc import Callable
from enum import EnumMeta
from functools import cache, partial
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from mdaglib.errors import MDAGWarning

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Codes = NDArray[np.int16]  # states of discrete variables, counted from 0

integer = cast(Callable[[int], int], np.int64)
"""In a kernel, a plain integer. Numba would compile a callee anew for each literal passed to it."""

uncached: list[str] = []
"""The kernels for which no cache could be written."""

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL.

    There is no `fastmath`. Each caller holds its own optimised copy of a kernel, and a process runs
    whichever it met first, so any freedom to reorder or fuse would show in a model's last digits.
    A kernel returns plain tuples: Ctrl-C while numba hands back a named one crashes Python.
    """
    return _compile(function, _nrt=True)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels call, and that neither allocates nor returns an array.

    It needs no Python wrapper and counts no references, so it compiles sooner and runs faster.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """An inner kernel that is compiled only as part of its callers.

    Numba optimises all that a function calls over again, so each link in a long chain of calls
    adds a second or two to the first run.
    """
    return _compile(function, inline="always")


def _compile(function: Any, **options: object) -> Any:
    # Numba notices an edit to a kernel's own file, but not to what it takes from another.
    # The cache is filed under the function's name, so the name carries a digest of that too.
    if "__borrowed__" not in (module := function.__globals__):  # imports precede the first kernel
        module["__borrowed__"] = zlib.crc32(_borrowed(function).encode(), _digest(__file__))
    function.__qualname__ += f"_{module['__borrowed__']:08x}"
    compiler = partial(
        cast(Any, numba.njit),
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        **options,
    )
    try:
        return compiler(cache=True)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
    if not uncached:
        warnings.warn(
            "No folder for compiled code can be written, so each run compiles again. To keep "
            "the result, set NUMBA_CACHE_DIR to a folder that you can write to.",
            MDAGWarning,
            stacklevel=3,
        )
    uncached.append(function.__name__)
    return compiler(cache=False)(function)


def _borrowed(function: Any) -> str:
    """The constants and other files' kernels that the function's file mentions, as text.

    A kernel's name holds the digest of its own such text, so a change reaches every caller.
    """
    found = []
    for name in _names(function.__code__.co_filename):
        first, *attributes = name.split(".")
        value = function.__globals__.get(first)
        for attribute in attributes:
            if isinstance(value, ModuleType):
                value = vars(value).get(attribute)
        if (
            is_jitted(value)
            and (callee := cast(Any, value).py_func).__module__ != function.__module__
        ):
            found.append(f"{name}={callee.__qualname__}{_digest(callee.__code__.co_filename)}")
        elif not name.startswith("__") and (text := _constant(value)):
            found.append(f"{name}={text}")
    return ",".join(found)


def _constant(value: object) -> str:
    """A value that numba would freeze into a kernel, as text; any other value gives none."""
    if isinstance(value, np.ndarray):
        return (
            ""
            if value.dtype.hasobject
            else f"{value.dtype}{value.shape}{zlib.crc32(value.tobytes())}"
        )
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({','.join(map(_constant, value))})"
    if isinstance(value, EnumMeta):
        return repr(dict(value.__members__))
    if isinstance(value, type):  # a named tuple's class, or a type of number
        return repr((value.__name__, getattr(value, "_fields", ())))
    return repr(value) if isinstance(value, Number | str | bytes | np.generic | np.dtype) else ""


@cache
def _names(path: str) -> list[str]:
    """Every word of a source file that could be a name, with its attributes."""
    return sorted(set(re.findall(r"(?<![\w.])[^\W\d]\w*(?:\.\w+)*", Path(path).read_text("utf-8"))))


@cache
def _digest(path: str) -> int:
    return zlib.crc32(Path(path).read_bytes())
