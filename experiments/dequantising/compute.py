"""The digit study again, on images that are prepared another way, with nothing else changed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.digits.models import digit_settings, fit_seed
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from experiments.shared.protocol import fit_until_fallen
from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density


def score_counterpart(
    train: Path,
    test: Path,
    image_scores: Path,
    chosen: Path,
    digit: int,
    replicate: int,
    seed: int,
    max_k: Mapping[str, int],
    protocols: Mapping[str, Mapping[str, Any]],
) -> None:
    """Write each family's chosen size, and each test image's score. The seeds are the study's."""
    images = read_arrays(test)
    data, held_out = (Dataset.from_continuous(x["pixels"]) for x in (read_arrays(train), images))
    columns = {"replicate": replicate, "digit": digit, "image": images["ids"]}
    models = []
    for family, protocol in protocols.items():
        start = fit_seed(seed, replicate, digit, family)
        fit = fit_until_fallen(data, max_k[family], digit_settings(**protocol), start)
        columns[family] = log_density(held_out, fit.mixture, posterior=False)
        models.append((family, len(fit.mixture.components), fit.mixture.n_parameters))
    write_csv(pd.DataFrame(models, columns=["family", "k", "d"]).assign(chosen=True), chosen)
    write_csv(pd.DataFrame(columns), image_scores)
