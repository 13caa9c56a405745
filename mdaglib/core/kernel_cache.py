"""Compiled kernels on disk, in place of numba's own cache.

That one goes by one file's time, so it misses an edit to what a kernel takes from another. It also
passes over a folder that is read-only, and fails on a damaged file or a full disk. Here each
compiled signature is a file with a checksum, and a file that cannot be used is only a miss.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from secrets import token_hex
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from mdaglib.errors import MDAGWarning

PACKAGE = Path(__file__).parents[1]

ENGINE = ("core", "inference", "learning", "search")
"""A kernel may take code and constants from these folders, and from its own file."""

PLACE, TEMPORARY = "NUMBA_CACHE_DIR", "MDAG_TEMPORARY_KERNELS"
"""Environment variables that name folders."""


class KernelCache(NullCache):
    """What a numba dispatcher asks of its cache."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = read(self._name(signature))
        return content and CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            write(self._name(signature), dumps(result._reduce()))

    def _name(self, signature: Any) -> str:
        code = self.function.__code__
        key = _digest(Path(code.co_filename).read_bytes(), str(signature).encode())
        return f"{Path(code.co_filename).stem}.{code.co_name}-{key}.nbc"


def read(name: str) -> bytes | None:
    """What `write` left under this name, in the first folder that has it whole."""
    for root in _roots():
        with suppress(OSError):
            checksum, _, content = (root / _folder() / name).read_bytes().partition(b"\n")
            if checksum == _digest(content).encode():
                return content
    return None


def write(name: str, content: bytes) -> bool:
    """Returns whether some folder took it."""
    if any(_write(root / _folder(), name, content) for root in _roots()):
        return True
    _add_temporary_root()
    return _write(_roots()[-1] / _folder(), name, content)


@cache
def _add_temporary_root() -> None:
    """It lasts as long as this process, and serves those that it starts."""
    warnings.warn(
        "Compiled code cannot be saved, as the disk is full or its folder is read-only, so each "
        f"run compiles again. To keep the result, set {PLACE} to a folder that you can write to.",
        MDAGWarning,
        stacklevel=1,
    )
    with suppress(OSError):
        os.environ[TEMPORARY] = tempfile.mkdtemp(prefix="mdag-")
        atexit.register(shutil.rmtree, os.environ[TEMPORARY], ignore_errors=True)


def _write(folder: Path, name: str, content: bytes) -> bool:
    draft = folder / f"{token_hex(6)}.partial"
    try:
        if not folder.exists() and PACKAGE in folder.parents:  # no other install looks here
            for outdated in folder.parent.glob("*"):
                if outdated.name.partition("-")[0] != folder.name.partition("-")[0]:
                    shutil.rmtree(outdated, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_digest(content).encode() + b"\n" + content)
        draft.replace(folder / name)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def _roots() -> list[Path]:
    first = os.environ.get(PLACE) or PACKAGE / "__pycache__"
    roots = first, AppDirs("numba", False).user_cache_dir, os.environ.get(TEMPORARY)
    return [Path(root) for root in roots if root]


@cache
def _folder() -> Path:
    """Named by one hash of the engine's source, and one of the compiler and the processor."""
    files = sorted(path for part in ENGINE for path in (PACKAGE / part).glob("*.py"))
    machine = numba.__version__, sys.version, cpu_target.target_context.codegen().magic_tuple()
    digests = _digest(*(path.read_bytes() for path in files)), _digest(repr(machine).encode())
    return Path("mdag-kernels", "-".join(digests))


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]
