"""How a row's density factorises over its discrete gaps.

A missing node with no observed descendant is *barren*: it sums to one and drops out. Continuous
nodes that latent cells join form a group, and each group is a factor over the gaps among its
nodes' discrete parents.
"""

from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Ints, inner_kernel, kernel
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.graphs import parent_lists, topological_order
from mdaglib.core.multinomials import possible

BARREN, DEFERRED = -1, -2
"""The labels of a node that drops out, and of one whose factor is too large to tabulate."""


class Factors(NamedTuple):
    """The continuous factors of some rows. A table's first variable changes fastest."""

    labels: Ints  # (rows, n_continuous) each node's factor
    first_factor: Ints  # (rows + 1,)
    first_variable: Ints  # (factors + 1,)
    variables: Ints
    first_entry: Ints  # (factors + 1,)


def needed_nodes(data: Dataset, graph: Bools) -> Bools:
    """(rows, n_variables): the nodes that are not barren."""
    needed = data.observed
    _mark_ancestors(needed, topological_order(graph), *parent_lists(graph))
    return needed


@kernel
def _mark_ancestors(marked: Bools, order: Ints, first: Ints, parents: Ints) -> None:
    for row in marked:
        for place in range(len(order) - 1, -1, -1):
            if row[order[place]]:
                for arc in range(first[order[place]], first[order[place] + 1]):
                    row[parents[arc]] = True


def find_factors(data: Dataset, graph: Bools, needed: Bools, largest: int) -> Factors:
    low, high = data.ends
    families = parent_lists(graph)
    return Factors(*_find(data.discrete, low != high, needed, data.states, *families, largest))


@kernel
def _find(
    codes: Codes,
    latent: Bools,
    needed: Bools,
    states: Ints,
    first: Ints,
    parents: Ints,
    largest: int,
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    n_rows, n = latent.shape
    n_discrete = len(states)
    labels = np.empty((n_rows, n), np.int64)
    first_factor = np.zeros(n_rows + 1, np.int64)
    first_variable = np.zeros(n_rows * n + 1, np.int64)
    first_entry = np.zeros(n_rows * n + 1, np.int64)
    variables = np.empty(n_rows * (len(parents) - first[n_discrete]), np.int64)
    leaders, scopes = np.empty(n, np.int64), np.empty((n, n_discrete), np.bool_)
    f = 0
    for i in range(n_rows):
        for j in range(n):
            leaders[j], labels[i, j] = j, BARREN
            for variable in range(n_discrete):
                scopes[j, variable] = False
        for joining in True, False:
            for j in range(n):
                if not needed[i, n_discrete + j]:
                    continue
                for parent in parents[first[n_discrete + j] : first[n_discrete + j + 1]]:
                    if parent < n_discrete:
                        if not joining and codes[i, parent] == MISSING:
                            scopes[_leader(leaders, j), parent] = True
                    elif joining and latent[i, parent - n_discrete]:
                        leaders[_leader(leaders, j)] = _leader(leaders, parent - n_discrete)
        constant = -1  # the groups that depend on no gap make one factor
        for j in range(n):
            if not needed[i, n_discrete + j] or leaders[j] != j:
                continue
            start = stop = first_variable[f]
            for variable in range(n_discrete):
                if scopes[j, variable]:
                    variables[stop] = variable
                    stop += 1
            size = possible(states, variables[start:stop])
            if size > largest:
                labels[i, j] = DEFERRED
            elif start == stop and constant >= 0:
                labels[i, j] = constant
            else:
                labels[i, j] = f
                constant = f if start == stop else constant
                first_variable[f + 1] = stop
                first_entry[f + 1] = first_entry[f] + int(size)
                f += 1
        for j in range(n):
            labels[i, j] = labels[i, _leader(leaders, j)]
        first_factor[i + 1] = f
    return labels, first_factor, first_variable[: f + 1], variables, first_entry[: f + 1]


@inner_kernel
def _leader(leaders: Ints, node: int) -> int:
    while leaders[node] != node:
        node = leaders[node]
    return node


@kernel
def list_entries(
    factors: Factors, owners: Ints, entries: Ints, codes: Codes, states: Ints
) -> Codes:
    """The configuration of some entries of the factors' tables, given each one's factor.

    `codes` has the entries' rows. Gaps outside a factor do not matter to it, and get state 0.
    """
    configs = np.empty_like(codes)
    for case, f in enumerate(owners):
        for variable in range(len(states)):
            configs[case, variable] = max(codes[case, variable], 0)
        number = entries[case] - factors.first_entry[f]
        for variable in factors.variables[
            factors.first_variable[f] : factors.first_variable[f + 1]
        ]:
            configs[case, variable] = number % states[variable]
            number //= states[variable]
    return configs
