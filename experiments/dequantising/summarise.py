"""Each family's test score and MDAG's lead, for each way of preparing the images."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.notation import FAMILIES, RIVALS
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import resample, with_intervals
from experiments.shared.seeds import random_stream


def compare_variants(
    image_scores: list[Path],
    models: list[Path],
    means: Path,
    by_digit: Path,
    seed: int,
    variants: Sequence[tuple[float, bool]],
) -> None:
    """A variant is a smoothing and whether to dequantise. Each has as many files, in its turn."""
    count = len(image_scores) // len(variants)
    overall, digits = [], []
    for smoothing, dequantised in sorted(variants, reverse=True):
        first = count * variants.index((smoothing, dequantised))
        images = read_csvs(image_scores[first : first + count])
        sizes = mean_sizes(read_csvs(models[first : first + count]))
        variant = {"smoothing": smoothing, "dequantised": dequantised}
        rng = random_stream(seed, "bootstrap", "digit study")  # so that its own row is the same
        overall.append({**variant, **compare_families(images, rng), **sizes})
        digits += [
            {**variant, "digit": digit, **compare_families(rows, rng)}
            for digit, rows in images.groupby("digit")
        ]
    write_csv(pd.DataFrame(overall), means)
    write_csv(pd.DataFrame(digits), by_digit)


def mean_sizes(models: pd.DataFrame) -> dict[str, float]:
    means = models[models["chosen"]].groupby("family")[["k", "d"]].mean()
    return {f"{family}_{size}": means.loc[family, size] for size in "kd" for family in FAMILIES}


def compare_families(images: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """Each family's mean score; MDAG's lead in nats, and its gain in percent of the rival's."""
    scores = resample(images, FAMILIES, "image", rng, "digit")
    row = dict(zip(FAMILIES, scores.observed, strict=True))
    for rival in RIVALS:
        pair = FAMILIES.index("mdag"), FAMILIES.index(rival)
        lead, gain = scores.difference(*pair), scores.percent_gain(*pair)
        row |= with_intervals({f"lead_over_{rival}": lead, f"gain_over_{rival}": gain})
    return row
