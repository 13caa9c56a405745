"""The log score of each of one digit's test images, at each step of the ablation."""

from pathlib import Path

import pandas as pd

from experiments.beyond.models import DEFAULTS
from experiments.estimator import load_mdag, without_averaging
from experiments.output.arrays import read_arrays
from experiments.output.tables import write_csv


def score_steps(models: list[Path], test: Path, scores: Path, digit: int) -> None:
    fits, images = {path.stem: load_mdag(path) for path in models}, read_arrays(test)
    averaged = fits.pop(DEFAULTS)
    at_mode = fits | {"restarts": without_averaging(averaged)}
    steps = {step: model.set_params(predictive="map") for step, model in at_mode.items()}
    steps |= {"one_model": without_averaging(averaged), "averaged": averaged}
    densities = {step: model.score_samples(images["pixels"]) for step, model in steps.items()}
    write_csv(pd.DataFrame({"digit": digit, "image": images["ids"], **densities}), scores)
