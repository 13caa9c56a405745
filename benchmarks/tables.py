"""Generated tables with three subpopulations, each a sparse DAG."""

import numpy as np
import pandas as pd

from mdaglib.core.arrays import Floats, Ints

K = 3


def gaussian_table(n_rows: int, n_columns: int) -> Floats:
    """Each column has up to two parents, which differ between the subpopulations."""
    rng = np.random.default_rng(0)
    labels = rng.integers(K, size=n_rows)
    values = np.empty((n_rows, n_columns))
    for column in range(n_columns):
        values[:, column] = rng.normal(size=K)[labels] + rng.normal(size=n_rows)
        for _ in range(2 if column else 0):
            parents, slopes = rng.integers(column, size=K), rng.choice([-0.6, 0.6], K)
            values[:, column] += slopes[labels] * values[np.arange(n_rows), parents[labels]]
    return values


def mixed_table(n_rows: int, n_each: int, n_states: int) -> tuple[pd.DataFrame, Ints]:
    """Discrete columns that each have a discrete parent; continuous ones with one of each kind."""
    rng, rows = np.random.default_rng(0), np.arange(n_rows)
    labels = rng.integers(K, size=n_rows)
    codes, values = np.zeros((n_rows, n_each), np.int64), np.zeros((n_rows, n_each))
    for column in range(n_each):
        parent = codes[rows, rng.integers(max(column, 1), size=K)[labels]]
        tables = rng.dirichlet(np.ones(n_states), size=(K, n_states))
        codes[:, column] = rng.multinomial(1, tables[labels, parent]).argmax(axis=1)
    for column in range(n_each):
        state = codes[rows, rng.integers(n_each, size=K)[labels]]
        driver = values[rows, rng.integers(max(column, 1), size=K)[labels]]
        shifts = rng.normal(size=(K, n_states))
        values[:, column] = shifts[labels, state] + 0.7 * driver + rng.normal(size=n_rows)
    discrete = pd.DataFrame(codes).add_prefix("d").astype("category")
    return pd.concat([discrete, pd.DataFrame(values).add_prefix("x")], axis=1), labels


def records_table(n_rows: int) -> tuple[pd.DataFrame, Ints]:
    """Four skewed amounts, three counts, three ratings and three categories, linked by a DAG."""
    rng = np.random.default_rng(0)
    labels = rng.integers(K, size=n_rows)
    latent = rng.normal(size=(K, 10))[labels] + rng.normal(size=(n_rows, 10))
    for column in range(1, 10):
        parents, slopes = rng.integers(column, size=K), rng.choice([-0.5, 0.5], K)
        latent[:, column] += slopes[labels] * latent[np.arange(n_rows), parents[labels]]
    columns: dict[str, object] = {}
    columns |= {f"amount{j}": np.exp(3 + latent[:, j] / 2).round(2) for j in range(4)}
    columns |= {f"count{j}": rng.poisson(np.exp(1 + latent[:, 4 + j] / 3)) for j in range(3)}
    columns |= {f"rating{j}": 1 + np.digitize(latent[:, 7 + j], [-2, -1, 0, 1.5]) for j in range(3)}
    for j in range(3):
        chances = rng.dirichlet(np.full(4, 2), size=K)[labels]
        columns[f"category{j}"] = pd.Categorical(rng.multinomial(1, chances).argmax(axis=1))
    return pd.DataFrame(columns), labels


def with_gaps(table: pd.DataFrame, share: float) -> pd.DataFrame:
    return table.mask(np.random.default_rng(1).random(table.shape) < share)
