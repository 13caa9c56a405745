"""Whether the arcs of a digit's components join pixels that lie near each other."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.grid import SIDE
from experiments.digits.models import read_mixture
from experiments.digits.pixel_pairs import LENGTHS
from experiments.digits.shown import FOR_ARCS, heavier_than
from experiments.intervals import Estimate
from experiments.output.measures import write_measures
from experiments.output.tables import write_csv


def measure_arcs(model: Path, table: Path, measures: Path, digit: int) -> None:
    shown = heavier_than(FOR_ARCS, read_mixture(model))
    arcs = np.concatenate([LENGTHS[component.graph] for _, component in shown])
    counts = np.bincount(arcs, minlength=SIDE)[1:]
    pairs = np.bincount(LENGTHS.ravel())[1:]
    percent, by_chance = 100 * counts / max(1, len(arcs)), 100 * pairs / pairs.sum()
    columns = {"length": range(1, SIDE), "arcs": counts, "percent": percent, "by_chance": by_chance}
    write_csv(pd.DataFrame({"digit": digit, **columns}), table)
    write_measures({"neighbouring_arcs": Estimate(percent[0] - by_chance[0])}, measures)
