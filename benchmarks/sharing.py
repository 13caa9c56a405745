"""Shared nodes beside the paper's model, on the labelled and mixed tables, over several folds."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row
from mdaglib import MDAG

FOLDS = 5
LONGEST = 800


def run(inputs: Inputs) -> Iterator[Row]:
    results = []
    for path in inputs.files("labelled/*.csv*") + inputs.files("mixed/*.csv*"):
        table = pd.read_csv(path)
        table = table.sample(min(len(table), LONGEST), random_state=0)
        fits = [[_fit(table, fold, way) for way in ("auto", "none")] for fold in range(FOLDS)]
        (k, k_none), indices, scores, seconds = np.mean(fits, axis=0).T
        results.append(
            [k, k_none, *indices, scores[0] - scores[1], np.log(seconds[0] / seconds[1])]
        )
        yield _row(short_name(path), *results[-1])
    yield _row("mean", *np.mean(results, axis=0))


def _fit(table: pd.DataFrame, fold: int, sharing: str) -> tuple[int, float, float, float]:
    rows, held_out = table.drop(columns="label"), np.arange(len(table)) % FOLDS == fold
    start = time.process_time()
    model = MDAG(sharing=sharing, random_state=fold).fit(rows[~held_out])
    seconds = time.process_time() - start
    index = adjusted_rand_score(table["label"], model.predict(rows))
    return model.n_components_, index, model.score(rows[held_out]), seconds


def _row(name: str, *values: float) -> Row:
    k, k_none, index, index_none, gain, log_ratio = values
    return {
        "table": name,
        "k": f"{k:.1f}",
        "k, none": f"{k_none:.1f}",
        "ARI": f"{index:.3f}",
        "ARI, none": f"{index_none:.3f}",
        "held-out gain": f"{gain:+.3f}",
        "time over none's": f"{np.exp(log_ratio):.2f}",
    }
