"""Each rival's test score beside MDAG's, over all the digits and splits."""

from pathlib import Path

import pandas as pd

from experiments.digit_study.image_scores import read_image_scores
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import resample, with_intervals
from experiments.shared.seeds import random_stream


def compare_rivals(
    image_scores: list[Path],
    rival_scores: list[Path],
    rival_models: list[Path],
    table: Path,
    models: Path,
    seed: int,
) -> None:
    fits = read_csvs(rival_models)
    write_csv(fits, models)
    names = list(fits["family"].unique())
    images = read_image_scores(image_scores, rival_scores)
    rng = random_stream(seed, "bootstrap", "digit study")
    means = resample(images, ["mdag", *names], "image", rng, "digit")
    rows = []
    for index, name in enumerate(names, start=1):
        own = fits[fits["family"] == name]
        estimates = {
            "test_log_score": means.mean(index),
            "lead": means.difference(0, index),
            "gain": means.percent_gain(0, index),
        }
        sizes = {"k": own["k"].mean(), "at_edge": own["at_edge"].sum()}
        rows.append(
            {"family": name, **with_intervals(estimates), **sizes, "seconds": own["seconds"].mean()}
        )
    write_csv(pd.DataFrame(rows), table)
