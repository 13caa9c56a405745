"""What resampling and averaging found, as tables."""

import numpy as np
import pandas as pd

from mdaglib.core.graphs import to_arcs
from mdaglib.estimators.fitted import FittedModel
from mdaglib.learning.stability import STABLE, Stability


def support_table(model: FittedModel) -> pd.DataFrame:
    support, found = model.arc_support, model.resampling
    assert support is not None
    names, rows = [variable.name for variable in model.schema.variables], []
    for c, graph in enumerate(model.mixture.graphs):
        for a, b in to_arcs(graph | np.triu((support[c] > 0) & ~graph.T)):
            row: tuple = c, names[a], names[b], support[c, a, b], bool(graph[a, b])
            if found is not None:
                row += (*found.directed[c, [a, b], [b, a]], found.contrasts[c, a, b])
            rows.append(row)
    fields = ["component", "parent", "child", "support", "in_graph"]
    fields += [] if found is None else ["direction_support", "reverse_support", "differs"]
    table = pd.DataFrame(rows, columns=fields)
    return table.sort_values(["component", "support"], ascending=[True, False], ignore_index=True)


def stability_table(found: Stability) -> pd.DataFrame:
    columns = {
        "stability": found.overlaps.mean(axis=0),
        "found": (found.overlaps >= STABLE).mean(axis=0),
    }
    return pd.DataFrame(columns).rename_axis("component")


def size_distribution(found: Stability) -> pd.Series:
    sizes, counts = np.unique(found.sizes, return_counts=True)
    return pd.Series(counts / counts.sum(), pd.Index(sizes, name="k"), name="share")


def start_table(found: Stability) -> pd.DataFrame:
    return pd.DataFrame(found.starts, columns=["shortfall", "ari"]).rename_axis("start")
