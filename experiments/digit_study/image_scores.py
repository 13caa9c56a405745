"""Every test image's log score under each family's chosen model, and under any rivals."""

from pathlib import Path

import pandas as pd

from experiments.digits.notation import FAMILIES
from experiments.shared.files import read_csvs

IMAGE = ["replicate", "digit", "image"]


def read_image_scores(families: list[Path], rivals: list[Path]) -> pd.DataFrame:
    """A row for each image of each split, and a column for each model, with MDAG first."""
    images = read_csvs(families)[[*IMAGE, *FAMILIES]]
    if rivals:
        for name, scores in read_csvs(rivals).groupby("family", sort=False):
            own = scores[[*IMAGE, "log_score"]].rename(columns={"log_score": name})
            images = images.merge(own, on=IMAGE, validate="one_to_one")
    return images
