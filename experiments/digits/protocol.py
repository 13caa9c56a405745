"""Section 6's protocol as the library's settings. No library default decides a result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.digits.families import STRUCTURES
from experiments.digits.grid import noise_range
from experiments.output.arrays import read_arrays
from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.learning.settings import Settings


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


def read_images(path: Path) -> Dataset:
    """A digit's training or test set."""
    return Dataset.from_continuous(read_arrays(path)["pixels"])
