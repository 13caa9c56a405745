"""Tables with known groups, hidden from the learner: the adjusted Rand index, with k free."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG

NAMES = ("iris", "wine", "thyroid", "crabs", "banknote", "seeds", "olive", "ais", "diabetes")


def run(inputs: Inputs) -> Iterator[Row]:
    tables = {name: inputs.table(f"labelled/{name}.csv") for name in NAMES}
    for settings in {}, {"sharing": "auto"}, {"shapes": "gaussian"}:
        found = {name: _cluster(table, settings) for name, table in tables.items()}
        cells = {name: f"{index:.2f} ({k})" for name, (index, k) in found.items()}
        mean = np.mean([index for index, _ in found.values()])
        yield {"settings": settings or "defaults", **cells, "mean": f"{mean:.3f}"}


def _cluster(table: pd.DataFrame, settings: dict[str, Any]) -> tuple[float, int]:
    model = MDAG(**settings, random_state=0)
    labels = model.fit_predict(table.drop(columns="label"))
    return adjusted_rand_score(table["label"], labels), model.n_components_
