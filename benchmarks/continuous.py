"""Complete continuous tables with shapes="gaussian"."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import release
from benchmarks.inputs import Inputs
from benchmarks.tables import gaussian_table
from benchmarks.timing import Row


def run(inputs: Inputs) -> Iterator[Row]:
    crabs = inputs.table("labelled/crabs.csv").drop(columns="label")
    cases: list[tuple[str, pd.DataFrame, int | str]] = [
        ("crabs", crabs, 4),
        ("crabs", crabs, "auto"),
        ("one digit", pd.DataFrame(inputs.pixels), 5),
        ("one digit", pd.DataFrame(inputs.pixels), "auto"),
        ("generated, 2,000 x 16", pd.DataFrame(gaussian_table(2000, 16)), 3),
        ("generated, 50,000 x 32", pd.DataFrame(gaussian_table(50_000, 32)), 3),
    ]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / "table.csv"]
        for name, table, k in cases:
            table.to_csv(files[0], header=False, index=False)
            repeats = 1 if k == "auto" else 2
            for label, code in inputs.codes.items():
                fit = release.fit(code, files, k, "float", "shapes='gaussian'", repeats)
                yield {"table": name, "k": k, "code": label, "time": fit}
