"""Splitting a digit's images into a training set and a test set.

Each set's file holds `pixels` (images, 64) and `ids`, the images' places in the pooled data.
"""

from pathlib import Path

import numpy as np

from experiments.digits.notation import ALL_IMAGES
from experiments.shared.arrays import read_arrays, write_arrays
from experiments.shared.seeds import random_stream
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
    """Each replicate shuffles the images anew, and trains on the first of them."""
    rng = random_stream(seed, "split", replicate, digit)
    ids, pixels = _shuffled(images, digit, dequantise, rng)
    size = min(max_train, int(train_share * len(ids)))
    if size < 2:
        raise MDAGError(
            f"Digit {digit} has {len(ids)} images, which leaves {size} to train on. "
            "Raise images.train_share."
        )
    write_arrays(train, pixels=pixels[:size], ids=ids[:size])
    write_arrays(test, pixels=pixels[size:], ids=ids[size:])
    print(f"{size} training and {len(ids) - size} test images.")


def hold_out_fold(
    images: Path,
    train: Path,
    test: Path,
    digit: int,
    replicate: int,
    seed: int,
    dequantise: bool,
    max_train: int,
    folds: int,
) -> None:
    """All replicates share one shuffle, and each tests on its own fold. `ALL_IMAGES` has none."""
    ids, pixels = _shuffled(images, digit, dequantise, random_stream(seed, "folds", digit))
    if len(ids) < max(folds, 4):
        raise MDAGError(f"Digit {digit} has {len(ids)} images, too few for cedar.folds={folds}.")
    held_out = np.zeros(len(ids), dtype=bool)
    if replicate != ALL_IMAGES:
        held_out[replicate - 1 :: folds] = True
    kept = np.flatnonzero(~held_out)[:max_train]
    write_arrays(train, pixels=pixels[kept], ids=ids[kept])
    write_arrays(test, pixels=pixels[held_out], ids=ids[held_out])
    print(f"{len(kept)} training and {held_out.sum()} test images.")


def _shuffled(
    images: Path, digit: int, dequantise: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    pooled = read_arrays(images)
    ids = rng.permutation(np.flatnonzero(pooled["labels"] == digit))
    pixels = pooled["pixels"][ids].astype(float)
    if dequantise:
        pixels += rng.random(pixels.shape)
    return ids, pixels
