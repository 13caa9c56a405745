from collections import defaultdict

import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import complete_graph
from mdaglib.core.scores import dag_score
from mdaglib.inference.expectation import observed_statistics
from tests import oracles


@pytest.mark.parametrize("states, n", [([], 5), ([2, 3, 4], 0), ([3, 2], 3)])
def test_score_matches_the_closed_form(each_rng, states, n):
    data = oracles.random_data(each_rng, 25, states, n)
    graph = oracles.random_dag(each_rng, len(states), n)
    prior = oracles.random_prior(each_rng, n)
    score = dag_score(observed_statistics(data), graph, prior)
    assert score == pytest.approx(oracles.evidence(data, graph, prior), abs=1e-9)


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3, 2, 3], 0), ([2, 3], 2)])
def test_dags_score_alike_exactly_when_equivalent(rng, states, n):
    statistics = observed_statistics(oracles.random_data(rng, 40, states, n))
    prior = oracles.random_prior(rng, n)
    classes = defaultdict(list)
    for graph in oracles.all_dags(4):
        if not graph[len(states) :, : len(states)].any():
            classes[oracles.equivalence_key(graph)].append(dag_score(statistics, graph, prior))
    assert max(np.ptp(scores) for scores in classes.values()) < 1e-9
    assert len({round(scores[0], 7) for scores in classes.values()}) == len(classes)


def test_score_keeps_its_precision_far_from_the_origin(rng):
    near = oracles.random_data(rng, 50, [], 3).continuous.round(3)
    prior = oracles.random_prior(rng, 3)
    scores = [
        dag_score(
            observed_statistics(Dataset.from_continuous(near + shift)),
            complete_graph(3),
            prior._replace(mean=prior.mean + shift),
        )
        for shift in (0.0, 1e9)
    ]
    assert scores[1] == pytest.approx(scores[0], abs=1e-4)
