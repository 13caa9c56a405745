"""How often each method finds the number of populations, and how well it tells two apart."""

from pathlib import Path

import pandas as pd

from experiments.populations.methods import METHODS, WIDE_METHODS
from experiments.populations.wide import CENTRES
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import resample, with_intervals
from experiments.shared.seeds import random_stream


def summarise(found: list[Path], means: Path, runs: Path, seed: int) -> None:
    """Write a row for each shape and method. Columns end in the true number of populations."""
    fits = read_csvs(found)
    rng, rows = random_stream(seed, "bootstrap", "populations"), []
    for (shape, method), tables in fits.groupby(["shape", "method"], sort=False):
        row = {"shape": shape, "method": method, "label": METHODS[method]}
        row |= {"draws": tables["draw"].nunique(), "at_edge": tables["at_edge"].sum()}
        for true, k in tables.groupby("populations")["k"]:
            row |= {f"right_k_{true}": (k == true).sum(), f"mean_k_{true}": k.mean()}
        ari = resample(tables[tables["populations"] == 2], ["ari", "true_ari"], "draw", rng)
        estimates = {"ari": ari.mean(0), "true_ari": ari.mean(1), "shortfall": ari.difference(1, 0)}
        rows.append(row | with_intervals(estimates))
    write_csv(pd.DataFrame(rows), means)
    write_csv(fits, runs)


def summarise_wide(found: list[Path], means: Path, runs: Path) -> None:
    fits = read_csvs(found)
    grouped = fits.assign(right=fits["k"] == len(CENTRES)).groupby(
        ["irrelevant", "method"], sort=False
    )
    table = grouped[["ari", "named", "wrongly_named"]].mean()
    table = table.assign(right_k=grouped["right"].sum(), draws=grouped.size()).reset_index()
    write_csv(table.assign(label=table["method"].map(WIDE_METHODS)), means)
    write_csv(fits, runs)
