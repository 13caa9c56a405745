import numpy as np
import pytest
from scipy import optimize

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import estimate_component
from mdaglib.core.scores import dag_score
from mdaglib.inference.expectation import observed_statistics
from mdaglib.selection.default_prior import (
    CAUTIOUS,
    Pilot,
    likeliest_tau,
    strongest_share,
)
from tests import oracles


def default_prior(data):
    return Pilot(data).scale(data).prior(data)


def test_the_fixed_point_maximises_the_marginal_likelihood(rng):
    statistics = observed_statistics(oracles.random_data(rng, 80, [2], 3))
    graph, prior = oracles.random_dag(rng, 1, 3, 0.7), oracles.random_prior(rng, 3, diagonal=True)
    best = optimize.minimize(
        lambda log_tau: -dag_score(statistics, graph, prior._replace(tau=np.diag(np.exp(log_tau)))),
        np.zeros(3),
    )
    for _ in range(50):
        mixture = Mixture(np.ones(1), (estimate_component(statistics, graph, prior),))
        prior = prior._replace(tau=np.diag(likeliest_tau(mixture)))
    np.testing.assert_allclose(prior.tau.diagonal(), np.exp(best.x), rtol=1e-3)


def test_the_prior_weakens_only_where_the_data_are_tight(rng):
    x = rng.normal(size=(400, 3))
    x[:200, 0] += 1000
    x[:, 2] = x[:, 2] > 0  # two values are no evidence of tight groups
    shares = default_prior(Dataset.from_continuous(x)).tau.diagonal() / x.var(axis=0)
    assert shares[0] < 1e-4 and shares[1:] == pytest.approx([strongest_share(3), CAUTIOUS])


def test_a_tight_pair_of_columns_leaves_the_others_prior_alone(rng):
    x = rng.normal(size=(400, 3)) + 3 * (np.arange(400) % 2)[:, None]
    tight = np.column_stack([x, x[:, 0] + 1e-3 * rng.normal(size=400)])
    with_pair, without = (default_prior(Dataset.from_continuous(t)) for t in (tight, x))
    assert (with_pair.tau.diagonal() / tight.var(axis=0)).min() < 1e-3
    assert 0.3 < with_pair.nu / without.nu < 3
