"""Nodes that the components share, and their scores. docs/extensions.md has the formulas.

Given its parents, a *common* node has one distribution in all the components. A *shifted* one has
the same slopes and variance in all, and an intercept in each. Both have the same parents in every
graph. Any other node is its component's *own*, as all are in the paper.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inner_kernel, integer, kernel
from mdaglib.core.configurations import group_rows
from mdaglib.core.graphs import parent_lists
from mdaglib.core.priors import Prior, update
from mdaglib.core.scores import bge, discrete_scores, node_scores
from mdaglib.core.statistics import Statistics, concatenate, pool

ROLES = ("common", "shifted", "own")
COMMON, SHIFTED, OWN = range(3)  # each is a special case of the next


class Structure(NamedTuple):
    """All that a mixture's structure search decides."""

    graphs: Sequence[Bools]
    roles: Ints

    @classmethod
    def of(cls, graphs: Sequence[Bools], roles: Ints | None = None) -> Self:
        """A node keeps its role only if there are several graphs, and all give it one family."""
        if roles is None or len(graphs) == 1 or (roles == OWN).all():
            return cls(graphs, np.full(len(graphs[0]), OWN))
        alike = (np.array(graphs) == graphs[0]).all(axis=(0, 1))
        return cls(graphs, np.where(alike, roles, OWN))


class Joined(NamedTuple):
    """The statistics of k components, end to end."""

    statistics: Statistics
    owners: Ints  # each part's component
    k: int


def join(components: Sequence[Statistics]) -> Joined:
    if len(components) == 1:
        return Joined(components[0], np.zeros(len(components[0].weights), np.int64), 1)
    owners = np.arange(len(components)).repeat([len(own.weights) for own in components])
    return Joined(concatenate(components), owners, len(components))


@kernel
def pool_apart(
    joined: Joined, groups: Ints, n_groups: int, columns: Ints
) -> tuple[Floats, Floats, Floats]:
    """The moments of each group in the first component, then in the second, and so on."""
    cells = np.empty(len(groups), np.int64)
    for part, group in enumerate(groups):
        cells[part] = joined.owners[part] * n_groups + group
    return pool(joined.statistics, cells, joined.k * n_groups, columns)


@kernel
def update_in_role(
    prior: Prior, columns: Ints, role: int, k: int, counts: Floats, means: Floats, scatters: Floats
) -> Floats:
    """Turn moments that are laid out as by `pool_apart` into the posterior's, in place.

    Returns the rows behind each one's slopes and variance. `counts` are those behind its intercept.
    """
    n_groups = len(counts) // k
    n = len(columns)
    if role == COMMON:
        for row in range(n_groups, len(counts)):
            _merge(counts, means, scatters, row % n_groups, row)
    update(prior, columns, counts, means, scatters)
    totals = counts.copy()
    if role == SHIFTED:
        for row in range(n_groups, len(counts)):
            totals[row % n_groups] += counts[row]
            for a in range(n):
                for b in range(n):
                    gained = scatters[row, a, b] - prior.tau[columns[a], columns[b]]
                    scatters[row % n_groups, a, b] += gained
    if role != OWN:
        for row in range(n_groups, len(counts)):
            first = row % n_groups
            totals[row] = totals[first]
            counts[row] = counts[first if role == COMMON else row]
            for a in range(n):
                means[row, a] = means[first if role == COMMON else row, a]
                for b in range(n):
                    scatters[row, a, b] = scatters[first, a, b]
    return totals


@inner_kernel
def _merge(counts: Floats, means: Floats, scatters: Floats, into: int, row: int) -> None:
    """Add one row of moments to another (Chan, Golub and LeVeque 1979)."""
    if counts[row] == 0:
        return
    n = means.shape[1]
    share = counts[row] / (counts[into] + counts[row])
    for a in range(n):
        for b in range(n):
            product = (means[row, a] - means[into, a]) * (means[row, b] - means[into, b])
            scatters[into, a, b] += scatters[row, a, b] + counts[into] * share * product
    for a in range(n):
        means[into, a] += share * (means[row, a] - means[into, a])
    counts[into] += counts[row]


@kernel
def intercept_term(nu: float, counts: Floats, totals: Floats) -> float:
    """What BGe gains if intercepts with these `counts` replace those with these `totals`."""
    term = 0.0
    for count in counts:
        term -= 0.5 * math.log1p(count / nu)
    for total in totals:
        term += 0.5 * math.log1p(total / nu)
    return term


@kernel
def shared_scores(joined: Joined, prior: Prior, family: Ints) -> tuple[float, float]:
    """A continuous node's score if common, and if shifted. `family` is as for `family_score`."""
    states = joined.statistics.states
    n_given = 0
    while family[n_given] < len(states):
        n_given += 1
    groups, n_groups = group_rows(joined.statistics.configs, family[:n_given], states)
    places = np.arange(len(family) - n_given)
    columns = np.empty(len(places), np.int64)
    for a in places:
        columns[a] = family[n_given + a] - len(states)
    counts, means, scatters = pool_apart(joined, groups, n_groups, columns)

    merged = scatters.copy()
    totals = update_in_role(
        prior, columns, integer(COMMON), joined.k, counts.copy(), means.copy(), merged
    )[:n_groups]
    update_in_role(prior, columns, integer(SHIFTED), joined.k, counts, means, scatters)
    common = bge(prior, columns, places, totals, merged)
    shifted = bge(prior, columns, places, totals, scatters)
    return common, shifted + intercept_term(prior.nu, counts, totals)


def role_scores(joined: Joined, graph: Bools, prior: Prior, nodes: Bools) -> Floats:
    """`scores[node, role]` of some nodes, if common or shifted. The rest are minus infinity."""
    scores = np.full((len(graph), 2), -np.inf)
    n_discrete = len(joined.statistics.states)
    if nodes[:n_discrete].any():
        scores[:n_discrete, COMMON] = discrete_scores(joined.statistics, graph, prior)
    _continuous_role_scores(joined, prior, *parent_lists(graph), nodes, scores)
    return scores


@kernel
def _continuous_role_scores(
    joined: Joined, prior: Prior, first: Ints, parents: Ints, nodes: Bools, scores: Floats
) -> None:
    for node in range(len(joined.statistics.states), len(nodes)):
        if nodes[node]:
            family = np.empty(first[node + 1] - first[node] + 1, np.int64)
            for a in range(len(family) - 1):
                family[a] = parents[first[node] + a]
            family[-1] = node
            scores[node, COMMON], scores[node, SHIFTED] = shared_scores(joined, prior, family)


def structure_score(components: Sequence[Statistics], structure: Structure, prior: Prior) -> float:
    """The log marginal likelihood of the components' statistics, given whose rows they are."""
    graphs, roles = structure
    shared = roles != OWN
    total = 0.0
    if not shared.all():
        for statistics, graph in zip(components, graphs, strict=True):
            total += node_scores(statistics, graph, prior)[~shared].sum()
    if shared.any():
        total += role_scores(join(components), graphs[0], prior, shared)[
            shared, roles[shared]
        ].sum()
    return float(total)
