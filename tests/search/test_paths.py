import networkx as nx
import numpy as np

from mdaglib.core.arrays import kernel
from mdaglib.search.paths import add_arc, find_paths, remove_arc


@kernel
def toggled(parents, pairs):
    paths = find_paths(parents)
    for parent, child in pairs:
        parents[child, parent] = not parents[child, parent]
        if parents[child, parent]:
            add_arc(paths, parent, child)
        else:
            remove_arc(paths, parent, child)
    return paths.descendants


def test_descendants_stay_those_of_the_graph(each_rng):
    order = each_rng.permutation(12)
    start = np.tril(each_rng.random((12, 12)) < 0.3, -1)[np.ix_(*[order.argsort()] * 2)]
    arcs = np.argwhere(start)[:, ::-1]
    pairs = order[np.sort([each_rng.choice(12, 2, replace=False) for _ in range(12)])]
    pairs = each_rng.permutation(np.vstack([pairs, arcs]))
    for count in range(len(pairs)):
        descendants = toggled(parents := start.copy(), pairs[:count])
        closure = nx.transitive_closure_dag(nx.DiGraph(parents.T))
        np.testing.assert_array_equal(descendants, nx.to_numpy_array(closure, range(12)))
