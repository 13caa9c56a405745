"""One DAG from 20,000 rows of a known network, beside PyBNesian (the `benchmarks` extra)."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pybnesian

from benchmarks.inputs import Inputs
from benchmarks.timing import Row, duration, medians
from mdaglib import learn_dag
from mdaglib.core.graphs import cpdag, from_arcs

Arcs = Iterable[tuple[Hashable, Hashable]]


def run(inputs: Inputs) -> Iterator[Row]:
    for name in "alarm", "insurance":
        path = inputs.files(f"networks/{name}.csv*")[0]
        # PyBNesian takes only categoricals of text.
        table = pd.read_csv(path, dtype=str, keep_default_na=False).astype(object)
        table = table.apply(lambda c: pd.Categorical(c, pd.Index(sorted(set(c)), dtype=object)))
        truth = list(inputs.table(f"networks/{name}.arcs.csv").itertuples(index=False, name=None))
        calls = {
            "PyBNesian hill climbing": partial(_hill_climb, table),
            '`learn_dag(search="greedy")`': partial(_learn, table, "greedy"),
            "`learn_dag`": partial(_learn, table, "auto"),
        }
        times = medians(list(calls.values()), inputs.repeats)
        for (method, call), seconds in zip(calls.items(), times, strict=True):
            yield {
                "network": name,
                "search": method,
                "time": duration(seconds),
                "times faster": f"{times[0] / seconds:.1f}",
                "structural Hamming distance": _distance(table.columns, call(), truth),
            }


def _learn(table: pd.DataFrame, search: str) -> Arcs:
    return learn_dag(table, search=search).edges


def _hill_climb(table: pd.DataFrame) -> Arcs:
    start = pybnesian.DiscreteBN(list(table.columns))
    return (
        pybnesian.GreedyHillClimbing()
        .estimate(pybnesian.ArcOperatorSet(), pybnesian.BDe(table), start)
        .arcs()
    )


def _distance(names: pd.Index, *graphs: Arcs) -> int:
    """The pairs on which two equivalence classes differ."""
    numbered = ([(names.get_loc(a), names.get_loc(b)) for a, b in arcs] for arcs in graphs)
    differs = np.not_equal(*(cpdag(from_arcs(len(names), arcs)) for arcs in numbered))
    return int((differs | differs.T).sum()) // 2
