"""Several discrete gaps are filled with their likeliest combination."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG

NAMES = list("abcd")


@pytest.fixture
def problem(each_rng):
    """A model, rows without four categories, and the score of every way to fill them."""
    cells = each_rng.choice(81, 500, p=each_rng.dirichlet(np.full(81, 0.1)))
    table = pd.DataFrame(np.column_stack(np.unravel_index(cells, [3] * 4)), columns=NAMES)
    table = table.assign(x=table["a"] + each_rng.normal(0, 2, 500)).astype(
        dict.fromkeys(NAMES, str)
    )
    model = MDAG(2, n_init=1, random_state=0).fit(table)
    rows = table[:12].assign(**dict.fromkeys(NAMES))
    ways = pd.DataFrame(product(*(model.categories_[name] for name in NAMES)), columns=NAMES)
    scores = model.score_samples(rows[["x"]].merge(ways, how="cross")).reshape(12, -1)
    return model, rows, ways, scores


def test_the_combination_is_that_of_brute_force(problem):
    model, rows, _, scores = problem
    assert model.score_samples(model.impute(rows)) == pytest.approx(scores.max(axis=1))


def test_among_too_many_to_list_no_single_change_is_likelier(problem, monkeypatch):
    model, rows, ways, scores = problem
    monkeypatch.setattr("mdaglib.queries.modes.MOST_COMBINATIONS", 1)
    filled = model.impute(rows)
    near = (filled[NAMES].to_numpy()[:, None] != ways.to_numpy()).sum(axis=2) <= 1
    assert model.score_samples(filled) == pytest.approx(np.where(near, scores, -np.inf).max(axis=1))
