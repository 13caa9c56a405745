"""Gold standards with random graphs, so that no figure rests on a pair that we chose."""

from collections.abc import Sequence
from itertools import combinations, repeat
from pathlib import Path

import networkx as nx
import numpy as np

from experiments.gold_standard.arc_distance import arc_distance
from experiments.gold_standard.cases import write_cases
from experiments.gold_standard.notation import VARIABLES
from experiments.shared.seeds import random_stream

ROUNDING = 1e-9  # a precision's entries are ratios of small whole numbers


def draw_random_cases(
    cases: Path,
    draw: int,
    seed: int,
    means: Sequence[float],
    arc_probability: float,
    cases_per_component: int,
) -> None:
    """As in the paper, the first and third components share a graph, and the second has another."""
    rng = random_stream(seed, "random gold standard", draw)
    shared, other = random_pair(arc_probability, rng)
    write_cases(cases, [shared, other, shared], means, cases_per_component, rng)


def random_pair(arc_probability: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Two faithful random graphs that are not equivalent."""
    graphs = filter(is_faithful, map(random_graph, repeat(arc_probability), repeat(rng)))
    while True:
        pair = next(graphs), next(graphs)
        if arc_distance(*pair) > 0:
            return pair


def random_graph(arc_probability: float, rng: np.random.Generator) -> np.ndarray:
    """Put the variables in a random order, and join each to each later one with the probability."""
    places = rng.permutation(len(VARIABLES))
    joined = rng.random((len(places), len(places))) < arc_probability
    return joined & (places[:, np.newaxis] < places)


def is_faithful(graph: np.ndarray) -> bool:
    """Whether, with every coefficient and variance at one, the graph shows every independence.

    Such coefficients often cancel. In a lone triangle the two parents are independent given their
    child, so a graph of two arcs is exactly right, and no learner should find the third.
    """
    effects = np.linalg.inv(np.eye(len(graph)) - graph)
    covariance, dag = effects.T @ effects, nx.DiGraph(graph)
    for size in range(2, len(graph) + 1):
        for nodes in combinations(range(len(graph)), size):
            precision = np.linalg.inv(covariance[np.ix_(nodes, nodes)])
            for first, second in np.argwhere(np.triu(np.abs(precision) < ROUNDING)):
                ends = nodes[first], nodes[second]
                if not nx.is_d_separator(dag, *ends, set(nodes).difference(ends)):
                    return False
    return True
