"""Whether samples are mottled, blurred or like their mean, as the paper says of Figure 3."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.appearance.measures import distance, roughness, spread
from experiments.digits.models import read_mixture
from experiments.digits.notation import FAMILIES, MAX_GREY
from experiments.shared.arrays import read_arrays
from experiments.shared.claims import Claim, at_least, write_measures
from experiments.shared.files import write_csv
from experiments.shared.intervals import resample, table_of_means
from experiments.shared.seeds import random_stream
from mdaglib.core.model import Mixture

SAMPLES = 5000  # from each model
# Percent. The paper says that these differences can be seen, so a trace of one is not enough.
VISIBLE = 5

CLAIMS = [
    Claim(
        "mottled",
        "Samples from MDIAG/n are mottled",
        "mottled samples from MDIAG/n",
        "% rougher than those of the rougher other family",
        at_least(VISIBLE, 0),
        needs=("sevens",),
    ),
    Claim(
        "blurred",
        "Samples from MFULL/n are blurred",
        "blurred samples from MFULL/n",
        "% more pixels covered by the ink than in those of MDAG/n",
        at_least(VISIBLE, 0),
        needs=("sevens",),
    ),
    Claim(
        "like_their_mean",
        "Samples from MDAG/n resemble their component's mean",
        "samples from MDAG/n that resemble their mean",
        "% nearer to it than those of MFULL/n are to theirs",
        at_least(VISIBLE, 0),
        needs=("sevens",),
    ),
]


def measure_samples(
    models: list[Path], train: Path, table: Path, measures: Path, seed: int
) -> None:
    """`models` is by fit, then family. The intervals resample fits."""
    rows = []
    for index, path in enumerate(models):
        fit, family = divmod(index, len(FAMILIES))
        rng = random_stream(seed, "appearance", fit, family)
        looks = describe(*draw_samples(read_mixture(path), rng))
        rows.append({"fit": fit, "family": FAMILIES[family], **looks})
    wide = pd.DataFrame(rows).pivot(index="fit", columns="family")

    rng = random_stream(seed, "bootstrap", "appearance")
    means = {name: resample(wide[name].reset_index(), FAMILIES, "fit", rng) for name in looks}
    real = read_arrays(train)["pixels"]
    training = {
        "family": "real",
        "roughness": roughness(real).mean(),
        "spread": spread(real).mean(),
    }
    families = table_of_means(means, "family", FAMILIES)
    write_csv(pd.concat([families, pd.DataFrame([training])]), table)

    mdag, mfull, mdiag = range(len(FAMILIES))
    claimed = {
        "mottled": means["roughness"].estimate(
            lambda mean: 100 * (mean[mdiag] / np.maximum(mean[mdag], mean[mfull]) - 1)
        ),
        "blurred": means["spread"].percent_gain(mfull, mdag),
        "like_their_mean": means["distance"].estimate(
            lambda mean: 100 * (1 - mean[mdag] / mean[mfull])
        ),
    }
    write_measures(claimed, measures)


def draw_samples(mixture: Mixture, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Samples from the Gaussian components by weight, clipped as in Figure 3, and their means."""
    weights = mixture.weights[: len(mixture.components)]
    counts = rng.multinomial(SAMPLES, weights / weights.sum())
    samples, means = [], []
    for component, count in zip(mixture.components, counts, strict=True):
        mean, covariance = component.mean_and_covariance()
        samples.append(rng.multivariate_normal(mean, covariance, count, method="cholesky"))
        means.append(np.tile(mean, (count, 1)))
    return np.vstack(samples).clip(0, MAX_GREY), np.vstack(means)


def describe(samples: np.ndarray, means: np.ndarray) -> dict[str, float]:
    return {
        "roughness": roughness(samples).mean(),
        "spread": spread(samples).mean(),
        "distance": distance(samples, means).mean(),
    }
