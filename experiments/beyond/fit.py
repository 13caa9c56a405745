"""One fit of the ablation, through the library's public estimator."""

import time
from pathlib import Path

import pandas as pd

from experiments.beyond.models import FITS
from experiments.digits.grid import noise_range
from experiments.estimator import make_mdag
from experiments.output.arrays import read_arrays
from experiments.output.tables import write_csv
from experiments.seeds import derive_seed
from mdaglib.errors import MDAGError
from mdaglib.warmup import compile_kernels


def fit_step(
    train: Path,
    model: Path,
    summary: Path,
    digit: int,
    fit: str,
    seed: int,
    dequantise: bool,
    max_k: int | None,
) -> None:
    """All the steps share a seed, so a step differs from the last only in what it adds."""
    pixels = read_arrays(train)["pixels"]
    if (pixels == pixels[0]).all(axis=0).any():
        raise MDAGError(
            f"Digit {digit} has a constant pixel. The default prior would leave it out, and the "
            "models would not describe the same pixels. Run with dequantise=true."
        )
    estimator = make_mdag(
        derive_seed(seed, "beyond", digit), max_k, noise=noise_range(dequantise), **FITS[fit]
    )
    compile_kernels()  # so that loading them is not timed
    start = time.process_time()
    k = estimator.fit(pixels).n_components_
    seconds = time.process_time() - start
    estimator.save(model)
    row = {"digit": digit, "fit": fit, "k": k, "at_edge": k == estimator.max_components}
    write_csv(pd.DataFrame([row | {"seconds": seconds}]), summary)
    print(estimator, estimator.selection_.to_string(index=False), sep="\n")
