"""Equation 12: the log score of one digit's models on its test images."""

from pathlib import Path

import pandas as pd

from experiments.digits.models import read_mixture
from experiments.output.arrays import read_arrays
from experiments.output.tables import write_csv
from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density


def score_models(
    models: list[Path], selection: Path, test: Path, scores: Path, image_scores: Path
) -> None:
    """Write every model's mean score, and the chosen models' score for each image."""
    fits, images = pd.read_csv(selection), read_arrays(test)
    data = Dataset.from_continuous(images["pixels"])
    densities = [log_density(data, read_mixture(path), posterior=False) for path in models]
    means = [density.mean() for density in densities]
    write_csv(fits.assign(n_test=len(data), test_log_score=means), scores)
    chosen = {fit.family: densities[fit.Index] for fit in fits.itertuples() if fit.chosen}
    labels = fits[["replicate", "digit"]].iloc[0]
    write_csv(pd.DataFrame({**labels, "image": images["ids"], **chosen}), image_scores)
