import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import complete_graph, empty_graph, from_arcs
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import estimate_component, expected_log_likelihood
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import observed_statistics
from tests import oracles


def alone(component):
    return Mixture(np.ones(1), (component,))


def test_a_complete_graph_gets_the_posterior_mode(each_rng):
    data, prior = oracles.random_data(each_rng, 20, [], 5), oracles.random_prior(each_rng, 5)
    graph = oracles.random_dag(each_rng, 0, 5, density=1)
    x, nu = data.continuous, prior.nu
    shift = x.mean(axis=0) - prior.mean
    t = prior.tau + 19 * np.cov(x.T) + nu * 20 / (nu + 20) * np.outer(shift, shift)
    for order in graph, complete_graph(5):
        mean, covariance = estimate_component(
            observed_statistics(data), order, prior
        ).mean_and_covariance()
        np.testing.assert_allclose(mean, (nu * prior.mean + x.sum(axis=0)) / (nu + 20))
        np.testing.assert_allclose(covariance, t / (prior.degrees + 20))


@pytest.mark.parametrize("states, n", [([], 3), ([2, 3, 2], 0)])
def test_equivalent_dags_give_the_same_density(rng, states, n):
    data, prior = oracles.random_data(rng, 20, states, n), oracles.random_prior(rng, n)
    chain, fork, collider = (
        log_density(data, alone(estimate_component(observed_statistics(data), graph, prior)))
        for graph in (
            from_arcs(3, arcs) for arcs in ([(0, 1), (1, 2)], [(1, 0), (1, 2)], [(0, 1), (2, 1)])
        )
    )
    np.testing.assert_allclose(chain, fork)
    assert not np.allclose(chain, collider)


def test_the_likelihood_of_statistics_is_that_of_their_rows(each_rng):
    (component,) = oracles.random_mixture(each_rng, [3, 4], 3, k=1).components
    data = oracles.random_data(each_rng, 30, [3, 4], 3)
    assert expected_log_likelihood(observed_statistics(data), component) == pytest.approx(
        log_density(data, alone(component)).sum()
    )


@pytest.mark.parametrize("graph, d", [(empty_graph(64), 129), (complete_graph(64), 2145)])
def test_parameters_are_counted_as_in_table_1(rng, graph, d):
    statistics = observed_statistics(Dataset.from_continuous(rng.random((5, 64))))
    component = estimate_component(statistics, graph, Prior.build(NormalWishart(0, 2, 66, 1), 64))
    assert Mixture(np.full(3, 1 / 3), (component,) * 2, Noise(0, 1)).n_parameters == 2 * d


def test_many_parents_with_many_states_cost_only_the_rows(rng):
    data = oracles.random_data(rng, 50, [100] * 12, 1)
    statistics = observed_statistics(data)
    component = estimate_component(statistics, complete_graph(13), oracles.random_prior(rng, 1))
    assert component.n_parameters == 100**12 - 1 + 2 * 100**12
    assert len(statistics.weights) <= 50
    assert max(len(table.probabilities) for table in component.tables) <= 51
    unseen = oracles.random_data(rng, 5, [100] * 12, 1)
    assert np.isfinite(log_density(unseen, alone(component))).all()
