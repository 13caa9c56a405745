import os
import subprocess
import sys

HEADER = "from mdaglib.core.arrays import kernel\n"


def run(folder, program, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", program]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    )


def test_a_cached_kernel_notices_what_changes_in_other_files(tmp_path):
    def define(name, result):
        return f"@kernel\ndef {name}():\n    return {result}\n"

    files = {
        "by_name": "from constants import A\n" + define("f", "later()") + define("later", "A"),
        "by_module": "import constants\n" + define("f", "constants.B[0]"),
        "middle": "import inner\n" + define("f", "inner.f()"),
        "by_kernel": "from middle import f as g\n" + define("f", "g()"),
        "by_both": "from by_name import f as g\n" + define("f", "g()"),
        "unmoved": "from constants import C\n" + define("f", "C"),
    }
    for name, source in files.items():
        (tmp_path / f"{name}.py").write_text(HEADER + source)
    names = [name for name in files if name != "middle"]
    program = (
        f"import {', '.join(names)}\n"
        f"print([module.f() for module in ({', '.join(names)})], len(unmoved.f.stats.cache_hits))"
    )
    for n, hits in (1, 0), (20, 1):
        (tmp_path / "constants.py").write_text(
            f"import numpy\nA, B, C = {n}, numpy.array([{n}]), 7"
        )
        (tmp_path / "inner.py").write_text(HEADER + define("f", n))
        assert run(tmp_path, program).stdout.strip() == f"{[n, n, n, n, 7]} {hits}"


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    kernels = "@kernel\ndef one():\n    return 1\n@kernel\ndef two():\n    return 2 * one()\n"
    (tmp_path / "locked.py").write_text(HEADER + kernels)
    (blocked := tmp_path / "__pycache__").touch()  # a file in a folder's place stops even root
    program = "import warnings; warnings.simplefilter('always'); import locked; print(locked.two())"
    nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    done = run(tmp_path, program, **nowhere)
    assert (done.stdout, done.stderr.count("set NUMBA_CACHE_DIR")) == ("2\n", 1)
    assert (
        "NUMBA_CACHE_DIR" not in run(tmp_path, program, **nowhere, NUMBA_CACHE_DIR="cache").stderr
    )
