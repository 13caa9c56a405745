"""What choosing k by Cheeseman-Stutz loses against choosing it, with hindsight, by test score."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.families import FAMILIES
from experiments.intervals import resample
from experiments.output.measures import with_interval, write_measures
from experiments.output.tables import read_csvs, write_csv
from experiments.seeds import random_stream

COLUMNS = ("chosen_k", "best_k", "loss", "loss_percent", "rank_correlation")


def measure_loss(
    scores: list[Path], candidates: Path, table: Path, measures: Path, seed: int
) -> None:
    fits = read_csvs(scores)
    kept = ["replicate", "digit", "family", "k", "d", "n_train", "cs", "test_log_score", "chosen"]
    write_csv(fits[kept], candidates)

    curves = fits.groupby(["replicate", "digit", "family"]).apply(compare_choices).reset_index()
    rng = random_stream(seed, "bootstrap", "selection")
    rows, estimates = [], {}
    for family in FAMILIES:
        means = resample(curves[curves["family"] == family], COLUMNS, "digit", rng)
        row: dict[str, object] = {"family": family}
        for index, name in enumerate(COLUMNS):
            estimates[family, name] = means.mean(index)
            row |= with_interval(name, estimates[family, name])
        rows.append(row)
    write_csv(pd.DataFrame(rows), table)
    claimed = {
        "selection_loss": estimates["mdag", "loss_percent"],
        "selection_correlation": estimates["mdag", "rank_correlation"],
    }
    write_measures(claimed, measures)


def compare_choices(curve: pd.DataFrame) -> pd.Series:
    """Compare the chosen and the best k among the fits of one digit and family."""
    chosen = curve[curve["chosen"]].iloc[0]
    best = curve.loc[curve["test_log_score"].idxmax()]
    loss = best["test_log_score"] - chosen["test_log_score"]
    ranks = curve[["cs", "test_log_score"]].corr(method="spearman").iloc[0, 1]
    values = [chosen["k"], best["k"], loss, 100 * loss / abs(best["test_log_score"]), ranks]
    return pd.Series(np.array(values, dtype=float), index=COLUMNS)
