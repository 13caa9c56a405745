"""`init="paper"` is the protocol that the reproduction runs."""

import numpy as np
import pytest

from experiments.shared.protocol import fit_until_fallen
from mdaglib import MDAG, NormalWishart
from mdaglib.core.data import Dataset
from mdaglib.learning.settings import Settings

PRIOR = NormalWishart(0, 2, 4, 1)


def three_groups(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(150, 2)) + 5 * rng.normal(size=(3, 2))[np.arange(150) % 3]


def fit(rows, seed):
    arguments = {"init": "paper", "search": "greedy", "n_init": 1, "random_state": seed}
    return MDAG(prior=PRIOR, **arguments).fit(rows)


def test_it_chooses_the_workflows_fit_less_any_component_that_em_has_emptied():
    emptied = []
    for seed in range(20):
        rows = three_groups(seed)
        model = fit(rows, seed)
        # The estimator puts the columns in an order of their own, which the draws depend on.
        order = [variable.name for variable in model._fitted.schema.variables]
        data = Dataset.from_continuous(rows[:, order])
        weights = fit_until_fallen(data, 30, Settings(prior=PRIOR), seed).mixture.weights
        occupied = weights[weights * 150.99 - 0.99 / len(weights) > 0.01]
        assert model.weights_ == pytest.approx(occupied / occupied.sum(), abs=1e-6)
        emptied.append(len(occupied) < len(weights))
    assert any(emptied) and not all(emptied)
