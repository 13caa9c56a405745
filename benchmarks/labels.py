"""What labels on a random 5% of the rows gain: the adjusted Rand index of the other rows, and k."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row
from mdaglib import MDAG

SHARE = 0.05


def run(inputs: Inputs) -> Iterator[Row]:
    for path in inputs.files("labelled/*.csv*"):
        table = pd.read_csv(path)
        truth = table.pop("label")
        row: Row = {"table": short_name(path), "groups": truth.nunique()}
        for title, k in ("k free", "auto"), ("k given", truth.nunique()):
            trials = [_trial(table, truth, k, seed) for seed in range(inputs.repeats)]
            without, known = (f"{index:.2f} ({n:.1f})" for index, n in np.mean(trials, axis=0))
            row |= {title: without, f"{title}, with labels": known}
        yield row


def _trial(
    table: pd.DataFrame, truth: pd.Series, k: int | str, seed: int
) -> list[tuple[float, int]]:
    known = np.random.default_rng(seed).permutation(len(table)) < round(SHARE * len(table))
    fits = (MDAG(k, random_state=seed).fit(table, labels=own) for own in (None, truth.where(known)))
    return [
        (adjusted_rand_score(truth[~known], fit.predict(table[~known])), fit.n_components_)
        for fit in fits
    ]
