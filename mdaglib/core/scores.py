"""Log marginal likelihoods of sufficient statistics (the paper's Equations 7 and 10).

Discrete nodes use BDeu. Continuous nodes use BGe as corrected by Kuipers, Moffa and Heckerman
(2014), summed over the configurations of their discrete parents.
"""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inner_kernel, integer, kernel, nested_kernel
from mdaglib.core.cholesky import factorise
from mdaglib.core.configurations import group_rows
from mdaglib.core.graphs import parent_lists
from mdaglib.core.multinomials import bdeu, possible, table_score, tabulate
from mdaglib.core.priors import Prior, update
from mdaglib.core.statistics import Statistics, marginal, pool


def dag_score(statistics: Statistics, graph: Bools, prior: Prior) -> float:
    """The log marginal likelihood of one DAG."""
    return float(node_scores(statistics, graph, prior).sum())


def node_scores(statistics: Statistics, graph: Bools, prior: Prior) -> Floats:
    """Each node's term in it."""
    n_discrete = len(statistics.states)
    n = statistics.means.shape[1]
    scores = np.empty(len(graph))
    if n_discrete:
        scores[:n_discrete] = discrete_scores(statistics, graph, prior)
    if n:
        _, pooled = marginal(statistics, np.arange(0), np.arange(n))
        update(prior, np.arange(n), *pooled)
        _continuous_scores(statistics, prior, pooled.scatters, *parent_lists(graph), scores)
    return scores


def discrete_scores(statistics: Statistics, graph: Bools, prior: Prior) -> Floats:
    n = len(statistics.states)
    families = parent_lists(graph[:n, :n])
    counted = tabulate(statistics.configs, statistics.weights, statistics.states, *families)
    return bdeu(*counted, prior.ess)


@kernel
def _continuous_scores(
    statistics: Statistics, prior: Prior, pooled: Floats, first: Ints, parents: Ints, scores: Floats
) -> None:
    """Fill in the continuous nodes' terms. `pooled` is the matrix T of all the rows together."""
    n_discrete = len(statistics.states)
    count = np.zeros(1)
    for weight in statistics.weights:
        count[0] += weight
    for node in range(n_discrete, len(first) - 1):
        family = np.empty(first[node + 1] - first[node] + 1, np.int64)
        for a in range(len(family) - 1):
            family[a] = parents[first[node] + a]
        family[-1] = node
        if family[0] < n_discrete:
            scores[node] = family_score(statistics, prior, family)
        else:
            for a in range(len(family)):
                family[a] -= n_discrete
            scores[node] = bge(prior, family, family, count, pooled)


def dirichlet_score(counts: Floats, prior_counts: Floats) -> float:
    """The log marginal likelihood of one multinomial variable: log p(d^C) in Equation 7."""

    def log_beta(values: Floats) -> float:
        return sum(map(math.lgamma, values)) - math.lgamma(values.sum())

    return log_beta(counts + prior_counts) - log_beta(prior_counts)


@kernel
def family_score(statistics: Statistics, prior: Prior, family: Ints) -> float:
    """One node's term. `family` lists its parents in rising order, then the node."""
    n_discrete = len(statistics.states)
    node = family[-1]
    n_given = 0
    while n_given < len(family) - 1 and family[n_given] < n_discrete:
        n_given += 1
    groups, n_groups = group_rows(statistics.configs, family[:n_given], statistics.states)
    if node < n_discrete:
        n_states = statistics.states[node]
        cells = np.zeros(n_groups * n_states)
        for part, group in enumerate(groups):
            cells[group * n_states + statistics.configs[part, node]] += statistics.weights[part]
        row_prior = prior.ess / possible(statistics.states, family[:-1])
        return table_score(cells, n_groups, n_states, row_prior)
    columns = np.empty(len(family) - n_given, np.int64)
    places = np.empty(len(columns), np.int64)
    for a in range(len(columns)):
        columns[a] = family[n_given + a] - n_discrete
        places[a] = a
    counts, means, scatters = pool(statistics, groups, n_groups, columns)
    update(prior, columns, counts, means, scatters)
    return bge(prior, columns, places, counts, scatters)


@nested_kernel
def bge(prior: Prior, columns: Ints, places: Ints, counts: Floats, scatters: Floats) -> float:
    """BGe of the last of `columns` given the others, which stand at `places` in each T."""
    size = len(columns)
    lower = np.empty((size, size))
    prior_term = determinant_term(prior.tau, columns, prior.degrees, lower)
    total = 0.0
    for g in range(len(counts)):
        total += size_term(prior.nu, prior.degrees, counts[g], size - 1) - prior_term
        total += determinant_term(scatters[g], places, prior.degrees + counts[g], lower)
    return total


@inner_kernel
def size_term(nu: float, degrees: float, count: float, n_parents: int) -> float:
    """The part of a node's BGe that depends only on how many rows and parents it has."""
    shape = (degrees + n_parents + 1) / 2
    constant = 0.5 * (math.log(nu / (nu + count)) - count * math.log(math.pi))
    return constant + math.lgamma(shape + count / 2) - math.lgamma(shape)


@inner_kernel
def determinant_term(matrix: Floats, family: Ints, degrees: float, lower: Floats) -> float:
    """-(degrees + p + 1) / 2 log(residual of the node) - 1/2 log|matrix of its p parents|."""
    size = len(family)
    factorise(matrix, family, integer(0), size, lower)
    total = -(degrees + size) * math.log(lower[size - 1, size - 1])
    for a in range(size - 1):
        total -= math.log(lower[a, a])
    return total
