"""Fitting one family to the training rows, with k chosen by Cheeseman-Stutz."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.digits.families import STRUCTURES
from experiments.seeds import derive_seed
from experiments.table.split import held_out, read
from mdaglib.estimators.mixture import MDAG


def fit_family(
    split: Path,
    model: Path,
    family: str,
    reading: Mapping[str, Any],
    max_k: int,
    seed: int,
) -> None:
    train = read(reading).data[~held_out(split)]
    estimator = MDAG(
        structure=STRUCTURES[family],
        max_components=max_k,
        random_state=derive_seed(seed, "table fit", family),
    )
    notes = {key: reading[key] for key in ("missing", "not_missing")}  # for the `mdag` command
    estimator.fit(train).save(model, notes=notes)
