"""The cache never runs old code, and never fails a run."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from mdaglib.core.kernel_cache import ENGINE, PACKAGE

MODULE = """
from mdaglib.core.arrays import kernel
from mdaglib.core.vectors import spread, total

@kernel
def lanes():
    return total(spread(1.0))

@kernel
def twice():
    return 2 * lanes()
"""
PROGRAM = "import own; print(own.twice(), len(own.twice.stats.cache_hits))"


@pytest.fixture
def run(tmp_path):
    """Runs a copy of the package's core. A file in a folder's place stops even root."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(PACKAGE, tmp_path / "mdaglib", ignore=ignored)
    (tmp_path / "own.py").write_text(MODULE)
    (tmp_path / "blocked").touch()

    def run(before="", **variables):
        nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "blocked"))
        environment = os.environ | nowhere | {"NUMBA_CACHE_DIR": "cache"} | variables
        command = [sys.executable, "-B", "-c", before + PROGRAM]
        options = {"capture_output": True, "text": True, "check": True}
        done = subprocess.run(command, cwd=tmp_path, env=environment, **options)
        return done.stdout.strip(), done.stderr.count("set NUMBA_CACHE_DIR")

    return run


FULL_DISK = """
import errno, pathlib
def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
pathlib.Path.write_bytes = refuse
"""


def test_a_warm_cache_is_used_without_writing_until_the_engine_is_edited(run, tmp_path):
    assert run() == ("32.0 0", 0)
    os.utime(tmp_path / "own.py", (0, 0))  # as an image's layers may do
    assert run(FULL_DISK) == ("32.0 1", 0)
    vectors = tmp_path / "mdaglib" / "core" / "vectors.py"
    vectors.write_text(vectors.read_text().replace("LANES = 16", "LANES = 4"))
    assert run() == ("8.0 0", 0)


def test_damaged_files_are_compiled_again(run, tmp_path):
    run()
    first, second = (tmp_path / "cache").rglob("*.nbc")
    first.write_bytes(b"")
    content = bytearray(second.read_bytes())
    content[len(content) // 2] ^= 1
    second.write_bytes(content)
    assert [run(), run()] == [("32.0 0", 0), ("32.0 1", 0)]


def test_kernels_work_where_nothing_can_be_saved_and_say_so_once(run):
    assert run(FULL_DISK) == run(NUMBA_CACHE_DIR="blocked") == ("32.0 0", 1)


def test_kernels_outside_the_engine_take_nothing_from_elsewhere_outside_it():
    """The cache would not notice an edit there."""
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        foreign = {
            alias.name
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mdaglib.")
            if node.module.split(".")[1] not in ENGINE
            for alias in node.names
        }
        for function in tree.body:
            decorators = map(ast.unparse, getattr(function, "decorator_list", []))
            if any(name.endswith(("kernel", "inlined")) for name in decorators):
                assert not foreign & {getattr(node, "id", "") for node in ast.walk(function)}, path
