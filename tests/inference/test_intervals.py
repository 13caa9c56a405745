"""Cells known only to lie in an interval, against numerical integration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import from_arcs
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.core.statistics import marginal
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from mdaglib.inference.sampling import draw_missing
from tests import oracles

INF = np.inf


def boxes(low, high):
    low, high = np.atleast_2d(low).astype(float), np.atleast_2d(high).astype(float)
    typical = np.clip(0.0, low, high)
    return replace(Dataset.from_continuous(typical), intervals=np.stack([low, high]))


def chain(n, correlation):
    graph = from_arcs(n, itertools.pairwise(range(n)))
    variances = np.r_[1, np.full(n - 1, 1 - correlation**2)]
    return Mixture(np.ones(1), (Component.from_regressions(graph, 0, correlation, variances),))


def moments(data, mixture):
    (statistics,) = expect(data, mixture).statistics.components
    _, pooled = marginal(statistics, np.arange(0), np.arange(data.n_continuous))
    return pooled.means[0], pooled.scatters[0]


def integrate(mixture, low, high, points=40):
    """Mass, mean and covariance on a box by Gauss-Legendre. A side of no width is a point."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    sides = [
        ([a], [1.0]) if a == b else ((a + b) / 2 + (b - a) / 2 * nodes, (b - a) / 2 * weights)
        for a, b in zip(np.fmax(low, -6), np.fmin(high, 6), strict=True)
    ]
    x = np.array(list(itertools.product(*(side[0] for side in sides))))
    mass = np.prod(list(itertools.product(*(side[1] for side in sides))), axis=1)
    mass *= stats.multivariate_normal(*oracles.joint(mixture.components[0], ())[1:]).pdf(x)
    return np.log(mass.sum()), mass @ x / mass.sum(), np.cov(x.T, aweights=mass, ddof=0)


@pytest.mark.parametrize(
    "low, high",
    [(-INF, 0), (1, INF), (-1, 2), (-0.01, 0.01), (4, 4.5), (-INF, -30), (-12, 13), (-INF, 9)],
)
def test_one_interval_is_exact(low, high):
    data, truth = boxes([low], [high]), stats.truncnorm(low, high)
    point = np.clip(0, low + 1e-3, high - 1e-3)
    mean, variance = moments(data, chain(1, 0))
    log_mass = stats.norm.logpdf(point) - truth.logpdf(point)
    assert log_density(data, chain(1, 0))[0] == pytest.approx(log_mass, abs=1e-8)
    assert mean[0] == pytest.approx(truth.mean(), abs=1e-7)
    assert variance[0, 0] == pytest.approx(truth.var(), rel=1e-3)


@pytest.mark.parametrize("correlation", [0.6, 0.85, -0.85])
@pytest.mark.parametrize(
    "low, high",
    [
        ([-0.5, 0, 0.5], [0.3, 0.8, 1.3]),  # ratings
        ([-INF] * 3, [0.25] * 3),  # three piles, each of 60%
        ([-INF, 0.7, -INF], [0.25, 0.7, 0.25]),  # beside an exact cell
        ([1, np.nan, -INF], [INF, np.nan, 0]),  # beside a gap
    ],
)
def test_several_intervals_match_numerical_integration(correlation, low, high):
    data, mixture = boxes(low, high), chain(3, correlation)
    log_mass, mean, covariance = integrate(mixture, low, high)
    found = moments(data, mixture)
    assert log_density(data, mixture)[0] == pytest.approx(log_mass, abs=0.035)
    np.testing.assert_allclose(found[0], mean, atol=0.015)
    np.testing.assert_allclose(found[1], covariance, atol=0.07)


@pytest.mark.parametrize("posterior", [False, True])
@pytest.mark.parametrize("noise", [None, Noise(-3.0, 2.0)])
def test_the_cells_of_a_grid_have_all_the_mass(each_rng, posterior, noise):
    mixture = oracles.random_mixture(each_rng, [], 3, noise=noise is not None)
    sides = list(itertools.pairwise([-INF, -1.5, 0, 0.4, 2.5, INF]))
    low, high = np.transpose(list(itertools.product(sides, repeat=3)), (2, 0, 1))
    masses = np.exp(log_density(boxes(low, high), replace(mixture, noise=noise), posterior))
    assert masses.sum() == pytest.approx(1, abs=0.005)


def test_a_row_is_the_same_alone_and_in_company(rng):
    mixture, values = oracles.random_mixture(rng, [], 6), 2 * rng.normal(size=(100, 6))
    values[rng.random(values.shape) < 0.2] = np.nan
    coarse = rng.random(values.shape) < 0.7
    data = boxes(*(np.where(coarse, end(values), values) for end in (np.floor, np.ceil)))
    alone = [log_density(data.take(slice(i, i + 1)), mixture)[0] for i in range(100)]
    np.testing.assert_allclose(log_density(data, mixture), alone, rtol=1e-12, atol=1e-12)


def test_an_interval_far_from_everything_has_a_finite_score():
    scores = log_density(boxes([[1e5, 0], [-INF, 1e8]], [[1e5 + 1, 1], [0, 1e8]]), chain(2, 0.5))
    np.testing.assert_allclose(scores, np.array([1e10, 1e16]) / -1.5, rtol=1e-3)


def test_draws_beside_intervals_follow_the_posterior(rng):
    low, high, mixture = [-INF, np.nan, -INF], [0.25, np.nan, -0.5], chain(3, 0.85)
    drawn = draw_missing(boxes(low, high), mixture, np.zeros(10_000, int), rng)[0].continuous
    _, mean, covariance = integrate(mixture, low, high)
    assert drawn[:, 0].max() <= 0.25
    np.testing.assert_allclose(drawn.mean(axis=0), mean, atol=0.03)
    np.testing.assert_allclose(np.cov(drawn.T), covariance, atol=0.03)
