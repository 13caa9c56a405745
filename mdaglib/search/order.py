"""Search over the order of the nodes.

Each node in turn is tried at every position in the order, while each node it passes regrows its
parents from those before it. One such move can turn many arcs at once, which gets past the local
maxima of greedy search. The moves are those of BOSS (Andrews et al. 2023); as in FLOP, a node's
parents are regrown from the set it had, not from nothing.
"""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inlined, inner_kernel, integer, kernel
from mdaglib.core.graphs import topological_order
from mdaglib.search.greedy import greedy_search
from mdaglib.search.scorer import Families, Scorer, make_families, refresh


def order_search(scorer: Scorer, graph: Bools) -> tuple[Bools, float]:
    """Improve on `graph`. The result is also a local maximum for greedy search."""
    graph, _ = greedy_search(scorer, graph)
    families, trial, kept = (make_families(graph) for _ in range(3))
    _improve(scorer, families, trial, kept, topological_order(graph))
    return greedy_search(scorer, families.parents.T)


@kernel
def _improve(scorer: Scorer, now: Families, trial: Families, kept: Families, order: Ints) -> None:
    """Reinsert nodes until none of them gains. Every reinsertion raises the score."""
    n = len(order)
    rank = np.empty(n)
    for place in range(n):
        node = order[place]
        rank[node] = place
        now.scores[node] = refresh(scorer, node, now.parents[node], now.gains[node])
    node = idle = integer(0)
    while idle < n:
        origin = int(rank[node])
        target = _best_place(scorer, now, trial, kept, order, rank, node)
        idle += 1
        if target != origin:
            idle = 0
            step = 1 if target > origin else -1
            for place in range(origin, target, step):
                passed = order[place] = order[place + step]
                rank[passed] = place
                if not math.isnan(trial.scores[passed]):
                    _copy(trial, now, passed)
            order[target], rank[node] = node, target
            _copy(kept, now, node)
        node = (node + 1) % n


@inlined
def _best_place(
    scorer: Scorer,
    now: Families,
    trial: Families,
    kept: Families,
    order: Ints,
    rank: Floats,
    node: int,
) -> int:
    """Slide `node` to either end of the order, and return its best place.

    `kept` is left with its family there, and `trial` with the family of each node once passed, or
    a score of NaN if passing changes nothing.
    """
    n = len(order)
    threshold = scorer.threshold
    origin = target = int(rank[node])
    bar = threshold
    for step in (1, -1):
        _copy(now, trial, node)
        others = 0.0
        for place in range(origin + step, n if step > 0 else -1, step):
            passed = order[place]
            first, second = (node, passed) if step > 0 else (passed, node)  # until they swap
            linked = (now if step > 0 else trial).parents[second, first]
            if linked and not scorer.free[second, first]:
                break  # a required arc
            rank[node] = place + step / 2
            trial.scores[passed] = math.nan
            if linked if step > 0 else now.gains[passed, node] > threshold:
                _copy(now, trial, passed)
                _regrow(scorer, trial, rank, passed, node)
                others += trial.scores[passed] - now.scores[passed]
            if trial.gains[node, passed] > threshold if step > 0 else linked:
                _regrow(scorer, trial, rank, node, passed)
            gain = others + trial.scores[node] - now.scores[node]
            if gain > bar:
                target = place
                bar = gain + threshold
                _copy(trial, kept, node)
    rank[node] = origin
    return target


@inlined
def _regrow(scorer: Scorer, families: Families, rank: Floats, node: int, toggle: int) -> None:
    """Toggle one parent of `node`, then climb among the nodes that rank before it."""
    parents = families.parents[node]
    gains = families.gains[node]
    score = -math.inf
    while toggle >= 0:
        parents[toggle] = not parents[toggle]
        before = score
        score = refresh(scorer, node, parents, gains)
        if score <= before:
            break  # the gain was rounding; stopping here guarantees an end
        toggle = -1
        bar = scorer.threshold
        for other in range(len(parents)):
            if gains[other] > bar and rank[other] < rank[node]:
                toggle = other
                bar = gains[other] + scorer.threshold
    families.scores[node] = score


@inner_kernel
def _copy(source: Families, target: Families, node: int) -> None:
    target.scores[node] = source.scores[node]
    for other in range(len(source.scores)):
        target.parents[node, other] = source.parents[node, other]
        target.gains[node, other] = source.gains[node, other]
