"""The log score of each of one digit's test images, at each step of the ablation."""

from pathlib import Path

import pandas as pd

from experiments.beyond.models import STEPS
from experiments.output.arrays import read_arrays
from experiments.output.tables import write_csv
from mdaglib.estimators.loading import load


def score_steps(models: list[Path], test: Path, scores: Path, digit: int) -> None:
    fits, images = {path.stem: load(path) for path in models}, read_arrays(test)
    table = pd.DataFrame({"digit": digit, "image": images["ids"]})
    for name, step in STEPS.items():
        model = fits[step.fit].set_params(predictive=step.predictive, average=step.average)
        table[name] = model.score_samples(images["pixels"])
    write_csv(table, scores)
