"""One draw of the mixed gold standard, learned with a share of its cells missing."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.missing_values import truth
from experiments.shared.estimator import make_mdag, matched_graphs
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed, random_stream
from mdaglib.core.graphs import cpdag
from mdaglib.errors import MDAGError


def learn_with_gaps(
    learned: Path, draw: int, percent: int, seed: int, size: int, test_size: int, max_k: int | None
) -> None:
    """Write a row for learning from all the rows and, if some have gaps, from the complete ones.

    A draw's rows are the same at every `percent`, and its gaps are nested.
    """
    rng = random_stream(seed, "mixed gold standard", draw)
    (rows, labels), (test, _) = truth.sample(size, rng), truth.sample(test_size, rng)
    shuffled = rng.permutation(truth.VARIABLES).tolist()  # their own order would hint at the arcs
    gappy = rows.mask(rng.random(rows.shape) < percent / 100)[shuffled]
    tables = {"all": gappy, "complete": gappy.dropna()} if percent else {"all": gappy}
    results = []
    for kept, table in tables.items():
        if (table[list(truth.STATES)].nunique() < pd.Series(truth.STATES)).any():
            raise MDAGError(
                f"With {percent}% missing, only {len(gappy.dropna())} rows are complete, too few "
                "to show every state. Raise missing_values.size, or lower missing_values.percents."
            )
        fit_seed = derive_seed(seed, "mixed gold standard fit", draw)
        model = make_mdag(fit_seed, max_k, discrete=list(truth.STATES)).fit(table)
        graphs = matched_graphs(model, rows, labels, len(truth.COMPONENTS))
        results.append(
            {
                "percent": percent,
                "kept": kept,
                "draw": draw,
                "rows": len(table),
                "k": model.n_components_,
                **count_recovery(graphs),
                "test_log_score": model.score(test),
                "true_log_score": truth.log_density(test).mean(),
            }
        )
    write_csv(pd.DataFrame(results), learned)


def count_recovery(graphs: Mapping[int, np.ndarray]) -> dict[str, int]:
    """Components in the true equivalence class, and pairs of variables wrongly apart or joined.

    A true component without a match has missed all its arcs.
    """
    exact = missed = extra = 0
    for index, component in enumerate(truth.COMPONENTS):
        true = component.graph
        graph = graphs.get(index, np.zeros_like(true))
        exact += np.array_equal(cpdag(graph), cpdag(true))
        missed += int((true & ~(graph | graph.T)).sum())
        extra += int((graph & ~(true | true.T)).sum())
    return {"exact": exact, "missed_arcs": missed, "extra_arcs": extra}
