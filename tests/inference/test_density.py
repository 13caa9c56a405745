import numpy as np
import pytest
from scipy import special, stats

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import estimate_component
from mdaglib.inference.density import classify, log_density
from mdaglib.inference.expectation import observed_statistics
from tests import oracles


@pytest.mark.parametrize("n, density", [(11, 0), (11, 0.6), (40, 1)])  # each has its own kernel
def test_gaussian_densities_match_scipy(each_rng, n, density):
    mixture = oracles.random_mixture(each_rng, [], n, k=3, density=density)
    data = oracles.random_data(each_rng, 2100, [], n)  # more than one block of rows
    gaussians = [stats.multivariate_normal(*oracles.joint(c, ())[1:]) for c in mixture.components]
    terms = [gaussian.logpdf(data.continuous) for gaussian in gaussians]
    expected = special.logsumexp(terms, axis=0, b=mixture.weights[:, None])
    np.testing.assert_allclose(log_density(data, mixture), expected)


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3, 2], 0), ([3, 2], 3)])
@pytest.mark.parametrize("gaps", [0, 0.4])
def test_densities_and_responsibilities_match_brute_force(each_rng, states, n, gaps):
    mixture = oracles.random_mixture(each_rng, states, n, noise=True)
    data = oracles.random_data(each_rng, 25, states, n, gaps)
    expected = np.zeros((3, 25))
    for i, row in enumerate(zip(data.discrete, data.continuous, strict=True)):
        for c, _, density, _, _ in oracles.explanations(mixture, *row):
            expected[c, i] += density
        expected[2, i] = oracles.noise_density(mixture, *row)
    log_densities, shares = classify(data, mixture)
    np.testing.assert_allclose(log_densities, np.log(expected.sum(axis=0)), atol=1e-9)
    np.testing.assert_allclose(shares, expected / expected.sum(axis=0), atol=1e-9)


@pytest.mark.parametrize("states, n", [([], 4), ([3, 4], 3)])
def test_the_posterior_predictive_is_a_ratio_of_marginal_likelihoods(each_rng, states, n):
    data, prior = oracles.random_data(each_rng, 20, states, n), oracles.random_prior(each_rng, n)
    graph, train = oracles.random_dag(each_rng, len(states), n), data.take(slice(14))
    mixture = Mixture(np.ones(1), (estimate_component(observed_statistics(train), graph, prior),))
    with_each = [oracles.evidence(data.take(np.r_[:14, i]), graph, prior) for i in range(14, 20)]
    np.testing.assert_allclose(
        log_density(data.take(slice(14, None)), mixture, posterior=True),
        np.subtract(with_each, oracles.evidence(train, graph, prior)),
    )


@pytest.mark.parametrize("posterior", [False, True])
def test_a_row_far_outside_everything_still_gets_probabilities(rng, posterior):
    mixture = oracles.random_mixture(rng, [], 2, noise=True)
    log_densities, shares = classify(Dataset.from_continuous([[1e100, -1e100]]), mixture, posterior)
    assert log_densities[0] < -1000
    assert shares.sum() == pytest.approx(1) and shares[-1, 0] == 0
