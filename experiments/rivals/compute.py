"""Fitting a rival to one digit. Its k is chosen on the training images alone."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.rivals.rival import Rival
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed
from experiments.shared.tuning import split_off_validation
from mdaglib.errors import MDAGError
from mdaglib.learning.choice import choose_k


def fit_rival(
    train: Path,
    test: Path,
    model: Path,
    image_scores: Path,
    rival: str,
    digit: int,
    replicate: int,
    seed: int,
    stated: Mapping[str, Any],
    code: str | None,
    validation_share: float,
) -> None:
    """`code` only makes the job run again when the rival's code changes."""
    kind, pixels, held_out = (
        Rival.of(rival, stated),
        read_arrays(train)["pixels"],
        read_arrays(test),
    )
    state = derive_seed(seed, "rival", replicate, digit) % 2**32
    began = time.process_time()
    size = choose_size(kind, pixels, validation_share, state)
    scores = kind.log_scores(pixels, held_out["pixels"], size["k"] or 1, state)
    if np.isneginf(scores).any():
        raise MDAGError(
            f"rivals.{rival} gives {np.isneginf(scores).sum()} test images of digit {digit} no "
            "density at all, so it has no mean score."
        )
    labels = {"replicate": replicate, "digit": digit, "family": rival}
    result = {"test_log_score": scores.mean(), "seconds": time.process_time() - began}
    write_csv(pd.DataFrame([labels | size | result]), model)
    images = {"image": held_out["ids"], "log_score": scores}
    write_csv(pd.DataFrame({**labels, **images}), image_scores)


def choose_size(rival: Rival, pixels: np.ndarray, share: float, seed: int) -> dict[str, Any]:
    """By the paper's rule for k, with the score of validation images in place of its own."""
    if rival.k_argument is None:
        return {"k": None, "at_edge": False, "last_k": None, "capped": False}
    fitted, validation = split_off_validation(pixels, share)

    def score(k: int) -> float:
        mean = rival.log_scores(fitted, validation, k, seed).mean()
        print(f"k = {k}: {mean:.3f} on {len(validation)} validation images")
        return mean

    choice = choose_k(map(score, range(1, min(rival.max_k, len(fitted)) + 1)))
    if not choice.k:
        raise MDAGError(f"rivals.{rival.name} gives some validation image no density, at every k.")
    at_edge = choice.k == rival.max_k
    return {"k": choice.k, "at_edge": at_edge, "last_k": choice.last_k, "capped": choice.capped}
