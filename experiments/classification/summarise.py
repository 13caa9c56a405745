"""The error rate and confusion matrix of each family's classifier."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.notation import FAMILIES
from experiments.shared.claims import (
    Claim,
    positive,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import resample, with_interval
from experiments.shared.seeds import random_stream

CLAIMS = [
    Claim(
        "errors_saved",
        "MDAG/n classifies digits best",
        "the best classifier",
        "points of error rate saved on the next best family",
        positive(),
        basis="suggested",
    )
]


def count_errors(
    predictions: list[Path], table: Path, confusion: Path, measures: Path, seed: int
) -> None:
    images = read_csvs(predictions)
    wrong = images[list(FAMILIES)].ne(images["digit"], axis=0)
    rng = random_stream(seed, "bootstrap", "classification")
    percent = resample(images.assign(**100.0 * wrong), FAMILIES, "image", rng)
    rows = [
        {
            "family": family,
            "errors": wrong[family].sum(),
            "images": len(images),
            **with_interval("error_percent", percent.mean(index)),
        }
        for index, family in enumerate(FAMILIES)
    ]
    write_csv(pd.DataFrame(rows), table)
    write_csv(confusion_counts(images), confusion)
    saved = percent.estimate(lambda mean: np.min(mean[1:], axis=0) - mean[0])
    write_measures({"errors_saved": saved}, measures)


def confusion_counts(images: pd.DataFrame) -> pd.DataFrame:
    """A row for each family, digit and predicted digit, including those that never occur."""
    answers = images.melt("digit", list(FAMILIES), "family", "predicted")
    digits = sorted(images["digit"].unique())
    names = ["family", "digit", "predicted"]
    cells = pd.MultiIndex.from_product([FAMILIES, digits, digits], names=names)
    return answers.value_counts(names).reindex(cells, fill_value=0).reset_index(name="images")
