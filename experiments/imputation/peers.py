"""scikit-learn's imputers on one digit, each tuned for each mask on validation images."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer
from sklearn.linear_model import BayesianRidge, Ridge

from experiments.imputation.masks import (
    GREY_RANGE,
    Filler,
    draw_masks,
    measure_on_test,
    squared_errors,
)
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from experiments.shared.tuning import choose, split_off_validation

NEIGHBOURS = (1, 2, 3, 5, 8, 12, 20, 30)
PENALTIES = (1e3, 1e4, 1e5)  # Ridge's alpha; a pixel's sum of squares is about 1e6


def candidates(rounds: int) -> dict[str, list[BaseEstimator]]:
    low, high = GREY_RANGE
    iterative = partial(
        IterativeImputer, max_iter=rounds, min_value=low, max_value=high, skip_complete=True
    )
    return {
        "mean": [SimpleImputer()],
        "knn": [
            KNNImputer(n_neighbors=n, weights=weights)
            for n in NEIGHBOURS
            for weights in ("uniform", "distance")
        ],
        "iterative": [iterative(BayesianRidge()), *(iterative(Ridge(a)) for a in PENALTIES)],
    }


def fill(imputer: BaseEstimator, train: np.ndarray, masked: np.ndarray) -> np.ndarray:
    """Fitted to complete rows, IterativeImputer would stop after one round and fill in badly.

    So it alone is fitted to the masked images too, as it is meant to be used.
    """
    if isinstance(imputer, IterativeImputer):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return clone(imputer).fit_transform(np.vstack([train, masked]))[len(train) :]
    return clone(imputer).fit(train).transform(masked)


def tune(
    imputers: Sequence[BaseEstimator], fitted: np.ndarray, images: np.ndarray, hidden: np.ndarray
) -> BaseEstimator:
    return choose(
        imputers,
        lambda imputer: squared_errors(partial(fill, imputer, fitted), images, hidden).mean(),
    )


def describe(imputer: BaseEstimator) -> str:
    """The settings that tuning chose."""
    if isinstance(imputer, KNNImputer):
        return f"n_neighbors={imputer.n_neighbors}, weights={imputer.weights}"
    return f"estimator={imputer.estimator}" if isinstance(imputer, IterativeImputer) else ""


def fill_with_peers(
    train: Path,
    test: Path,
    errors: Path,
    choices: Path,
    digit: int,
    seed: int,
    shares: Sequence[float],
    rounds: int,
    validation_share: float,
) -> None:
    pixels = read_arrays(train)["pixels"]
    fitted, validation = split_off_validation(pixels, validation_share)
    tuned = {
        mask: {
            method: tune(imputers, fitted, validation, hidden)
            for method, imputers in candidates(rounds).items()
        }
        for mask, hidden in draw_masks(len(validation), shares, seed, digit, "validation").items()
    }

    def fillers(mask: str) -> dict[str, Filler]:
        return {method: partial(fill, imputer, pixels) for method, imputer in tuned[mask].items()}

    write_csv(measure_on_test(fillers, test, shares, seed, digit), errors)
    rows = [
        {"digit": digit, "mask": mask, "method": method, "settings": describe(imputer)}
        for mask, imputers in tuned.items()
        for method, imputer in imputers.items()
    ]
    write_csv(pd.DataFrame(rows), choices)
