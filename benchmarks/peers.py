"""Default fits of the simulated tables of clustNet and bnClustOmics, with several seeds."""

import time
from collections.abc import Iterator

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG

NAMES = ("binary4", "binary6", "binary6b", "short10", "short20")


def run(inputs: Inputs) -> Iterator[Row]:
    for name in NAMES:
        table = inputs.table(f"peers/{name}.csv*")
        truth = table.pop("label")
        covariates = list(table.filter(regex=r"^c\d+$")) or None
        start = time.process_time()
        seeds = range(inputs.repeats)
        fits = [MDAG(covariates=covariates, random_state=seed).fit(table) for seed in seeds]
        seconds = (time.process_time() - start) / len(fits)
        indices = [adjusted_rand_score(truth, fit.predict(table)) for fit in fits]
        yield {
            "table": name,
            "k": ", ".join(str(fit.n_components_) for fit in fits),
            "scores": ", ".join(f"{fit.cs_score_:.0f}" for fit in fits),
            "ARI": ", ".join(f"{index:.2f}" for index in indices),
            "mean ARI": f"{np.mean(indices):.2f}",
            "processor time": f"{seconds:.1f} s",
        }
