import itertools
from dataclasses import replace

import numpy as np
import pytest

from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.roles import OWN, Structure, structure_score
from mdaglib.inference.expectation import observed_statistics
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search
from mdaglib.search.sharing import best_roles, make_search, role_cost
from tests import oracles


def test_the_roles_are_the_best_of_all(each_rng):
    scores, free = each_rng.normal(size=(7, 3)), np.ones(7, bool)
    every = np.array(list(itertools.product(range(3), repeat=7)))
    totals = scores[np.arange(7), every].sum(axis=1) - role_cost(every)
    assert best_roles(scores, free)[0] == pytest.approx(totals.max())


def test_the_papers_model_is_as_likely_as_all_the_others_together():
    every = np.array(list(itertools.product(range(3), repeat=5)))
    assert np.exp(-role_cost(every)).sum() == pytest.approx(2)


@pytest.mark.parametrize("method", ["greedy", "order", "exact"])
def test_search_keeps_every_graph_lawful_and_raises_the_score(each_rng, method):
    data, labels = oracles.random_data(each_rng, 300, [2, 3], 5), np.arange(300) % 3
    data.continuous[:, 0] += 2 * labels
    data.continuous[:, 1] += (labels - 1) * 2 * data.continuous[:, 2]
    components = tuple(observed_statistics(data.take(labels == c)) for c in range(3))
    statistics = MixtureStatistics(np.full(3, 100.0), components)
    constraints = replace(Constraints.none(2, 5), sharing=True, max_parents=3)
    constraints.allowed[2, 6] = False
    constraints.required[6, 5] = True
    search, prior = make_search(constraints, method), oracles.random_prior(each_rng, 5)

    def score(found):
        return structure_score(components, found, prior) - role_cost(found.roles)

    bare = Structure.of([constraints.required] * 3)
    unshared = Search(constraints, method).each(statistics, bare, prior)
    shared = search.each(statistics, unshared, prior)
    assert score(shared) > score(unshared) and shared.roles[3] == OWN != shared.roles.min()
    for graph in shared.graphs:
        assert oracles.is_acyclic(graph) and graph.sum(axis=0).max() <= 3
        assert graph[6, 5] and not graph[2, 6] and not graph[2:, :2].any()
        assert (graph == shared.graphs[0])[:, shared.roles != OWN].all()
