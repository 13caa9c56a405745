"""Ordinary tables: agreement between two seeds, impossible samples, and held-out rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import sem
from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row
from mdaglib import MDAG
from mdaglib.inference.density import log_density
from mdaglib.queries.evidence import read_rows
from mdaglib.shapes.tally import Tally

MOST_ROWS = 5000
"""A longer table is sampled."""


def run(inputs: Inputs) -> Iterator[Row]:
    for path in inputs.files("tables/*.csv*"):
        table = pd.read_csv(path)
        table = table.sample(min(len(table), MOST_ROWS), random_state=0)
        test, train = table[: len(table) // 5], table[len(table) // 5 :]
        first, second = (MDAG(n_jobs=-1, random_state=seed).fit(train) for seed in (0, 1))
        # A derived column would cost the one model nothing, and the other a great deal.
        kept = table.columns.difference([*first.derived_, *first.set_aside_], sort=False)
        plain = MDAG(shapes="gaussian", n_jobs=-1, random_state=0).fit(train[kept])
        steps = _steps(table[kept])
        gains = _shaped_masses(first, test[kept], steps) - _plain_masses(plain, test[kept], steps)
        yield {
            "table": short_name(path),
            "k, two seeds": f"{first.n_components_}, {second.n_components_}",
            "their ARI": f"{adjusted_rand_score(first.predict(train), second.predict(train)):.2f}",
            "impossible cells": _count_impossible(first.sample(20_000)[0][kept], train[kept]),
            "k, gaussian": plain.n_components_,
            "held-out gain over gaussian": f"{gains.mean():+.2f} ± {sem(gains):.2f}",
        }


def _steps(table: pd.DataFrame) -> pd.Series:
    """The resolution to which each number was recorded."""
    tallies = {
        n: Tally.of(c.to_numpy(float), np.ones(len(c)))
        for n, c in table.select_dtypes("number").items()
    }
    return pd.Series({name: t.step or np.diff(t.values).min() for name, t in tallies.items()})


def _plain_masses(model: MDAG, rows: pd.DataFrame, steps: pd.Series) -> np.ndarray:
    """The log probability of each row's cell of the grid.

    Random points in the cell would miss a narrow component's mass, so the box is integrated.
    """
    schema, mixture = model._fitted.schema, model._fitted.fits[0].mixture
    data = schema.assemble(read_rows(model._predictor, schema.align(rows))[0])
    widths = steps[[variable.name for variable in schema.variables[data.n_discrete :]]].to_numpy()
    boxes = np.stack([data.continuous - widths / 2, data.continuous + widths / 2])
    return log_density(replace(data, intervals=boxes), mixture, posterior=True)


def _shaped_masses(model: MDAG, rows: pd.DataFrame, steps: pd.Series) -> np.ndarray:
    """The same, for a model that gives some cells a mass already."""
    scores = model.score_samples(rows)
    for name, step in steps.items():
        kind, words, least, most = model.shapes_.loc[
            name, ["shape", "description", "least", "most"]
        ]
        if kind not in ("rating", "codes", "two-valued"):
            piles = [
                end for end in (least, most) if f"at {end:.6g}" in words.partition("a pile")[2]
            ]
            piles += [0] * (kind == "zero-inflated")
            scores = (
                scores + np.log(step) * (rows[name].notna() & ~rows[name].isin(piles)).to_numpy()
            )
    return scores


def _count_impossible(drawn: pd.DataFrame, table: pd.DataFrame) -> int:
    """Negative amounts, and fractions in columns of whole numbers."""
    numbers = table.select_dtypes("number")
    negative = (drawn[numbers.columns] < 0) & (numbers.min() >= 0)
    fractional = (drawn[numbers.columns] % 1 > 0) & ((numbers % 1).max() == 0)
    return int((negative | fractional).sum(axis=None))
