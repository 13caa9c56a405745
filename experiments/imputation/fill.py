"""Filling in one digit's test images with the library's default fit."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path

from experiments.estimator import load_mdag
from experiments.imputation.masks import Filler, measure_on_test
from experiments.output.tables import write_csv


def fill_with_mdag(
    model: Path, test: Path, errors: Path, digit: int, seed: int, shares: Sequence[float]
) -> None:
    averaged = load_mdag(model)
    fillers: dict[str, Filler] = {
        "one_model": copy(averaged).set_params(average=False).impute,
        "averaged": averaged.impute,
    }
    write_csv(measure_on_test(lambda mask: fillers, test, shares, seed, digit), errors)
