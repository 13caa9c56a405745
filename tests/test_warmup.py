import subprocess
import sys

PROGRAM = """
import gc
import numpy as np
import pandas as pd
from numba.core.registry import CPUDispatcher
from mdaglib import MDAG
from mdaglib.selection import outer
from mdaglib.warmup import compile_kernels

def loaded():
    kernels = [f for f in gc.get_objects() if type(f) is CPUDispatcher]
    return {(f.__name__, types) for f in kernels for types in f.signatures}

gc.disable()
outer.ROUND = 2  # moves, each of which uses the same kernels
compile_kernels()
before = loaded()
rng = np.random.default_rng(0)
numbers = pd.DataFrame(rng.normal(size=(80, 1)) + rng.normal(size=(80, 32)))
mixed = numbers[[0, 1, 2]].assign(sign=numbers[3] > 0).mask(rng.random((80, 4)) < 0.1)
codes = (numbers.iloc[:, :12] > 0).astype("boolean").mask(rng.random((80, 12)) < 0.5)
codes = codes.assign(count=rng.poisson(3, 80), amount=np.exp(2 * numbers[0]).clip(lower=1) - 1)
briefly = {"n_init": 1, "max_em_steps": 2, "max_phases": 1, "random_state": 0}
for table in numbers, mixed, mixed.dropna(), codes:
    for structure in "dag", "full", "diag":
        shapes = "gaussian" if table is numbers else "auto"
        model = MDAG(2, shapes=shapes, structure=structure, noise=True, **briefly).fit(table)
        model.predict(table), model.impute(table, draws=1), model.sample(2)
        model.means_, model.graphs_
MDAG(2, **briefly).fit_predict(mixed, labels=codes[0])
named = [
    f.__name__
    for f in gc.get_objects()
    if type(f) is CPUDispatcher and "_fields" in dir(f.py_func.__annotations__.get("return"))
    and f.targetoptions.get("inline") != "always" and "no_cpython_wrapper" not in f.targetoptions
]
print(len(before) > 10, loaded() - before, named)
"""


def test_nothing_is_left_to_compile_and_no_kernel_returns_a_named_tuple():
    """Ctrl-C crashes Python if it comes while numba hands back a named tuple."""
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.strip() == "True set() []"
