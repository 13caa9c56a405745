"""Dividing one digit's images into training and test sets."""

from pathlib import Path

import numpy as np

from experiments.output.arrays import read_arrays, write_arrays
from experiments.seeds import random_stream
from mdaglib.errors import MDAGError


def split_digit(
    images: Path,
    train: Path,
    test: Path,
    digit: int,
    replicate: int,
    seed: int,
    dequantise: bool,
    max_train: int,
    train_share: float,
) -> None:
    """Write each set's `pixels` (images, 64) and `ids`, the images' places in the pooled data."""
    pooled = read_arrays(images)
    rng = random_stream(seed, "split", replicate, digit)
    ids = rng.permutation(np.flatnonzero(pooled["labels"] == digit))
    pixels = pooled["pixels"][ids].astype(float)
    if dequantise:
        pixels += rng.random(pixels.shape)
    size = min(max_train, int(train_share * len(ids)))
    if size < 2:
        raise MDAGError(
            f"Digit {digit} has {len(ids)} images, which leaves {size} to train on. "
            "Raise images.train_share."
        )
    write_arrays(train, pixels=pixels[:size], ids=ids[:size])
    write_arrays(test, pixels=pixels[size:], ids=ids[size:])
    print(f"{size} training and {len(ids) - size} test images.")
