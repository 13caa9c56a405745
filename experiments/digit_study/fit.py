"""One fit of one digit. It imports the library's engine alone, so no other edit outdates it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.digits.models import digit_settings, fit_seed, read_images
from experiments.shared.protocol import timed_fit
from mdaglib.storage.atomic import write_text
from mdaglib.storage.model_file import write_model


def fit_digit(
    train: Path,
    model: Path,
    timing: Path,
    digit: int,
    k: int,
    replicate: int,
    seed: int,
    protocol: Mapping[str, Any],
) -> None:
    """The time goes in a file of its own, so that the model's is the same on every run."""
    data, settings, family = read_images(train), digit_settings(**protocol), protocol["family"]
    fit, seconds = timed_fit(data, k, settings, fit_seed(seed, replicate, digit, family))
    write_model(model, fit, settings, len(data), {"digit": digit, "family": family})
    row = f"{replicate},{digit},{family},{k},{seconds:.6f}"
    write_text(timing, f"replicate,digit,family,k,seconds\n{row}\n")
    print(*fit.history, sep="\n")
    print(f"Cheeseman-Stutz {fit.cs_score:.2f}; converged: {fit.converged}.")
