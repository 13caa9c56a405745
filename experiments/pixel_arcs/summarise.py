"""Whether the arcs of a digit's components join pixels that lie near each other."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.models import heavier_than, read_mixture
from experiments.digits.notation import SIDE
from experiments.pixel_arcs import LEAST_WEIGHT
from experiments.pixel_arcs.grid import LENGTHS
from experiments.shared.claims import (
    Claim,
    positive,
    write_measures,
)
from experiments.shared.files import write_csv
from experiments.shared.intervals import mean_over_replicates
from experiments.shared.seeds import random_stream
from mdaglib.core.model import Mixture

CLAIMS = [
    Claim(
        "neighbouring_arcs",
        "The learned arcs follow the pixel grid",
        "arcs that follow the pixel grid",
        "% of arcs that join neighbours, less the % by chance",
        positive(),
        basis="suggested",
    )
]


def measure_arcs(models: list[Path], table: Path, measures: Path, digit: int, seed: int) -> None:
    """`models` has one for each run. The table describes the first, which is drawn."""
    replicates = [count_lengths(read_mixture(path)) for path in models]
    write_csv(pd.DataFrame({"digit": digit, **replicates[0]}), table)
    excess = [lengths["percent"][0] - lengths["by_chance"][0] for lengths in replicates]
    rng = random_stream(seed, "bootstrap", "pixel arcs")
    write_measures({"neighbouring_arcs": mean_over_replicates(excess, rng)}, measures)


def count_lengths(mixture: Mixture) -> pd.DataFrame:
    shown = heavier_than(LEAST_WEIGHT, mixture)
    arcs = np.concatenate([LENGTHS[component.graph] for _, component in shown])
    counts = np.bincount(arcs, minlength=SIDE)[1:]
    pairs = np.bincount(LENGTHS.ravel())[1:]
    percent, by_chance = 100 * counts / max(1, len(arcs)), 100 * pairs / pairs.sum()
    columns = {"length": range(1, SIDE), "arcs": counts, "percent": percent, "by_chance": by_chance}
    return pd.DataFrame(columns)
