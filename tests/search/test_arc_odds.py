"""Stated odds, against the plain sum over every graph."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mdaglib.core.roles import COMMON, OWN, Structure
from mdaglib.core.scores import dag_score
from mdaglib.inference.expectation import observed_statistics
from mdaglib.search.arc_odds import ArcOdds
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import METHODS
from mdaglib.search.scorer import make_scorer
from tests import oracles

COST = 1.5


def plain_prior(graph, chances, n_discrete):
    total = 0.0
    for a, b in np.argwhere(graph):
        stated = not math.isnan(p := chances[a, b])
        total += math.log(p / (1 - p)) if stated else -COST * (b < n_discrete)
    for a, b in np.argwhere(np.tri(len(graph), k=-1)):
        total -= max([0, *(math.log(p / (1 - p)) for p in chances[[a, b], [b, a]] if p > 0)])
    return total


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3, 2, 2], 0), ([3, 2], 2)])
def test_every_search_scores_by_them_and_exact_search_finds_the_best(each_rng, states, n):
    statistics = observed_statistics(oracles.random_data(each_rng, 40, states, n))
    prior, free = oracles.random_prior(each_rng, n), Constraints.none(len(states), n)
    stated = free.allowed & (each_rng.random((4, 4)) < 0.6)
    chances = np.where(stated, each_rng.beta(0.3, 0.3, (4, 4)).clip(1e-4, 1 - 1e-4), np.nan)
    constraints = replace(free, arc_cost=COST, odds=ArcOdds.of(chances))

    def plain(graph):
        return dag_score(statistics, graph, prior) + plain_prior(graph, chances, len(states))

    for name, method in METHODS.items():
        graph, score = method(make_scorer(statistics, prior, constraints), free.required)
        assert score == pytest.approx(plain(graph), abs=1e-8)
        rivals = oracles.all_dags(4) if name == "exact" else oracles.neighbours(graph)
        assert max(plain(each) for each in rivals if (each <= free.allowed).all()) < score + 1e-5


def test_a_graph_that_agrees_costs_nothing_and_a_shared_node_counts_once():
    odds = ArcOdds.of(np.array([[np.nan, 0.9], [0.9, np.nan]]))
    joined, apart = np.array([[0, 1], [0, 0]], bool), np.zeros((2, 2), bool)
    assert odds.log_prior(Structure.of([joined, joined.T])) == pytest.approx(0)
    for role, times in (OWN, 3), (COMMON, 1):
        found = odds.log_prior(Structure([apart] * 3, np.full(2, role)))
        assert found == pytest.approx(-times * math.log(9))
