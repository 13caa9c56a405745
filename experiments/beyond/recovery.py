"""Learning one draw of the gold standard with each search, under the library's other defaults."""

from pathlib import Path

import pandas as pd

from experiments.beyond.searches import SEARCHES
from experiments.estimator import make_mdag, matched_graphs
from experiments.gold_standard.protocol import read_sample
from experiments.output.tables import write_csv
from experiments.seeds import derive_seed


def learn_with_each_search(
    cases: Path, learned: Path, draw: int, seed: int, size: int, max_k: int | None
) -> None:
    """Write a row for each search and true component."""
    sample = read_sample(cases, size)
    x, rows = pd.DataFrame(sample.data.continuous), []
    for search, arguments in SEARCHES.items():
        model = make_mdag(derive_seed(seed, "search recovery", draw), max_k, **arguments)
        model.fit(x)
        found = matched_graphs(model, x, sample.labels, len(sample.graphs))
        rows += [
            {
                "search": search,
                "draw": draw,
                "size": size,
                "k": model.n_components_,
                "matched": index in found,
                "true_arcs": sample.arcs(graph),
                "learned_arcs": sample.arcs(found[index]) if index in found else "",
            }
            for index, graph in enumerate(sample.graphs)
        ]
    write_csv(pd.DataFrame(rows), learned)
