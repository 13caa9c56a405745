"""Bias and coverage of several slopes, pooled over multiple imputations."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG, MDAGWarning, pool

STUDIES, ROWS, DRAWS = 100, 300, 10
SLOPES = np.array([0.6, 0.15, 0.15, 0.15, 0.3, 0.3])
CASES = (("y", 2), ("x1", 2), ("y", 5))
"""The column with gaps, and how many of the last predictors are 0 or 1."""


def run(inputs: Inputs) -> Iterator[Row]:
    for gappy, n_binary in CASES:
        found = pd.concat([study(seed, gappy, n_binary) for seed in range(STUDIES)])
        for method, own in found.groupby("method", sort=False):
            means = own.groupby("term")["estimate"].mean().to_numpy() / SLOPES
            yield {
                "gaps in": gappy,
                "0/1 predictors": str(n_binary),
                "method": str(method),
                "strong slope": f"{means[0]:.2f}",
                "weak slopes": f"{means[1:].mean():.2f}",
                "covered": f"{own['covers'].mean():.1%}",
                "width": f"{(own['upper'] - own['lower']).mean():.2f}",
            }


def study(seed: int, gappy: str, n_binary: int) -> pd.DataFrame:
    """About 45% of one column is missing, more often where the strong predictor is high."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(ROWS, len(SLOPES)))
    x[:, 1] += 0.5 * x[:, 0]
    x[:, -n_binary:] = x[:, -n_binary:] > 0
    table = pd.DataFrame(x).add_prefix("x").assign(y=x @ SLOPES + rng.normal(size=ROWS))
    table[gappy] = table[gappy].mask(rng.random(ROWS) < 1 / (1 + np.exp(0.2 - x[:, 0])))
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):
        ours = MDAG(1, resamples=DRAWS, random_state=seed).fit(table).impute(table, DRAWS)
    chained = [
        IterativeImputer(sample_posterior=True, max_iter=1, random_state=DRAWS * seed + draw)
        .set_output(transform="pandas")
        .fit_transform(table)
        for draw in range(DRAWS)
    ]  # with gaps in one column, one sweep is all it takes
    methods = {"complete cases": [table.dropna()] * 2, "IterativeImputer": chained, "mdag": ours}
    return pd.concat([_pooled(copies).assign(method=name) for name, copies in methods.items()])


def _pooled(copies: list[pd.DataFrame]) -> pd.DataFrame:
    fits = [sm.OLS(copy["y"], sm.add_constant(copy.drop(columns="y"))).fit() for copy in copies]
    found = pool([f.params for f in fits], [f.bse for f in fits], fits[0].df_resid).drop("const")
    return found.assign(covers=(found["lower"] < SLOPES) & (found["upper"] > SLOPES)).reset_index()
