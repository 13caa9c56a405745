"""Which directions in a DAG the data can identify."""

import numpy as np

from mdaglib.core.arrays import Bools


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
