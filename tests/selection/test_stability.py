import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from mdaglib import MDAG
from mdaglib.core.data import Dataset
from mdaglib.export import to_text
from mdaglib.selection.stability import adjusted_rand_index, shared_groups, subsample


def test_the_adjusted_rand_index_is_scikit_learns(each_rng):
    first = each_rng.integers(3, size=50)
    second = np.where(each_rng.random(50) < 0.5, first, each_rng.integers(4, size=50))
    found = adjusted_rand_index(pd.crosstab(first, second).to_numpy())
    assert found == pytest.approx(adjusted_rand_score(first, second))


def test_a_subsample_keeps_four_fifths_of_each_rows_copies(rng):
    weights = np.array([100.0, 1.0, 0.5])
    data = Dataset(np.empty((3, 0)), np.arange(3.0)[:, None], np.empty(0), weights=weights)
    parts = [subsample(data, rng) for _ in range(2000)]
    kept = np.array([np.bincount(p.continuous[:, 0].astype(int), p.weights, 3) for p in parts])
    assert (kept <= weights).all()
    np.testing.assert_allclose(kept.mean(axis=0), 0.8 * weights, rtol=0.04)


@pytest.mark.parametrize(
    "table, shared",
    [
        ([[50, 0, 0], [0, 0, 50], [0, 50, 0]], ((0,), (1,), (2,))),
        ([[25, 25, 0], [0, 0, 50], [25, 25, 0]], ((0, 2), (1,))),
        ([[25, 25, 0], [0, 0, 50]], ((0,), (1,))),  # divided further, but not confused
        ([[50], [50]], ((0, 1),)),
    ],
)
def test_searches_share_the_unions_that_they_keep_apart(table, shared):
    assert shared_groups([np.array(table, float)] * 2) == shared


def test_a_division_that_only_the_model_makes_is_not_stable(rng):
    """A ring can be cut anywhere, yet a refit that starts from one cut stays near it."""
    angles = np.linspace(0, 2 * np.pi, 300)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) + 0.05 * rng.normal(size=(300, 2))
    table = np.vstack([ring, 8 + rng.normal(size=(200, 2))])
    model = MDAG(4, shapes="gaussian", resamples=40, random_state=0).fit(table)
    assert model.stability_["stability"][0] > 0.97
    assert model.stability_["stability"][1:].mean() < 0.75
    assert "a division into components 0 and 1+2+3" in " ".join(to_text(model).split())
