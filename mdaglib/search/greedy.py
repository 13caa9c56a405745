"""Greedy search over single additions, removals and reversals of arcs (the paper's Section 3.2)."""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, inner_kernel, integer, kernel
from mdaglib.search.paths import add_arc, find_paths, has_detour, remove_arc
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
    paths = find_paths(parents)
    children, descendants = paths.children, paths.descendants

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
        _raise_ceilings(ceilings, gains, children, child)
        if reverse:
            _raise_ceilings(ceilings, gains, children, parent)
        if struck[child, parent]:
            continue
        moves_left -= 1
        if parents[child, parent]:
            add_arc(paths, parent, child)
            continue
        for place in range(remove_arc(paths, parent, child)):  # a lost path may have barred moves
            _raise_ceilings(ceilings, gains, children, paths.changed[place])
        if reverse:
            add_arc(paths, child, parent)


@inner_kernel
def _raise_ceilings(ceilings: Floats, gains: Floats, children: Bools, node: int) -> None:
    """A node's gains and descendants also bear on the reversal of arcs out of it."""
    for other in range(len(ceilings)):
        if children[node, other]:
            ceilings[other] = max(ceilings[other], gains[other, node] + gains[node, other])
    ceilings[node] = math.inf


@inner_kernel
def _best_move(
    families: Families, ceilings: Floats, descendants: Bools, struck: Bools, threshold: float
) -> tuple[int, int, bool]:
    """The best move that keeps the graph acyclic. Ties within the threshold go to the first.

    No such move at a child gains more than its ceiling, which is lowered whenever it is scanned.
    """
    best = threshold
    while True:  # a ceiling that scanning confirms is the best gain, and most others lie far below
        top, highest = integer(-1), best
        for child, ceiling in enumerate(ceilings):
            if ceiling > highest:
                top, highest = child, ceiling
        if top < 0:
            break
        _best_at(families, ceilings, descendants, struck, threshold, top, threshold)
        best = max(best, ceilings[top])
    move = (-1, -1, False)
    bar = max(threshold, best - 2 * threshold)
    for child in range(len(ceilings)):
        if ceilings[child] > bar:
            found = _best_at(families, ceilings, descendants, struck, threshold, child, bar)
            parent, reverse, bar = found
            move = (child, parent, reverse) if parent >= 0 else move
    return move


@inner_kernel
def _best_at(
    families: Families,
    ceilings: Floats,
    descendants: Bools,
    struck: Bools,
    threshold: float,
    child: int,
    bar: float,
) -> tuple[int, bool, float]:
    """The parent of one child's best move over the bar, or -1; if it reverses; and the next bar."""
    parents, _, gains = families
    best, reverse = -1, False
    ceiling = threshold
    for parent in range(len(parents)):
        gain = gains[child, parent]
        if (gain > ceiling) & ~(descendants[child, parent] | struck[child, parent]):
            ceiling = gain
            if gain > bar:
                best, reverse, bar = parent, False, gain + threshold
        if not parents[child, parent] or struck[child, parent]:
            continue
        gain += gains[parent, child]
        if gain > ceiling and not has_detour(parents, descendants, child, parent):
            ceiling = gain
            if gain > bar:
                best, reverse, bar = parent, True, gain + threshold
    ceilings[child] = ceiling
    return best, reverse, bar
