"""Default fits of incomplete tables on one core."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import release
from benchmarks.inputs import Inputs
from benchmarks.tables import K, mixed_table, with_gaps
from benchmarks.timing import Row


def run(inputs: Inputs) -> Iterator[Row]:
    """The last rows are held out whole."""
    cases = [
        (f"10 numbers and 10 categories of {n} states", mixed_table(6000, 10, n)[0], 5000, 0.1)
        for n in (3, 4)
    ]
    cases.append(("64 pixels", pd.DataFrame(inputs.pixels), 900, 0.2))
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / "train.csv", Path(folder) / "test.csv"]
        for name, table, rows, share in cases:
            with_gaps(table[:rows], share).to_csv(files[0], header=False, index=False)
            table[rows:].to_csv(files[1], header=False, index=False)
            types = dict(enumerate(map(str, table.dtypes)))
            row: Row = {"table": f"{rows:,} rows of {name}, {share:.0%} missing"}
            for label, code in inputs.codes.items():
                fit = release.fit(code, files, K, types)
                row[label] = f"{fit}, {fit.megabytes:.0f} MB"
                row[f"test score, {label}"] = f"{float(str(fit.printed).split()[-1]):.2f}"
            yield row
