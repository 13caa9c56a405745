"""Three groups that three columns define, among more and more columns that do not."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from experiments.populations.compute import best_gaussian_mixture
from experiments.shared.estimator import make_mdag
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed, random_stream

CENTRES = np.array([[0, 0, 0], [3, 3, 0], [0, 3, 3]])  # in standard deviations
CORRELATION = 0.7  # of each irrelevant column with the one before


def sample(size: int, irrelevant: int, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows and their groups. The defining columns come first."""
    labels, n_defining = rng.integers(len(CENTRES), size=size), CENTRES.shape[1]
    values = rng.normal(size=(n_defining + irrelevant, size))
    for j in range(n_defining + 1, len(values)):
        values[j] = CORRELATION * values[j - 1] + np.sqrt(1 - CORRELATION**2) * values[j]
    values[:n_defining] += CENTRES[labels].T
    return pd.DataFrame(values.T).add_prefix("x"), labels


def cluster_table(
    found: Path,
    irrelevant: int,
    draw: int,
    seed: int,
    size: int,
    max_k: int | None,
    gaussian_max_k: int,
) -> None:
    """Write a row for each method. The adjusted Rand index is taken on the fitted rows."""
    names = ("wide", irrelevant, draw)
    rows, labels = sample(size, irrelevant, random_stream(seed, *names))
    state = derive_seed(seed, *names, "fit") % 2**32
    models = {way: make_mdag(state, max_k, sharing=way) for way in ("auto", "none")}
    fits = {name: (m.fit(rows).n_components_, m.predict(rows)) for name, m in models.items()}
    fits["gaussian_mixture"] = best_gaussian_mixture(rows, gaussian_max_k, state)
    table = pd.DataFrame(
        {"irrelevant": irrelevant, "draw": draw, "method": method, "k": k}
        | {"ari": adjusted_rand_score(labels, clusters)}
        for method, (k, clusters) in fits.items()
    )
    defining = models["auto"].roles_ != "common"
    ours, n_defining = table["method"] == "auto", CENTRES.shape[1]
    table.loc[ours, "named"] = defining.iloc[:n_defining].sum()
    table.loc[ours, "wrongly_named"] = defining.iloc[n_defining:].sum()
    write_csv(table, found)
