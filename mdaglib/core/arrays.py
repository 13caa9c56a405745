"""Array types, and the decorator that compiles a numerical kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from mdaglib.core.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Codes = NDArray[np.int16]  # states of discrete variables, counted from 0

integer = cast(Callable[[int], int], np.int64)
"""In a kernel, a plain integer. Numba would compile a callee anew for each literal passed to it."""

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL.

    There is no `fastmath`. Each caller holds its own optimised copy of a kernel, and a process runs
    whichever it met first, so any freedom to reorder or fuse would show in a model's last digits.
    A kernel returns plain tuples: Ctrl-C while numba hands back a named one crashes Python.
    """
    return _compile(function, _nrt=True)


def nested_kernel(function: Function) -> Function:
    """A kernel that only other kernels call. It needs no Python wrapper, and so compiles sooner."""
    return _compile(function, _nrt=True, no_cpython_wrapper=True)


def inner_kernel(function: Function) -> Function:
    """A nested kernel that neither allocates nor returns an array, and so counts no references."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """An inner kernel that is compiled only as part of its callers.

    Numba optimises all that a function calls over again, so each link in a long chain of calls
    adds a second or two to the first run.
    """
    return _compile(function, inline="always")


def _compile(function: Any, **options: object) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = cast(Any, numba.njit)(**options)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher
