import subprocess
import sys


def test_editing_a_kernel_recompiles_its_callers_in_other_files(tmp_path):
    header = "from mdaglib.core.arrays import kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import value\n@kernel\ndef twice():\n    return 2 * value()\n"
    )
    results = []
    for number in 1, 100:
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef value():\n    return {number}\n")
        program = (
            f"import sys; sys.path.append({str(tmp_path)!r}); import outer; print(outer.twice())"
        )
        results.append(int(subprocess.check_output([sys.executable, "-c", program])))
    assert results == [2, 200]


def test_the_array_layers_load_neither_pandas_nor_scikit_learn():
    program = (
        "import sys, mdaglib; assert 'numpy' not in sys.modules;"
        "import mdaglib.learning.fitting, mdaglib.storage.model_file;"
        "print(sorted({'pandas', 'sklearn', 'matplotlib', 'networkx'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
