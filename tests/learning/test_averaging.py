import numpy as np

from mdaglib.inference.density import log_density
from mdaglib.inference.imputation import impute
from mdaglib.learning.averaging import arc_support, average, equal_votes
from tests import oracles


def test_densities_and_imputations_are_the_means_of_the_members(each_rng):
    mixtures = [oracles.random_mixture(each_rng, [2], 3, k, noise=True) for k in (1, 2, 3)]
    data, pooled = oracles.random_data(each_rng, 20, [2], 3, gaps=0.3), average(mixtures)
    densities = [np.exp(log_density(data, mixture)) for mixture in mixtures]
    np.testing.assert_allclose(np.exp(log_density(data, pooled)), np.mean(densities, axis=0))
    np.testing.assert_allclose(
        impute(data, pooled, equal_votes(data, mixtures)).continuous,
        np.mean([impute(data, mixture).continuous for mixture in mixtures], axis=0),
    )


def test_support_among_single_dags_is_the_share_that_join_a_pair(rng):
    mixtures = [oracles.random_mixture(rng, [], 4, k=1) for _ in range(5)]
    skeletons = [m.graphs[0] | m.graphs[0].T for m in mixtures]
    support = arc_support(oracles.random_data(rng, 10, [], 4), mixtures)
    np.testing.assert_allclose(support[0], np.mean(skeletons, axis=0))
