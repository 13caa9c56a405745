import numpy as np
import pandas as pd

from mdaglib.columns.ordering import collapse, order_columns


def cells_of(rng, n=200):
    cells = {"flag": 1.0 * (rng.random(n) < 0.3), "level": 1.0 * rng.integers(3, size=n)}
    cells |= {"even": rng.random(n).round(), "skewed": rng.exponential(size=n).round()}
    cells["skewed"][::7] = np.nan
    return cells


def test_the_order_of_columns_is_free_of_their_order_names_and_units(rng):
    cells, weights = cells_of(rng), np.ones(200)
    names = order_columns(cells, weights, {"flag": 2, "level": 3})[0]
    assert names[:2] == ["flag", "level"]
    changed = cells | {"even": 5 - 1e6 * cells["even"], "skewed": cells["skewed"] / 1e6}
    renamed = {name[::-1]: values for name, values in reversed(changed.items())}
    others = order_columns(renamed, weights, {"galf": 2, "level": 3})[0]
    assert [name[::-1] for name in others] == names


def test_collapsing_counts_what_pandas_counts(rng):
    cells, weights = cells_of(rng), rng.random(200)
    keys = order_columns(cells, weights, {"flag": 2, "level": 3})[1]
    subjects = rng.integers(2, size=200)
    examples, totals = collapse(cells.values(), keys, weights, [subjects])
    groups = pd.Series(weights).groupby([*cells.values(), subjects], dropna=False)
    assert len(examples) == groups.ngroups < 200
    np.testing.assert_allclose(totals, groups.transform("sum")[examples])
