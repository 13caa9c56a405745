"""How far Cheeseman-Stutz and BIC lie from the Monte Carlo estimate, and what each would choose."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.intervals import resample
from experiments.output.measures import with_interval, write_measures
from experiments.output.tables import read_csvs, write_csv
from experiments.seeds import random_stream

APPROXIMATIONS = ("cs", "bic")
COLUMNS = ("error", "absolute_error", "same_k_percent", "regret")


def summarise(
    estimates: list[Path], table: Path, runs: Path, check: Path, measures: Path, seed: int
) -> None:
    fits = read_csvs(estimates)
    write_csv(fits[["draw", "k", "cs", "bic", "monte_carlo", "standard_error"]], runs)
    write_csv(check_against_enumeration(fits), check)

    draws = fits.groupby("draw").apply(compare).reset_index()
    names = [f"{method}_{name}" for method in APPROXIMATIONS for name in COLUMNS]
    means = resample(draws, names, "draw", random_stream(seed, "bootstrap", "approximations"))
    rows = []
    for method in APPROXIMATIONS:
        row: dict[str, object] = {"approximation": method}
        for name in COLUMNS:
            row |= with_interval(name, means.mean(names.index(f"{method}_{name}")))
        rows.append(row)
    write_csv(pd.DataFrame(rows), table)
    errors = names.index("bic_absolute_error"), names.index("cs_absolute_error")
    claimed = {
        "cs_closer_than_bic": means.difference(*errors),
        "cs_regret": means.mean(names.index("cs_regret")),
    }
    write_measures(claimed, measures)


def compare(fits: pd.DataFrame) -> pd.Series:
    """One draw's errors over k > 1 (at k = 1 nothing is hidden), and its choices among all k."""
    truth = fits["monte_carlo"]
    result: dict[str, float] = {}
    for method in APPROXIMATIONS:
        errors = (fits[method] - truth)[fits["k"] > 1]
        choice = fits[method].idxmax()
        result |= {
            f"{method}_error": errors.mean(),
            f"{method}_absolute_error": errors.abs().mean(),
            f"{method}_same_k_percent": 100.0 * (choice == truth.idxmax()),
            f"{method}_regret": truth.max() - truth[choice],
        }
    return pd.Series(result)


def check_against_enumeration(fits: pd.DataFrame) -> pd.DataFrame:
    errors = fits.assign(error=np.abs(fits["check_monte_carlo"] - fits["check_enumerated"]))
    return errors.groupby("k", as_index=False).agg(
        cases=("check_cases", "first"),
        particles=("check_particles", "first"),
        mean_enumerated=("check_enumerated", "mean"),
        mean_monte_carlo=("check_monte_carlo", "mean"),
        largest_error=("error", "max"),
    )
