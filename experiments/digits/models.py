"""Section 6's protocol as the library's settings, and reading its data and models back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.digits.notation import STRUCTURES, noise_range
from experiments.shared.arrays import read_arrays
from experiments.shared.seeds import derive_seed
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.learning.settings import Settings
from mdaglib.storage.model_file import read_model


def digit_settings(
    family: str, dequantise: bool, prior: Mapping[str, float], learning: Mapping[str, Any]
) -> Settings:
    return Settings(
        structure=STRUCTURES[family],
        prior=NormalWishart(prior["mean"], prior["nu"], prior["alpha"], prior["tau"]),
        noise=Noise(*noise_range(dequantise)),
        noise_count=prior["noise_count"],
        component_count=prior["component_count"],
        search="greedy",
        search_restarts=0,
        init="paper",
        **learning,
    )


def fit_seed(seed: int, replicate: int, digit: int, family: str) -> int:
    """The library derives a stream for each k and start from this."""
    return derive_seed(seed, "fit", replicate, digit, family)


def read_images(path: Path) -> Dataset:
    """A digit's training or test set."""
    return Dataset.from_continuous(read_arrays(path)["pixels"])


def read_mixture(path: Path) -> Mixture:
    return read_model(path).fit.mixture


def heavier_than(least: float, mixture: Mixture) -> list[tuple[float, Component]]:
    """The Gaussian components worth showing, with their weights; always the heaviest.

    An empty component is only its prior, and the graph of a few images is noise.
    """
    weighted = list(zip(mixture.weights.tolist(), mixture.components, strict=False))
    return weighted[:1] + [pair for pair in weighted[1:] if pair[0] >= least]
