import itertools
from dataclasses import replace

import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import empty_graph, from_arcs
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.roles import Structure
from mdaglib.core.scores import dag_score
from mdaglib.errors import MDAGError
from mdaglib.inference.expectation import observed_statistics
from mdaglib.search.constraints import Constraints
from mdaglib.search.greedy import greedy_search
from mdaglib.search.methods import METHODS, Search
from mdaglib.search.scorer import make_scorer
from tests import oracles

TABLES = [([], 7), ([2, 3, 2, 3, 2], 0), ([3, 2], 4)]


def permits(constraints, graph):
    return (
        (constraints.required <= graph).all()
        and (graph <= constraints.allowed).all()
        and graph.sum(axis=0).max() <= constraints.max_parents
    )


def random_constraints(rng, n_discrete, n):
    required = oracles.random_dag(rng, n_discrete, n, 0.15)
    allowed = Constraints.none(n_discrete, n).allowed & (rng.random(required.shape) < 0.75)
    return Constraints(allowed | required, required, max(2, required.sum(axis=0).max()))


def best_neighbour(statistics, graph, prior, constraints):
    options = (other for other in oracles.neighbours(graph) if permits(constraints, other))
    return max(dag_score(statistics, other, prior) for other in options)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("states, n", TABLES)
@pytest.mark.parametrize("constrained", [False, True])
def test_search_ends_at_a_permitted_local_maximum(each_rng, method, states, n, constrained):
    statistics = observed_statistics(oracles.random_data(each_rng, 150, states, n))
    prior = oracles.random_prior(each_rng, n, diagonal=constrained)
    constraints = Constraints.none(len(states), n)
    if constrained:
        constraints = random_constraints(each_rng, len(states), n)
    scorer = make_scorer(statistics, prior, constraints)
    graph, score = METHODS[method](scorer, constraints.required)
    assert oracles.is_acyclic(graph) and permits(constraints, graph)
    assert score == pytest.approx(dag_score(statistics, graph, prior), abs=1e-8)
    assert best_neighbour(statistics, graph, prior, constraints) <= score + 1e-5


@pytest.mark.parametrize("states, n", TABLES)
def test_each_greedy_move_is_the_best_there_is(each_rng, states, n):
    statistics = observed_statistics(oracles.random_data(each_rng, 150, states, n))
    prior, constraints = oracles.random_prior(each_rng, n), Constraints.none(len(states), n)
    scorer = make_scorer(statistics, prior, constraints)
    start = graph = oracles.random_dag(each_rng, len(states), n)
    for moves in range(1, 9):
        wanted = best_neighbour(statistics, graph, prior, constraints)
        wanted = max(wanted, dag_score(statistics, graph, prior))
        graph, score = greedy_search(scorer, start, moves)
        assert score == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("density", [0.1, 0.2, 0.3, 0.5])
def test_a_long_climb_makes_the_moves_of_fresh_ones(each_rng, density):
    """It keeps its paths and ceilings from move to move, and a random start changes them often."""
    statistics = observed_statistics(oracles.random_data(each_rng, 150, [], 25))
    scorer = make_scorer(statistics, oracles.random_prior(each_rng, 25), Constraints.none(0, 25))
    start = graph = oracles.random_dag(each_rng, 0, 25, density)
    while ((moved := greedy_search(scorer, graph, 1)[0]) != graph).any():
        graph = moved
    np.testing.assert_array_equal(greedy_search(scorer, start)[0], graph)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_reversal_is_found_as_the_first_move(rng, order):
    a, b, child = order
    x = rng.normal(size=(500, 3))
    x[:, child] += x[:, a] + x[:, b]
    prior, free = oracles.random_prior(rng, 3, diagonal=True), Constraints.none(0, 3)
    collider = from_arcs(3, [(a, child), (b, child)])
    constraints = replace(free, allowed=collider | collider.T)
    scorer = make_scorer(observed_statistics(Dataset.from_continuous(x)), prior, constraints)
    graph, _ = greedy_search(scorer, from_arcs(3, [(a, child), (child, b)]), max_moves=1)
    np.testing.assert_array_equal(graph, collider)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", [4, 300])
