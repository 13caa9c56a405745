"""Figure 3's weights beside the paper's, as evidence of whether the images are the paper's."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.shared import paper
from experiments.shared.files import write_csv
from mdaglib.storage.model_file import read_model


def compare_weights(models: list[Path], table: Path) -> None:
    """`models` have the paper's k for digit 7. The other digits show what chance agreement is."""
    rows = []
    for fit, _, notes in map(read_model, models):
        theirs = paper.WEIGHTS[notes["family"]]
        ours = fit.mixture.weights[: len(theirs)]
        weights = " ".join(f"{weight:.3f}" for weight in ours)
        rows.append((notes["family"], notes["digit"], weights, np.abs(ours - theirs).max()))
    write_csv(pd.DataFrame(rows, columns=["family", "digit", "weights", "difference"]), table)
