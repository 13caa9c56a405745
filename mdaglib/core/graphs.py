"""Directed acyclic graphs and their equivalence classes, as arrays `graph[parent, child]`."""

from collections.abc import Iterable

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, kernel


def empty_graph(n: int) -> Bools:
    return np.zeros((n, n), dtype=bool)


def complete_graph(n: int) -> Bools:
    return np.triu(np.ones((n, n), dtype=bool), k=1)


def from_arcs(n: int, arcs: Iterable[tuple[int, int]]) -> Bools:
    graph = empty_graph(n)
    for parent, child in arcs:
        graph[parent, child] = True
    return graph


def to_arcs(graph: Bools) -> list[tuple[int, int]]:
    return [(parent, child) for parent, child in np.argwhere(graph).tolist()]


def parent_lists(graph: Bools) -> tuple[Ints, Ints]:
    """Each node's parents, in rising order and end to end; and first, where each list starts."""
    children, parents = np.nonzero(graph.T)
    return children.searchsorted(np.arange(len(graph) + 1)), parents.copy()


def topological_order(graph: Bools, priority: Floats | None = None) -> Ints:
    """Nodes with parents before children, lowest `priority` (or index) first among the ready.

    A node on or below a cycle is left out.
    """
    ranks = np.arange(len(graph)) if priority is None else priority
    return sort_nodes(np.ascontiguousarray(graph.T), ranks.astype(np.float64))


@kernel
def sort_nodes(parents: Bools, priority: Floats) -> Ints:
    """Kahn's algorithm, on the transposed graph: `parents[child, parent]`."""
    n = len(parents)
    waiting = np.empty(n, np.int64)
    for child in range(n):
        count = 0
        for parent in range(n):
            count += parents[child, parent]
        waiting[child] = count
    order = np.empty(n, np.int64)
    for placed in range(n):
        ready = -1
        for node in range(n):
            if waiting[node] == 0 and (ready < 0 or priority[node] < priority[ready]):
                ready = node
        if ready < 0:
            return order[:placed]
        order[placed] = ready
        waiting[ready] = -1
        for child in range(n):
            waiting[child] -= parents[child, ready]
    return order


def find_cycle(graph: Bools) -> list[int]:
    """The nodes of one directed cycle, with the first repeated at the end; empty for a DAG."""
    stuck = np.ones(len(graph), dtype=bool)
    stuck[topological_order(graph)] = False
    if not stuck.any():
        return []
    walk = [int(stuck.argmax())]
    while walk[-1] not in walk[:-1]:  # every stuck node has a stuck parent
        walk.append(int((graph[:, walk[-1]] & stuck).argmax()))
    return walk[walk.index(walk[-1]) :][::-1]


def cpdag(graph: Bools, known: Bools | None = None) -> Bools:
    """The completed partially directed graph of a DAG's Markov equivalence class.

    An arc whose direction differs within the class appears in both directions. `known` marks arcs
    that cannot be reversed for another reason; what follows from them is oriented too. This is the
    v-structures closed under the four rules of Meek (1995).
    """
    apart = ~(graph | graph.T | np.eye(len(graph), dtype=bool))
    directed = graph & (apart.astype(np.float32) @ graph.astype(np.float32) > 0)
    if known is not None:
        directed |= graph & known
    undirected = graph & ~directed
    undirected |= undirected.T
    changed = True
    while changed:
        changed = False
        # The rules are sound, so only the direction that the DAG itself has needs testing.
        for a, b in np.argwhere(graph & undirected):
            if _is_compelled(a, b, directed, undirected, apart):
                directed[a, b] = changed = True
                undirected[a, b] = undirected[b, a] = False
    return directed | undirected


def _is_compelled(a: int, b: int, directed: Bools, undirected: Bools, apart: Bools) -> bool:
    into_b = directed[:, b]
    if (directed[:, a] & apart[b]).any() or (directed[a] & into_b).any():  # rules 1 and 2
        return True
    between = undirected[a] & into_b
    if apart[np.ix_(between, between)].any():  # rule 3
        return True
    return bool(directed[np.ix_(undirected[a] & apart[b], into_b & ~apart[a])].any())  # rule 4