def test_constant_and_duplicated_columns_reach_a_local_maximum(rng, method, rows):
    x = 60 * oracles.random_data(rng, rows, [], 3).continuous
    columns = [x, x[:, :2], np.zeros((rows, 2)), np.full((rows, 1), 255.0)]
    statistics = observed_statistics(Dataset.from_continuous(np.hstack(columns)))
    prior, constraints = Prior.build(NormalWishart(64, 2, 10, 1), 8), Constraints.none(0, 8)
    graph, score = METHODS[method](make_scorer(statistics, prior, constraints), empty_graph(8))
    assert best_neighbour(statistics, graph, prior, constraints) <= score + 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_search_ends_when_rounding_swamps_the_prior(each_rng, method):
    x = 1e9 * each_rng.normal(size=(200, 3)) @ each_rng.normal(size=(3, 9))
    statistics = observed_statistics(Dataset.from_continuous(x))
    prior = Prior.build(NormalWishart(0, 1, 11, 1e-6), 9)
    graph, score = METHODS[method](
        make_scorer(statistics, prior, Constraints.none(0, 9)), empty_graph(9)
    )
    assert oracles.is_acyclic(graph)
    assert score > dag_score(statistics, empty_graph(9), prior)


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3], 2)])
def test_exact_search_finds_the_best_of_all_dags(each_rng, states, n):
    statistics = observed_statistics(oracles.random_data(each_rng, 80, states, n))
    prior = oracles.random_prior(each_rng, n)
    scored = [
        (graph, dag_score(statistics, graph, prior))
        for graph in oracles.all_dags(4)
        if not graph[len(states) :, : len(states)].any()
    ]
    for constraints in (
        Constraints.none(len(states), n),
        random_constraints(each_rng, len(states), n),
    ):
        _, score = METHODS["exact"](
            make_scorer(statistics, prior, constraints), constraints.required
        )
        assert score == pytest.approx(max(s for g, s in scored if permits(constraints, g)))


def searched(search, statistics, prior):
    alone = MixtureStatistics(np.array([statistics.total]), (statistics,))
    return search.each(alone, Structure.of([search.constraints.required]), prior).graphs[0]


def test_order_search_and_restarts_improve_on_greedy(rng):
    prior, constraints = oracles.random_prior(rng, 10, diagonal=True), Constraints.none(0, 10)
    methods = [("greedy", 0), ("greedy", 10), ("order", 0), ("exact", 0)]
    scores = []
    for _ in range(8):
        statistics = observed_statistics(oracles.random_data(rng, 500, [], 10))
        graphs = [searched(Search(constraints, *m, rng), statistics, prior) for m in methods]
        scores.append([dag_score(statistics, graph, prior) for graph in graphs])
    greedy, restarted, order, exact = np.transpose(scores)
    for better in restarted, order:
        assert (greedy - 1e-6 <= better).all() and (better <= exact + 1e-4).all()
        assert (exact - better).sum() < 0.7 * (exact - greedy).sum()


def test_restarts_honour_constraints(each_rng):
    constraints = random_constraints(each_rng, 2, 5)
    statistics = observed_statistics(oracles.random_data(each_rng, 200, [2, 3], 5))
    search = Search(constraints, "order", 5, each_rng)
    graph = searched(search, statistics, oracles.random_prior(each_rng, 5))
    assert oracles.is_acyclic(graph) and permits(constraints, graph)


def test_exact_search_refuses_many_variables(rng):
    with pytest.raises(MDAGError, match=r"up to 20 variables.*21.*'order'"):
        Search(Constraints.none(0, 21), "exact", 0, rng)
