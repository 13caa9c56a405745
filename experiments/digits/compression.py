"""Compression: the code length that each family's test scores imply."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.families import FAMILIES
from experiments.digits.grid import PIXELS
from experiments.intervals import resample
from experiments.output.measures import with_interval, write_measures
from experiments.output.tables import read_csvs, write_csv
from experiments.seeds import random_stream


def count_bits(
    image_scores: list[Path], table: Path, measures: Path, seed: int, dequantise: bool
) -> None:
    """Bits per pixel, given the digit. Only for dequantised images do they bound a code length."""
    images = read_csvs(image_scores)
    images[list(FAMILIES)] /= -PIXELS * math.log(2)
    rng = random_stream(seed, "bootstrap", "compression")
    bits = resample(images, FAMILIES, "image", rng, "digit")
    rows = [
        {"family": family, **with_interval("bits_per_pixel", bits.mean(index))}
        for index, family in enumerate(FAMILIES)
    ]
    write_csv(pd.DataFrame(rows), table)
    saved = bits.estimate(lambda mean: np.min(mean[1:], axis=0) - mean[0])
    write_measures({"bits_saved": saved} if dequantise else {}, measures)
