"""Reported stability, beside that of default fits to 80% of the rows of short real tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row
from mdaglib import MDAG
from mdaglib.core.arrays import Floats, Ints

FITS = 3


def run(inputs: Inputs) -> Iterator[Row]:
    pairs = []
    for path in inputs.short_tables():
        table = pd.read_csv(path)
        model = MDAG(resamples="auto", n_jobs=-1, random_state=0).fit(table)
        if (k := model.n_components_) == 1:
            continue
        labels, found = model.predict(table), []
        for seed in range(1, 1 + FITS):
            other = MDAG(n_jobs=-1, random_state=seed).fit(
                table.sample(frac=0.8, random_state=seed)
            )
            found.append(_best_jaccard(labels, other.predict(table), k))
        pairs.append(np.array([model.stability_["stability"], np.mean(found, axis=0)]))
        yield _row(short_name(path), pairs[-1])
    yield _row("all", np.hstack(pairs))


def _best_jaccard(labels: Ints, others: Ints, k: int) -> Floats:
    ours, theirs = labels == np.arange(k)[:, None, None], others == np.unique(others)[:, None]
    return ((ours & theirs).sum(axis=2) / (ours | theirs).sum(axis=2)).max(axis=1)


def _row(name: str, pairs: Floats) -> Row:
    reported, independent = pairs
    return {
        "table": name,
        "components": len(reported),
        "reported": f"{reported.mean():.2f}",
        "independent": f"{independent.mean():.2f}",
        "wrongly called stable": int(((reported >= 0.75) & (independent < 0.75)).sum()),
    }
