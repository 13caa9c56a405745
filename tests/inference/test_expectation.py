from collections import defaultdict

import numpy as np
import pytest

from mdaglib.core.statistics import marginal
from mdaglib.inference import completions
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from tests import oracles


def appendix_triples(data, mixture):
    """The Appendix's N, R and S for each component and configuration, as one moment matrix."""
    triples = defaultdict(float)
    for row in zip(data.discrete, data.continuous, strict=True):
        options = list(oracles.explanations(mixture, *row))
        total = sum(option[2] for option in options) + oracles.noise_density(mixture, *row)
        for c, config, density, mean, covariance in options:
            moments = np.outer(np.r_[1, mean], np.r_[1, mean]) + np.pad(covariance, (1, 0))
            triples[c, config] += density / total * moments
    return triples


@pytest.mark.parametrize(
    "states, n, gaps",
    [([], 4, 0), ([], 4, 0.3), ([2, 3], 0, 0.3), ([3, 2], 3, 0.3), ([4, 4], 5, 0.1)],
)
@pytest.mark.parametrize("batch_numbers", [40, 10**6])
def test_expected_statistics_match_brute_force(rng, monkeypatch, states, n, gaps, batch_numbers):
    monkeypatch.setattr(completions, "BATCH_NUMBERS", batch_numbers)
    mixture = oracles.random_mixture(rng, states, n, noise=True)
    data = oracles.random_data(rng, 30, states, n, gaps)
    expected = appendix_triples(data, mixture)
    statistics, log_likelihood = expect(data, mixture)
    assert log_likelihood == pytest.approx(log_density(data, mixture).sum())
    assert statistics.counts.sum() == pytest.approx(30)
    for c, parts in enumerate(statistics.components):
        assert parts.total == pytest.approx(statistics.counts[c])
        configs, moments = marginal(parts, np.arange(len(states)), np.arange(n))
        for config, count, mean, scatter in zip(configs, *moments, strict=False):
            found = count * np.outer(np.r_[1, mean], np.r_[1, mean]) + np.pad(scatter, (1, 0))
            np.testing.assert_allclose(found, expected.pop((c, tuple(config))), atol=1e-8)
    assert all(left[0, 0] < 1e-12 for left in expected.values())


def test_blocks_of_rows_add_up_to_the_plain_covariance(rng):
    data = oracles.random_data(rng, 700, [], 5)
    mixture, covariance = oracles.random_mixture(rng, [], 5, k=1), np.cov(data.continuous.T, ddof=0)
    for variances_only, expected in (False, covariance), (True, np.diag(covariance.diagonal())):
        (statistics,) = expect(data, mixture, variances_only).statistics.components
        np.testing.assert_allclose(statistics.values.reshape(5, 5), expected)


def test_sampled_completions_approach_exact_inference_and_repeat(rng, monkeypatch):
    states = [3] * 9
    mixture = oracles.random_mixture(rng, states, 2, k=1)
    data = oracles.random_data(rng, 8, states, 2, gaps=0.75)
    monkeypatch.setattr(completions, "BUDGET", 10**6)
    monkeypatch.setattr(completions, "LIMITS", (3**9,))
    exact = log_density(data, mixture)
    monkeypatch.setattr(completions, "LIMITS", (700,))
    first, second = data.take(slice(None)), data.take(slice(None))
    assert completions.count_sampled_rows(data) == 0 < completions.count_sampled_rows(first)
    np.testing.assert_allclose(log_density(first, mixture), exact, atol=0.35)
    np.testing.assert_array_equal(log_density(first, mixture), log_density(second, mixture))


def test_astronomically_many_completions_stay_within_the_budget(rng):
    data = oracles.random_data(rng, 200, [50] * 300, 0, gaps=0.9)
    assert completions.count_sampled_rows(data) == 200
    assert sum(len(batch.owners) for batch in completions.batches(data)) <= completions.BUDGET
