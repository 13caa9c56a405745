"""What `arc_prior` gains where it is partly right, and costs where it is wrong.

Each prior gives 0.9 to as many arcs as there are true ones. A "half right" one has half of the true
arcs and as many false ones, and a "wrong" one only false ones. Arcs are counted without direction.
"""

from collections.abc import Iterator
from statistics import fmean

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG

Arc = tuple[str, str]

ROWS, CHANCE = 200, 0.9
PRIORS = {"none": None, "half right": 0.5, "wrong": 0.0}


def run(inputs: Inputs) -> Iterator[Row]:
    for name in "networks/alarm", "networks/insurance", "peers/short10":
        table = inputs.table(f"{name}.csv*")
        arcs = inputs.table(f"{name}.arcs.csv")
        for label, right in PRIORS.items():
            found = [_trial(table, arcs, right, seed) for seed in range(inputs.repeats)]
            true, false, quality = np.mean(found, axis=0)
            measure = "ARI" if "label" in table else "held-out score"
            row = {"table": name, "prior": label, "true arcs found": f"{true:.0%}"}
            yield row | {"false arcs a graph": f"{false:.1f}", "fit": f"{measure} {quality:.2f}"}


def _trial(
    table: pd.DataFrame, arcs: pd.DataFrame, right: float | None, seed: int
) -> tuple[float, float, float]:
    rng = np.random.default_rng(seed)
    rows = table.drop(columns="label", errors="ignore")
    true = list(dict.fromkeys(zip(arcs["parent"], arcs["child"], strict=True)))
    prior = None if right is None else _prior(true, right, rng)
    pairs = set(map(frozenset, true))
    if "label" in table:
        model = MDAG(3, arc_prior=prior, n_init=1, random_state=seed).fit(rows)
        quality = adjusted_rand_score(table["label"], model.predict(rows))
    else:
        rows = rows.astype(str).astype("category").sample(frac=1, random_state=seed)
        model = MDAG(1, arc_prior=prior, random_state=seed).fit(rows[:ROWS])
        quality = model.score(rows[ROWS : 10 * ROWS])
    found = [set(map(frozenset, graph.edges)) for graph in model.graphs_]
    hits = fmean(len(own & pairs) for own in found)
    return hits / len(pairs), fmean(map(len, found)) - hits, quality


def _prior(true: list[Arc], right: float, rng: np.random.Generator) -> dict[Arc, float]:
    nodes = sorted({node for arc in true for node in arc})
    pairs = set(map(frozenset, true))
    false = [(a, b) for a in nodes for b in nodes if a != b and frozenset((a, b)) not in pairs]
    n_true = round(right * len(true))
    chosen = [true[i] for i in rng.permutation(len(true))[:n_true]]
    chosen += [false[i] for i in rng.permutation(len(false))[: len(true) - n_true]]
    return dict.fromkeys(chosen, CHANCE)
