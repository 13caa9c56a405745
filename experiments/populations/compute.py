"""One generated table, clustered by each method and by the true model."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale

from experiments.populations import truth
from experiments.shared.estimator import make_mdag
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed, random_stream


def best_gaussian_mixture(rows: pd.DataFrame, max_k: int, state: int) -> tuple[int, np.ndarray]:
    """The k with the lowest BIC on the standardised rows, and its labels."""
    standard = scale(rows.to_numpy(dtype=float))
    mixtures = [GaussianMixture(k, random_state=state).fit(standard) for k in range(1, max_k + 1)]
    best = min(mixtures, key=lambda mixture: mixture.bic(standard))
    return best.n_components, best.predict(standard)


def cluster_table(
    found: Path,
    shape: str,
    populations: int,
    draw: int,
    seed: int,
    size: int,
    max_k: int | None,
    gaussian_max_k: int,
) -> None:
    """Write a row for each method. The adjusted Rand index is taken on the fitted rows."""
    names = ("populations", shape, populations, draw)
    rows, labels = truth.sample(shape, populations, size, random_stream(seed, *names))
    state = derive_seed(seed, *names, "fit") % 2**32
    defaults = make_mdag(state, max_k).fit(rows)
    gaussian = make_mdag(state, gaussian_max_k, shapes="gaussian", n_init=1).fit(rows)
    peer_k, peer_clusters = best_gaussian_mixture(rows, gaussian_max_k, state)
    fits = {
        "defaults": (defaults.n_components_, defaults.max_components, defaults.predict(rows)),
        "gaussian": (gaussian.n_components_, gaussian_max_k, gaussian.predict(rows)),
        "gaussian_mixture": (peer_k, gaussian_max_k, peer_clusters),
    }
    results = []
    for method, (k, limit, clusters) in fits.items():
        row = {"shape": shape, "populations": populations, "draw": draw, "method": method}
        results.append(row | {"k": k, "at_edge": k == limit})
        if populations > 1:
            results[-1]["ari"] = adjusted_rand_score(labels, clusters)
    table = pd.DataFrame(results)
    if populations > 1:
        table["true_ari"] = adjusted_rand_score(labels, truth.classify(rows, shape, populations))
    write_csv(table, found)
    print(defaults.shapes_.to_string(), defaults.selection_.to_string(index=False), sep="\n")
