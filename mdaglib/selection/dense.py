"""Graphs to impute by: as dense as the rows can bear.

An arc that an imputation's graph lacks is a zero in the analyst's regression, however weak the
evidence for that zero (Meng 1994). So arcs are added here without asking the score.
"""

from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.graphs import topological_order
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.roles import OWN, Structure
from mdaglib.core.scores import family_score
from mdaglib.core.statistics import Statistics, marginal
from mdaglib.selection.views import View

ROWS_PER_PARAMETER, MOST_THIN = 2.5, 0.05
"""Each configuration of a node's discrete parents has parameters of its own. The rows bear a
family if all but MOST_THIN of them are in configurations with so many observed rows for each."""

MOST_RANKED = 30
"""Of more discrete columns than this, those that the search passed over are not looked at again."""


def densified(
    view: View,
    inclusive: Structure,
    strict: Sequence[Bools],
    statistics: MixtureStatistics,
    counts: Floats,
) -> Structure:
    """`counts[component, row]` are the rows' shares of their weights. Shared nodes stay.

    A doubtful discrete parent divides a number's rows, so those that `strict` lacks start over.
    """
    seen = counts @ view.data.observed / counts.sum(axis=1, keepdims=True).clip(min=1e-300)
    free = (inclusive.roles == OWN) & ~view.data.hidden
    is_discrete = np.arange(len(free)) < view.data.n_discrete
    dividing = np.outer(is_discrete, free & ~is_discrete)
    graphs = np.array(inclusive.graphs) & (np.array(strict) | ~dividing)
    each = zip(graphs, statistics.components, seen, strict=True)
    return Structure.of([_dense(view, *parts, free) for parts in each], inclusive.roles)


def _dense(view: View, graph: Bools, statistics: Statistics, seen: Floats, free: Bools) -> Bools:
    """If the numbers can all be joined, their arcs are laid anew, with the most gaps last."""
    numbers = free & (np.arange(len(graph)) >= view.data.n_discrete)
    among = np.outer(numbers, numbers) & ~np.eye(len(graph), dtype=bool)
    anew = _filled(view, (graph & ~among) | view.constraints.required, statistics, seen, free)
    return anew if (anew | anew.T)[among].all() else _filled(view, graph, statistics, seen, free)


def _filled(view: View, graph: Bools, statistics: Statistics, seen: Floats, free: Bools) -> Bools:
    graph = graph.copy()
    is_discrete = np.arange(len(graph)) < view.data.n_discrete
    # Where the graph leaves a choice, a column with gaps comes late, and so is regressed on all.
    order = topological_order(graph, 2.0 * ~is_discrete - seen)

    def take(parents: Ints, child: int) -> None:
        family = np.union1d(np.flatnonzero(graph[:, child]), parents)
        if len(family) <= view.constraints.max_parents and _bears(statistics, family, child, seen):
            graph[parents, child] = True

    def gain(parent: int, child: int) -> float:
        parents = np.union1d(np.flatnonzero(graph[:, child]), parent)
        return family_score(statistics, view.prior, np.append(parents, child))

    for place, child in enumerate(order.tolist()):
        earlier = order[:place]
        spare = earlier[(view.constraints.allowed[:, child] & ~graph[:, child])[earlier]]
        if not free[child] or not len(spare):
            continue
        take(spare[is_discrete[spare] == is_discrete[child]], child)
        if not is_discrete[child] and view.data.n_discrete <= MOST_RANKED:
            for _, parent in sorted((-gain(p, child), p) for p in spare[is_discrete[spare]]):
                take(np.array([parent]), child)
    return graph


def _bears(statistics: Statistics, parents: Ints, child: int, seen: Floats) -> bool:
    n_discrete = len(statistics.states)
    given = parents[parents < n_discrete]
    width = statistics.states[child] - 1 if child < n_discrete else len(parents) - len(given) + 2
    if np.log(statistics.states[given]).sum() > np.log(max(statistics.total, 1)):
        return False
    rows = marginal(statistics, given, np.arange(0))[1][0] * seen[child]
    return bool(rows[rows < ROWS_PER_PARAMETER * width].sum() < MOST_THIN * rows.sum())
