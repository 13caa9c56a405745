"""Section 7's arc differences: the fewest moves between two DAGs, not counting equivalent steps.

Two DAGs are equivalent exactly when reversals of covered arcs lead from one to the other, an arc
being covered when its ends have the same other parents. So the count is a shortest path through
all DAGs, on which covered reversals cost nothing and other moves cost one.
"""

from collections.abc import Iterator
from functools import cache
from itertools import permutations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mdaglib.errors import MDAGError

MAX_NODES = 5  # 29,281 DAGs; six nodes have 3.8 million

Parents = tuple[int, ...]  # for each node, its parents as a bit mask


def arc_distance(learned: np.ndarray, true: np.ndarray) -> int:
    """The fewest additions, deletions and reversals that turn one graph into the other's class."""
    if len(true) > MAX_NODES:
        raise MDAGError(f"Arc differences are exact for up to {MAX_NODES} nodes; got {len(true)}.")
    numbers, _ = _all_moves(len(true))
    return int(_distances_from(_parents(true))[numbers[_parents(learned)]])


def has_only_extra_arcs(learned: np.ndarray, true: np.ndarray) -> bool:
    """Whether deletions alone, with free steps between them, turn `learned` into `true`."""
    return arc_distance(learned, true) == int(learned.sum()) - int(true.sum())


def _parents(graph: np.ndarray) -> Parents:
    return tuple(sum(1 << int(i) for i in np.flatnonzero(column)) for column in graph.T)


@cache
def _distances_from(start: Parents) -> np.ndarray:
    numbers, costs = _all_moves(len(start))
    return dijkstra(costs, indices=numbers[start])


@cache
def _all_moves(nodes: int) -> tuple[dict[Parents, int], csr_matrix]:
    """A number for every DAG, and the cost of each move between two. Free moves are stored as 0."""
    graphs = [(0,) * nodes]
    numbers = {graphs[0]: 0}
    moves = []
    for graph in graphs:  # which grows as the moves reach new ones
        for neighbour, is_free in _moves(graph):
            if not _is_acyclic(neighbour):
                continue
            if neighbour not in numbers:
                numbers[neighbour] = len(graphs)
                graphs.append(neighbour)
            moves.append((numbers[graph], numbers[neighbour], 0 if is_free else 1))
    starts, ends, costs = np.transpose(moves)
    return numbers, csr_matrix((costs.astype(float), (starts, ends)))


def _moves(graph: Parents) -> Iterator[tuple[Parents, bool]]:
    for parent, child in permutations(range(len(graph)), 2):
        changed = list(graph)
        changed[child] ^= 1 << parent
        yield tuple(changed), False  # an addition or a deletion
        if graph[child] >> parent & 1:
            covered = changed[child] == graph[parent]
            changed[parent] |= 1 << child
            yield tuple(changed), covered


@cache
def _is_acyclic(graph: Parents) -> bool:
    placed = 0
    for _ in graph:
        placed = sum(1 << node for node, parents in enumerate(graph) if parents & ~placed == 0)
    return placed.bit_count() == len(graph)
