"""Estimates with their intervals, as columns of a table and as the measures behind claims."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from experiments.intervals import Estimate
from experiments.output.tables import read_csvs, write_csv


def write_measures(measures: Mapping[str, Estimate], path: Path) -> None:
    """Write the named estimates from which a section's claims are judged."""
    rows = [(name, *estimate) for name, estimate in measures.items()]
    write_csv(pd.DataFrame(rows, columns=["measure", *Estimate._fields]), path)


def read_measures(paths: Iterable[Path]) -> dict[str, Estimate]:
    return {name: Estimate(*values) for name, *values in read_csvs(paths).itertuples(index=False)}


def with_interval(name: str, estimate: Estimate) -> dict[str, float]:
    """The columns `name`, `name_low` and `name_high` of a table's row."""
    return {name: estimate.measured, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
