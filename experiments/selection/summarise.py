"""The k that Cheeseman-Stutz chooses, beside the best k in hindsight and beside a fixed k."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.notation import FAMILIES
from experiments.shared import paper
from experiments.shared.claims import (
    Claim,
    at_least,
    positive,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import (
    Estimate,
    resample,
    with_intervals,
)
from experiments.shared.seeds import random_stream

COLUMNS = ("chosen_k", "best_k", "loss", "loss_percent", "rank_correlation", "fixed_k", "gain")
CLAIMS = [
    Claim(
        "selection_correlation",
        "Cheeseman-Stutz follows the test score as k varies",
        "Cheeseman-Stutz following the test score",
        "rank correlation, MDAG/n",
        at_least(0.7, 0.3),
        basis="reading",
        note=paper.BROKEN_OFF,
    ),
    Claim(
        "selection_gain",
        "Cheeseman-Stutz chooses a k that predicts well",
        "Cheeseman-Stutz choosing k better than a fixed k",
        "nats per image gained on a fixed k, MDAG/n",
        positive(),
        basis="reading",
        note=paper.BROKEN_OFF,
    ),
]


def measure_loss(
    scores: list[Path], candidates: Path, table: Path, measures: Path, seed: int
) -> None:
    fits = read_csvs(scores)
    kept = ["replicate", "digit", "family", "k", "d", "n_train", "cs", "test_log_score", "chosen"]
    write_csv(fits[[*kept, "last_k"]], candidates)
    fits = fits.merge(fixed_choices(fits))

    curves = fits.groupby(["replicate", "digit", "family"]).apply(compare_choices).reset_index()
    rng = random_stream(seed, "bootstrap", "selection")
    estimates = {}
    for family in FAMILIES:
        means = resample(curves[curves["family"] == family], COLUMNS, "digit", rng)
        estimates[family] = {name: means.mean(index) for index, name in enumerate(COLUMNS)}
    rows = [{"family": family, **with_intervals(estimates[family])} for family in FAMILIES]
    write_csv(pd.DataFrame(rows), table)
    claimed = {
        "selection_gain": estimates["mdag"]["gain"],
        "selection_correlation": estimates["mdag"]["rank_correlation"],
        "gain_in_hindsight": gain_in_hindsight(fits, rng),
    }
    write_measures(claimed, measures)


def gain_in_hindsight(fits: pd.DataFrame, rng: np.random.Generator) -> Estimate:
    """MDAG's percent gain on MFULL if each had the k with its best test score."""
    best = fits.pivot_table("test_log_score", ["replicate", "digit"], "family", aggfunc="max")
    return resample(best.reset_index(), ["mdag", "mfull"], "digit", rng).percent_gain(0, 1)


def fixed_choices(fits: pd.DataFrame) -> pd.DataFrame:
    """The baseline: for each digit and family, the k with the best test score on the other digits.

    It knows nothing of the digit itself. With only one digit there is none.
    """
    rows = []
    for (digit, family), _ in fits.groupby(["digit", "family"]):
        others = fits[(fits["digit"] != digit) & (fits["family"] == family)]
        scores = others.groupby("k")["test_log_score"].mean()
        rows.append((digit, family, scores.idxmax() if len(scores) else np.nan))
    return pd.DataFrame(rows, columns=["digit", "family", "fixed_k"])


def compare_choices(curve: pd.DataFrame) -> pd.Series:
    """Compare the chosen, the best and the fixed k among the fits of one digit and family."""
    chosen = curve[curve["chosen"]].iloc[0]
    best = curve.loc[curve["test_log_score"].idxmax()]
    loss = best["test_log_score"] - chosen["test_log_score"]
    ranks = curve[["cs", "test_log_score"]].corr(method="spearman").iloc[0, 1]
    values = [chosen["k"], best["k"], loss, 100 * loss / abs(best["test_log_score"]), ranks]
    fixed = curve.set_index("k")["test_log_score"].get(chosen["fixed_k"], np.nan)
    values += [chosen["fixed_k"], chosen["test_log_score"] - fixed]
    return pd.Series(np.array(values, dtype=float), index=COLUMNS)
