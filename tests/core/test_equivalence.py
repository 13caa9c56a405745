from collections import defaultdict

import numpy as np

from mdaglib.core.graphs import cpdag
from tests import oracles


def equivalence_classes(n):
    classes = defaultdict(list)
    for graph in oracles.all_dags(n):
        classes[oracles.equivalence_key(graph)].append(graph)
    return list(classes.values())


def test_cpdag_is_the_union_of_the_equivalent_dags():
    classes = equivalence_classes(4)
    assert len(classes) == 185
    for members in classes:
        for graph in members:
            np.testing.assert_array_equal(cpdag(graph), np.any(members, axis=0))


def test_knowledge_orients_exactly_what_follows_from_it(rng):
    for members in equivalence_classes(4):
        for graph in members:
            known = graph & (rng.random(graph.shape) < 0.35)
            consistent = [other for other in members if (other >= known).all()]
            np.testing.assert_array_equal(cpdag(graph, known), np.any(consistent, axis=0))
