"""Greedy search over single additions, removals and reversals of arcs (the paper's Section 3.2)."""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, inner_kernel, kernel
from mdaglib.core.graphs import sort_nodes
from mdaglib.search.scorer import Families, Scorer, make_families, refresh


def greedy_search(
    scorer: Scorer, graph: Bools, max_moves: int | None = None
) -> tuple[Bools, float]:
    """Climb from `graph` to a local maximum, or for `max_moves`. Return the DAG and its score."""
    families = climb(scorer, graph, max_moves)
    return families.parents.T.copy(), float(families.scores.sum())


def climb(scorer: Scorer, graph: Bools, max_moves: int | None = None) -> Families:
    families = make_families(graph)
    _climb(scorer, families, -1 if max_moves is None else max_moves)
    return families


@kernel
def _climb(scorer: Scorer, families: Families, moves_left: int) -> None:
    """Make the best move until none gains.

    A move stands only if the rescored nodes confirm its gain; otherwise it is undone and struck
    out. The score is a function of the graph and rises with each move, so the loop ends.
    """
    parents, scores, gains = families
    n = len(scores)
    struck = np.zeros((n, n), np.bool_)
    ceilings = np.empty(n)
    for node in range(n):
        scores[node] = refresh(scorer, node, parents[node], gains[node])
    for node in range(n):  # only now, since a reversal needs the gains of two nodes
        ceilings[node] = _ceiling(parents, gains, node)
    ancestors = _ancestors(parents)

    while moves_left != 0:
        child, parent, reverse = _best_move(families, ceilings, ancestors, struck, scorer.threshold)
        if child < 0:
            return
        for undo in range(2):
            gain = 0.0
            for side in range(1 + reverse):
                node, other = (child, parent) if side == 0 else (parent, child)
                parents[node, other] = not parents[node, other]
                score = refresh(scorer, node, parents[node], gains[node])
                gain += score - scores[node]
                scores[node] = score
            if undo or gain > scorer.threshold / 2:
                break
            struck[child, parent] = True
        for node in range(n):  # a node's gains also price the reversal of arcs out of it
            if (
                node in (child, parent)
                or parents[node, child]
                or (reverse and parents[node, parent])
            ):
                ceilings[node] = _ceiling(parents, gains, node)
        if struck[child, parent]:
            continue
        moves_left -= 1
        if parents[child, parent]:
            for node in range(n):
                if node == child or ancestors[node, child]:
                    _inherit(ancestors, node, parent)
        else:
            ancestors = _ancestors(parents)


@inner_kernel
def _ceiling(parents: Bools, gains: Floats, child: int) -> float:
    """The most that a move at `child` could gain, were cycles allowed."""
    best = -math.inf
    for parent in range(len(parents)):
        gain = gains[child, parent]
        if parents[child, parent]:
            gain += max(gains[parent, child], 0.0)
        if gain > best:
            best = gain
    return best


@inner_kernel
def _best_move(
    families: Families, ceilings: Floats, ancestors: Bools, struck: Bools, threshold: float
) -> tuple[int, int, bool]:
    """The best move that keeps the graph acyclic. Ties within the threshold go to the first."""
    parents, _, gains = families
    n = len(parents)
    move = (-1, -1, False)
    bar = threshold
    for child in range(n):
        if ceilings[child] <= bar:
            continue
        for parent in range(n):
            gain = gains[child, parent]
            if gain > bar and not ancestors[parent, child] and not struck[child, parent]:
                move = (child, parent, False)
                bar = gain + threshold
            if parents[child, parent] and gain + gains[parent, child] > bar:
                blocked = struck[child, parent]
                for other in range(n):  # another path from parent to child would close a cycle
                    blocked |= parents[child, other] & ancestors[other, parent]
                if not blocked:
                    move = (child, parent, True)
                    bar = gain + gains[parent, child] + threshold
    return move


@kernel
def _ancestors(parents: Bools) -> Bools:
    """`ancestors[node, other]`: whether a path leads from other to node."""
    n = len(parents)
    ancestors = np.zeros((n, n), np.bool_)
    for node in sort_nodes(parents, np.zeros(n)):
        for parent in range(n):
            if parents[node, parent]:
                _inherit(ancestors, node, parent)
    return ancestors


@inner_kernel
def _inherit(ancestors: Bools, node: int, parent: int) -> None:
    own, inherited = ancestors[node], ancestors[parent]
    for other in range(len(own)):
        own[other] |= inherited[other]
    own[parent] = True
