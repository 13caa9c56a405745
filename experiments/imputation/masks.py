"""Hiding pixels, and measuring how well they were filled in."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.notation import PIXELS, noise_range
from experiments.shared.arrays import read_arrays
from experiments.shared.seeds import random_stream

Filler = Callable[[np.ndarray], np.ndarray]  # images with NaN for a gap -> the images, filled in

GREY_RANGE = noise_range(dequantise=True)


def draw_masks(
    n_images: int, shares: Sequence[float], seed: int, digit: int, part: str
) -> dict[str, np.ndarray]:
    """For each named mask, the hidden pixels (images, 64) of a digit's "test" or "validation" part.

    A scattered mask hides the same number of pixels in every image, and at least one.
    """
    rng = random_stream(seed, "masks", digit, part)
    places = np.tile(np.arange(PIXELS), (n_images, 1))
    ranks = rng.permuted(places, axis=1)
    counts = sorted({min(max(1, round(share * PIXELS)), PIXELS - 1) for share in shares})
    scattered = {f"{count} at random": ranks < count for count in counts}
    return scattered | {"The lower half": places >= PIXELS // 2}


def squared_errors(fill: Filler, images: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """Each image's mean over its hidden pixels. No method is charged for leaving the grey range."""
    filled = fill(np.where(hidden, np.nan, images)).clip(*GREY_RANGE)
    return np.mean((filled - images) ** 2, axis=1, where=hidden)


def measure_on_test(
    fillers: Callable[[str], dict[str, Filler]],
    test: Path,
    shares: Sequence[float],
    seed: int,
    digit: int,
) -> pd.DataFrame:
    """A row per mask and test image, and a column of errors for each of `fillers(mask)`."""
    images, tables = read_arrays(test), []
    for mask, hidden in draw_masks(len(images["ids"]), shares, seed, digit, "test").items():
        errors = {
            method: squared_errors(fill, images["pixels"], hidden)
            for method, fill in fillers(mask).items()
        }
        tables.append(pd.DataFrame({"digit": digit, "mask": mask, "image": images["ids"]} | errors))
    return pd.concat(tables)
