import numpy as np
import pytest
from scipy import stats

from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density
from mdaglib.inference.imputation import gap_marginals
from mdaglib.inference.sampling import draw_missing, sample
from tests import oracles

STATES = [2, 3]


def assert_drawn_from(drawn, labels, options):
    """Counts by chi-square, and each cell's values by whitening them."""
    total = sum(option[2] for option in options)
    statistic, whitened = 0.0, []
    for c, config, density, mean, covariance in options:
        rows = (labels == c) & (drawn.discrete == config).all(axis=1)
        expected = len(drawn) * density / total
        statistic += (rows.sum() - expected) ** 2 / expected
        free = covariance.diagonal() > 1e-9
        root = np.linalg.cholesky(covariance[np.ix_(free, free)])
        whitened.append(np.linalg.solve(root, (drawn.continuous[rows] - mean)[:, free].T))
    assert stats.chi2.sf(statistic, len(options) - 1) > 1e-4
    z = np.hstack(whitened)
    np.testing.assert_allclose(z.mean(axis=1), 0, atol=0.03)
    np.testing.assert_allclose(np.cov(z), np.eye(len(z)), atol=0.04)


def test_samples_follow_the_model(each_rng):
    mixture = oracles.random_mixture(each_rng, STATES, 3)
    options = list(oracles.explanations(mixture, [-1, -1], np.full(3, np.nan)))
    assert_drawn_from(*sample(mixture, 30_000, each_rng), options)


def test_draws_follow_the_posterior_given_evidence(each_rng):
    mixture = oracles.random_mixture(each_rng, STATES, 3)
    data = Dataset([[0, 0], [1, -1]], [[0, 0, np.nan], [np.nan, 0.5, np.nan]], np.array(STATES))
    drawn, labels = draw_missing(data, mixture, np.repeat([0, 1], 30_000), each_rng)
    second = slice(30_000, None)
    assert (drawn.continuous[second, 1] == 0.5).all()
    options = list(oracles.explanations(mixture, data.discrete[1], data.continuous[1]))
    assert_drawn_from(drawn.take(second), labels[second], options)


def test_posterior_predictive_samples_follow_its_density(rng):
    mixture = oracles.random_mixture(rng, [], 1, noise=True)
    grid = np.linspace(-60, 60, 24_001)
    density = np.exp(log_density(Dataset.from_continuous(grid[:, None]), mixture, posterior=True))
    cumulative = density.cumsum() * (grid[1] - grid[0])
    assert cumulative[-1] == pytest.approx(1, abs=1e-3)
    values = sample(mixture, 50_000, rng, posterior=True)[0].continuous[:, 0]
    assert stats.kstest(values, lambda x: np.interp(x, grid, cumulative)).pvalue > 1e-3


def test_the_marginals_of_gaps_match_brute_force(each_rng):
    mixture = oracles.random_mixture(each_rng, STATES, 3, noise=True)
    data = oracles.random_data(each_rng, 15, STATES, 3, gaps=0.4)
    chances, means = gap_marginals(data, mixture, [lambda means, _: means[:, None]] * 3)
    found = [iter(values) for values in chances + means]
    for row in zip(data.discrete, data.continuous, strict=True):
        options, noise = (
            list(oracles.explanations(mixture, *row)),
            oracles.noise_density(mixture, *row),
        )
        centre = np.where(np.isnan(row[1]), 1.0, row[1])
        weighted = sum(density * mean for _, _, density, mean, _ in options) + noise * centre
        total = sum(option[2] for option in options) + noise
        for j in np.flatnonzero(np.isnan(row[1])):
            assert next(found[2 + j]) == pytest.approx(weighted[j] / total)
        for j in np.flatnonzero(row[0] < 0):
            mass = np.bincount([o[1][j] for o in options], [o[2] for o in options])
            np.testing.assert_allclose(next(found[j]), (mass + noise / STATES[j]) / total)
