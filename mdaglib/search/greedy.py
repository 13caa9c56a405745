"""Greedy search over single additions, removals and reversals of arcs (the paper's Section 3.2)."""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, inner_kernel, kernel, nested_kernel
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
    ceilings = np.full(n, math.inf)
    for node in range(n):
        scores[node] = refresh(scorer, node, parents[node], gains[node])
    descendants = _descendants(parents)

    while moves_left != 0:
        child, parent, reverse = _best_move(
            families, ceilings, descendants, struck, scorer.threshold
        )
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
                ceilings[node] = math.inf
        if struck[child, parent]:
            continue
        moves_left -= 1
        if parents[child, parent]:
            for node in range(n):
                if node == parent or descendants[node, parent]:
                    _inherit(descendants, node, child)
        elif reverse or not _has_detour(parents, descendants, child, parent):
            descendants = _descendants(parents)
            ceilings[:] = math.inf  # a path has gone, which may have barred any move


@inner_kernel
def _best_move(
    families: Families, ceilings: Floats, descendants: Bools, struck: Bools, threshold: float
) -> tuple[int, int, bool]:
    """The best move that keeps the graph acyclic. Ties within the threshold go to the first.

    No such move at a child gains more than its ceiling, which is lowered whenever it is scanned.
    """
    parents, _, gains = families
    n = len(parents)
    move = (-1, -1, False)
    bar = threshold
    for child in range(n):
        if ceilings[child] <= bar:
            continue
        ceiling = threshold
        for parent in range(n):
            gain = gains[child, parent]
            if gain > ceiling and not descendants[child, parent] and not struck[child, parent]:
                ceiling = gain
                if gain > bar:
                    move = (child, parent, False)
                    bar = gain + threshold
            if not parents[child, parent] or struck[child, parent]:
                continue
            gain += gains[parent, child]
            if gain > ceiling and not _has_detour(parents, descendants, child, parent):
                ceiling = gain
                if gain > bar:
                    move = (child, parent, True)
                    bar = gain + threshold
        ceilings[child] = ceiling
    return move


@inner_kernel
def _has_detour(parents: Bools, descendants: Bools, child: int, parent: int) -> bool:
    """Whether a path other than their own arc leads from parent to child.

    To reverse that arc would then close a cycle, and to remove it changes no node's descendants.
    """
    found = False
    for other in range(len(parents)):
        found |= parents[child, other] & descendants[parent, other]
    return found


@nested_kernel
def _descendants(parents: Bools) -> Bools:
    """`descendants[node, other]`: whether a path leads from node to other.

    It orders the nodes as it goes, since `sort_nodes` would add several passes over the graph.
    """
    n = len(parents)
    descendants = np.zeros((n, n), np.bool_)
    waiting = np.zeros(n, np.int64)  # for so many children to be done
    for child in range(n):
        for parent in range(n):
            waiting[parent] += parents[child, parent]
    ready = [node for node in range(n) if not waiting[node]]
    while ready:
        child = ready.pop()
        for parent in range(n):
            if parents[child, parent]:
                _inherit(descendants, parent, child)
                waiting[parent] -= 1
                if not waiting[parent]:
                    ready.append(parent)
    return descendants


@inner_kernel
def _inherit(descendants: Bools, node: int, child: int) -> None:
    own, inherited = descendants[node], descendants[child]
    for other in range(len(own)):
        own[other] |= inherited[other]
    own[child] = True
