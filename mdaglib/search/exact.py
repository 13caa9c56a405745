"""The best DAG of all, by dynamic programming over sets of nodes (Silander and Myllymaki 2006)."""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, kernel
from mdaglib.search.greedy import greedy_search
from mdaglib.search.scorer import Scorer, fits, score_family, stated_term


def exact_search(scorer: Scorer, graph: Bools) -> tuple[Bools, float]:
    """The highest-scoring permitted DAG, which is `graph` itself if nothing beats it."""
    required = np.ascontiguousarray(graph.T & ~scorer.free)
    parents, score = _best_dag(_best_families(scorer, required), scorer.threshold)
    _, current = greedy_search(scorer, graph, max_moves=0)
    return (parents.T.copy(), score) if score > current + scorer.threshold else (graph, current)


@kernel
def _best_families(scorer: Scorer, required: Bools) -> Floats:
    """`best[node, set]`: the node's highest score with parents from the set, as a bit mask."""
    n = len(required)
    best = np.empty((n, 1 << n))
    parents = np.empty(n, np.bool_)
    for node in range(n):
        for members in range(1 << n):
            permitted = True
            least = True
            top = -math.inf
            for j in range(n):
                parents[j] = (members >> j) & 1
                least &= parents[j] == required[node, j]
                permitted &= scorer.free[node, j] or parents[j] == required[node, j]
                if parents[j]:
                    top = max(top, best[node, members ^ (1 << j)])
            if permitted and (least or fits(scorer, node, parents)):
                score = score_family(scorer, node, parents) + stated_term(scorer, node, parents)
                if score > top + scorer.threshold:
                    top = score
            best[node, members] = top
    return best


@kernel
def _best_dag(best: Floats, threshold: float) -> tuple[Bools, float]:
    """Every DAG has a sink, so the best on a set is some sink under the best on the rest."""
    n, n_sets = best.shape
    totals, sinks = np.zeros(n_sets), np.zeros(n_sets, np.int64)
    for members in range(1, n_sets):
        totals[members] = -math.inf
        for node in range(n):
            rest = members & ~(1 << node)
            if rest != members and totals[rest] + best[node, rest] > totals[members] + threshold:
                totals[members] = totals[rest] + best[node, rest]
                sinks[members] = node
    parents = np.zeros((n, n), np.bool_)
    members = n_sets - 1
    while members:
        node = sinks[members]
        members = chosen = members ^ (1 << node)
        for j in range(n):
            if best[node, chosen & ~(1 << j)] == best[node, chosen]:
                chosen &= ~(1 << j)
            else:
                parents[node, j] = True
    return parents, totals[n_sets - 1]
