import itertools

import numpy as np

from mdaglib.core.graphs import find_cycle, topological_order
from tests import oracles


def test_parents_come_before_children(each_rng):
    graph = oracles.random_dag(each_rng, 0, 12)
    order = topological_order(graph)
    assert sorted(order) == list(range(12))
    assert not np.tril(graph[np.ix_(order, order)]).any()


def test_a_cycle_is_found_exactly_when_there_is_one(rng):
    for _ in range(200):
        graph = rng.random((6, 6)) < 0.15
        cycle = find_cycle(graph)
        assert bool(cycle) != oracles.is_acyclic(graph)
        assert cycle[:1] == cycle[-1:]
        assert all(graph[a, b] for a, b in itertools.pairwise(cycle))
