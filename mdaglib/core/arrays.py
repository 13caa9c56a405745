"""Array types, and the decorator that compiles a numerical kernel."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Codes = NDArray[np.int16]  # states of discrete variables, counted from 0

integer = cast(Callable[[int], int], np.int64)
"""In a kernel, a plain integer. Numba would compile a callee anew for each literal passed to it."""

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL.

    Sums may be reordered, so that loops vectorise; infinities and NaN keep their meaning.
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
    # Numba notices an edit to a kernel's own file, but not to a kernel it calls in another.
    # The cache is filed under the function's name, so the name carries a digest of those too.
    callees = sorted(
        f"{value.py_func.__qualname__}{_digest(value.py_func.__code__.co_filename)}"
        for value in function.__globals__.values()
        if is_jitted(value) and value.py_func.__module__ != function.__module__
    )
    function.__qualname__ += f"_{zlib.crc32(''.join(callees).encode(), _digest(__file__)):08x}"
    compiler = cast(Any, numba.njit)(
        cache=True,
        nogil=True,
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz"},
        no_cfunc_wrapper=True,
        **options,
    )
    return compiler(function)


@cache
def _digest(path: str) -> int:
    return zlib.crc32(Path(path).read_bytes())
