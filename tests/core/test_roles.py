"""Shared nodes' scores, parameters and predictions, against Bayesian regression on the rows."""

import itertools

import numpy as np
import pytest
from scipy import stats

from mdaglib.core.model import Mixture
from mdaglib.core.parameters import estimate_components
from mdaglib.core.roles import COMMON, OWN, SHIFTED, Structure, structure_score
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import observed_statistics
from tests import oracles

K, STATES, N = 3, [2, 3], 3


def regression_evidence(x, labels, prior, parents, node):
    """y is a multivariate Student-t, once intercepts, slopes and variance are integrated out."""
    if not len(x):
        return 0.0
    inverse = np.linalg.inv(prior.tau[np.ix_(parents, parents)])
    slopes = inverse @ prior.tau[parents, node]
    design, freedom = x[:, parents] - prior.mean[parents], prior.degrees + len(parents) + 1
    shape = np.eye(len(x)) + design @ inverse @ design.T + (labels[:, None] == labels) / prior.nu
    residual = prior.tau[node, node] - prior.tau[node, parents] @ slopes
    centre = prior.mean[node] + design @ slopes
    return stats.multivariate_t(centre, shape * residual / freedom, freedom).logpdf(x[:, node])


def evidence(data, labels, structure, prior):
    total, n_discrete = 0.0, data.n_discrete
    for node, role in enumerate(structure.roles):
        for c, graph in enumerate(structure.graphs if role == OWN else structure.graphs[:1]):
            given = np.flatnonzero(graph[:n_discrete, node])
            for config in itertools.product(*map(range, data.states[given])):
                rows = (data.discrete[:, given] == config).all(axis=1)
                rows &= (labels == c) | (role != OWN)
                if node < n_discrete:
                    r = data.states[node]
                    cells = np.full(r, prior.ess / r / data.states[given].prod())
                    counts = np.bincount(data.discrete[rows, node], minlength=r)
                    total += oracles.multinomial_evidence(counts, cells)
                    continue
                parents, own = np.flatnonzero(graph[n_discrete:, node]), labels[rows]
                own = own * (role == SHIFTED)
                x = data.continuous[rows]
                total += regression_evidence(x, own, prior, parents, node - n_discrete)
    return total


@pytest.fixture
def problem(each_rng):
    data, labels = oracles.random_data(each_rng, 45, STATES, N), np.arange(45) % K
    data.continuous[:] += labels[:, None]
    structure = oracles.random_structure(each_rng, len(STATES), N, K)
    return data, labels, structure, oracles.random_prior(each_rng, N)


def statistics_of(data, labels):
    return [observed_statistics(data.take(labels == c)) for c in range(K)]


def test_the_score_is_the_marginal_likelihood(problem):
    data, labels, structure, prior = problem
    assert set(structure.roles) == {COMMON, SHIFTED, OWN}
    score = structure_score(statistics_of(data, labels), structure, prior)
    assert score == pytest.approx(evidence(data, labels, structure, prior), abs=1e-8)


def test_the_predictive_is_a_ratio_of_marginal_likelihoods(problem):
    data, labels, structure, prior = problem
    earlier = data.take(slice(-1)), labels[:-1]
    component = estimate_components(statistics_of(*earlier), structure, prior)[labels[-1]]
    density = log_density(data.take(slice(-1, None)), Mixture(np.ones(1), (component,)), True)
    ratio = evidence(data, labels, structure, prior) - evidence(*earlier, structure, prior)
    assert density[0] == pytest.approx(ratio, abs=1e-8)


def test_shared_parameters_are_counted_once(rng):
    data, chain = oracles.random_data(rng, 30, [], 3), np.eye(3, k=1, dtype=bool)
    structure = Structure([chain] * K, np.array([COMMON, SHIFTED, OWN]))
    statistics = statistics_of(data, np.arange(30) % K)
    components = estimate_components(statistics, structure, oracles.random_prior(rng, 3))
    assert Mixture(np.full(K, 1 / K), components).n_parameters == 2 + (2 + K) + 3 * K + K - 1
