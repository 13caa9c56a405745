"""Classifying every test image by Bayes' rule, with each digit's chosen model as its density."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.models import read_mixture
from experiments.digits.notation import FAMILIES
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density


def classify(
    models: list[Path],
    trains: list[Path],
    tests: list[Path],
    predictions: Path,
    digits: Sequence[int],
    replicate: int,
) -> None:
    """`models` is by family, then digit. A digit's prior is its share of the training images."""
    held_out = [read_arrays(path) for path in tests]
    data = Dataset.from_continuous(np.vstack([test["pixels"] for test in held_out]))
    log_priors = np.log([len(read_arrays(path)["ids"]) for path in trains])
    columns = {
        "replicate": replicate,
        "image": np.concatenate([test["ids"] for test in held_out]),
        "digit": np.repeat(digits, [len(test["ids"]) for test in held_out]),
    }
    paths = dict(zip(product(FAMILIES, digits), models, strict=True))
    for family in FAMILIES:
        densities = [log_density(data, read_mixture(paths[family, digit])) for digit in digits]
        columns[family] = np.take(digits, np.argmax(np.transpose(densities) + log_priors, axis=1))
    write_csv(pd.DataFrame(columns), predictions)
