"""Filling in one digit's test images with the library's defaults."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path

from experiments.imputation.masks import Filler, measure_on_test
from experiments.shared.arrays import read_arrays
from experiments.shared.estimator import make_mdag
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed


def fill_with_mdag(
    train: Path,
    test: Path,
    errors: Path,
    digit: int,
    seed: int,
    shares: Sequence[float],
    max_k: int | None,
) -> None:
    """The paper's noise component is left out: it would fill an unusual image with mid-grey."""
    averaged = make_mdag(derive_seed(seed, "imputation", digit), max_k, average=True)
    averaged.fit(read_arrays(train)["pixels"])
    fillers: dict[str, Filler] = {
        "one_model": copy(averaged).set_params(average=False).impute,
        "averaged": averaged.impute,
    }
    write_csv(measure_on_test(lambda mask: fillers, test, shares, seed, digit), errors)
