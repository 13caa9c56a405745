"""Log marginal likelihoods of sufficient statistics (the paper's Equations 7 and 10).

Discrete nodes use BDeu. Continuous nodes use BGe as corrected by Kuipers, Moffa and Heckerman
(2014), summed over the configurations of their discrete parents.
"""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inner_kernel, integer, kernel
from mdaglib.core.cholesky import factorise
from mdaglib.core.configurations import group_rows
from mdaglib.core.priors import Prior, update
from mdaglib.core.statistics import Statistics, marginal, pool


def dag_score(statistics: Statistics, graph: Bools, prior: Prior) -> float:
    """The log marginal likelihood of one DAG."""
    n_discrete, n = len(statistics.states), statistics.means.shape[1]
    _, pooled = marginal(statistics, np.arange(0), np.arange(n))
    update(prior, np.arange(n), *pooled)
    total = 0.0
    for node in range(len(graph)):
        family = np.append(np.flatnonzero(graph[:, node]), node)
        if family.min() < n_discrete:
            total += family_score(statistics, prior, family)
        else:
            columns = family - n_discrete
            total += bge(prior, columns, columns, pooled.counts, pooled.scatters)
    return total


def dirichlet_score(counts: Floats, prior_counts: Floats) -> float:
    """The log marginal likelihood of one multinomial variable: log p(d^C) in Equation 7."""

    def log_beta(values: Floats) -> float:
        return sum(map(math.lgamma, values)) - math.lgamma(values.sum())

    return log_beta(counts + prior_counts) - log_beta(prior_counts)


@kernel
def family_score(statistics: Statistics, prior: Prior, family: Ints) -> float:
    """One node's term. `family` lists its parents in rising order, then the node."""
    n_discrete, node = len(statistics.states), family[-1]
    n_given = 0
    while n_given < len(family) - 1 and family[n_given] < n_discrete:
        n_given += 1
    groups, n_groups = group_rows(statistics.configs, family[:n_given], statistics.states)
    if node < n_discrete:
        return _bdeu(statistics, prior.ess, family, groups, n_groups)
    columns = np.empty(len(family) - n_given, np.int64)
    places = np.empty(len(columns), np.int64)
    for a in range(len(columns)):
        columns[a], places[a] = family[n_given + a] - n_discrete, a
    counts, means, scatters = pool(statistics, groups, n_groups, columns)
    update(prior, columns, counts, means, scatters)
    return bge(prior, columns, places, counts, scatters)


@kernel
def bge(prior: Prior, columns: Ints, places: Ints, counts: Floats, scatters: Floats) -> float:
    """BGe of the last of `columns` given the others, which stand at `places` in each T."""
    size = len(columns)
    lower = np.empty((size, size))
    prior_term = _determinant_term(prior.tau, columns, prior.degrees, lower)
    total = 0.0
    for g in range(len(counts)):
        total += size_term(prior.nu, prior.degrees, counts[g], size - 1) - prior_term
        total += _determinant_term(scatters[g], places, prior.degrees + counts[g], lower)
    return total


@inner_kernel
def size_term(nu: float, degrees: float, count: float, n_parents: int) -> float:
    """The part of a node's BGe that depends only on how many rows and parents it has."""
    shape = (degrees + n_parents + 1) / 2
    constant = 0.5 * (math.log(nu / (nu + count)) - count * math.log(math.pi))
    return constant + math.lgamma(shape + count / 2) - math.lgamma(shape)


@inner_kernel
def _determinant_term(matrix: Floats, family: Ints, degrees: float, lower: Floats) -> float:
    """-(degrees + p + 1) / 2 log(residual of the node) - 1/2 log|matrix of its p parents|."""
    size = len(family)
    factorise(matrix, family, integer(0), size, lower)
    total = -(degrees + size) * math.log(lower[size - 1, size - 1])
    for a in range(size - 1):
        total -= math.log(lower[a, a])
    return total


@kernel
def _bdeu(statistics: Statistics, ess: float, family: Ints, groups: Ints, n_groups: int) -> float:
    node, n_states = family[-1], statistics.states[family[-1]]
    row_prior = ess
    for parent in family[:-1]:
        row_prior = max(row_prior / statistics.states[parent], 1e-290)
    cell_prior = row_prior / n_states
    counts = np.zeros((n_groups, n_states))
    for part in range(len(groups)):
        counts[groups[part], statistics.configs[part, node]] += statistics.weights[part]
    empty_row, empty_cell = math.lgamma(row_prior), math.lgamma(cell_prior)
    total = 0.0
    for g in range(n_groups):
        row = 0.0
        for state in range(n_states):
            if counts[g, state] > 0:
                row += counts[g, state]
                total += math.lgamma(cell_prior + counts[g, state]) - empty_cell
        total -= math.lgamma(row_prior + row) - empty_row
    return total
