"""Rows whose discrete variables are filled in, and the regressions that hold for each."""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, kernel
from mdaglib.core.configurations import group_rows, locate, renumber
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Plan, blocks_and_plan


class Cases(NamedTuple):
    """Rows of a table, each with its discrete variables filled in."""

    data: Dataset
    owners: Ints  # (cases,) the row of each
    configs: Codes  # (configurations, n_discrete)
    groups: Ints  # (cases,) the configuration of each

    def take(self, cases: Ints | Bools | slice) -> "Cases":
        """Some of the cases, each with a configuration of its own."""
        owners = np.ascontiguousarray(self.owners[cases])
        return Cases(self.data, owners, self.configs[self.groups[cases]], np.arange(len(owners)))


class Equations(NamedTuple):
    """Every continuous node's regression under each of several configurations."""

    first_parent: Ints
    parents: Ints
    intercepts: Floats  # (configurations, n)
    roots: Floats  # likewise, the inverse of the error's deviation; 0 leaves the node out
    starts: Ints  # likewise, where the node's slopes start
    slopes: Floats


@kernel
def essential_cases(
    owners: Ints, configs: Codes, groups: Ints, states: Ints, graph: Bools
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The cases that differ in what the continuous nodes see: their row, and their *kind*.

    A kind is a configuration of the discrete variables that have a continuous child. Returns each
    configuration's kind and an example of each kind; the essential cases' rows and kinds; and the
    essential case that stands for each case.
    """
    given = np.empty(len(states), np.int64)
    n_given = 0
    for parent in range(len(states)):
        given[n_given] = parent
        has_child = False
        for child in range(len(states), len(graph)):
            has_child |= graph[parent, child]
        n_given += has_child
    kinds, n_kinds = group_rows(configs, given[:n_given], states)
    examples = np.empty(n_kinds, np.int64)
    for config, kind in enumerate(kinds):
        examples[kind] = config
    places = np.empty(len(owners), np.int64)
    bound = 1
    for case, row in enumerate(owners):
        places[case] = row * n_kinds + kinds[groups[case]]
        bound = max(bound, places[case] + 1)
    size = renumber(places, bound)
    own_rows, own_kinds = np.empty(size, np.int64), np.empty(size, np.int64)
    for case, place in enumerate(places):
        own_rows[place] = owners[case]
        own_kinds[place] = kinds[groups[case]]
    return kinds, examples, own_rows, own_kinds, places


def make_equations(component: Component, configs: Codes) -> Equations:
    if not component.regressions:
        none, integers = np.empty((len(configs), 0)), np.empty((len(configs), 0), np.int64)
        return Equations(np.zeros(1, np.int64), np.arange(0), none, none, integers, np.empty(0))
    _, listed, *fields, _ = zip(*component.regressions, strict=True)
    flat = (np.concatenate(field, axis=None) for field in (listed, *fields))
    sizes = np.array([(len(c), len(rows)) for c, rows in zip(listed, fields[0], strict=True)])
    plan = blocks_and_plan(component.graph, len(component.states), component.roles)[1]
    return Equations(
        plan.first_parent, plan.parents, *_look_up(configs, component.states, plan, sizes, *flat)
    )


@kernel
def _look_up(
    configs: Codes,
    states: Ints,
    plan: Plan,
    sizes: Ints,
    listed: Codes,
    intercepts: Floats,
    coefficients: Floats,
    variances: Floats,
) -> tuple[Floats, Floats, Ints, Floats]:
    """`sizes` has each block's configurations and rows; the rest are their fields end to end."""
    shape = len(configs), len(plan.first_parent) - 1
    all_intercepts, roots, starts = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
    slopes = np.empty(len(coefficients))
    own_roots, own_starts = np.empty(len(variances)), np.empty(len(variances), np.int64)
    code = term = coefficient = n_slopes = 0
    for b in range(len(sizes)):
        first, last = plan.firsts[b], plan.firsts[b + 1]
        given = plan.given[first[0] : last[0]]
        columns = plan.columns[first[1] : last[1]]
        nodes = plan.nodes[first[2] : last[2]]
        masks = plan.masks[first[3] : last[3]]
        for row in range(sizes[b, 1]):
            for i in range(len(nodes)):
                place = term + row * len(nodes) + i
                own_roots[place] = 1 / math.sqrt(variances[place])
                own_starts[place] = n_slopes
                for column in range(len(columns)):
                    slopes[n_slopes] = coefficients[coefficient]
                    n_slopes += masks[i * len(columns) + column]
                    coefficient += 1
        own = listed[code : code + sizes[b, 0] * len(given)].reshape((sizes[b, 0], len(given)))
        for g, row in enumerate(locate(own, configs, given, states)):
            for i in range(len(nodes)):
                place = term + row * len(nodes) + i
                node = columns[nodes[i]]
                all_intercepts[g, node] = intercepts[place]
                roots[g, node] = own_roots[place]
                starts[g, node] = own_starts[place]
        code += own.size
        term += sizes[b, 1] * len(nodes)
    return all_intercepts, roots, starts, slopes


def predictions(cases: Cases, equations: Equations, values: Floats) -> Floats:
    """The mean of each cell of each case, given `values[case]` for all its other cells."""
    return _predict(cases.groups, equations, values)


@kernel
def _predict(groups: Ints, equations: Equations, values: Floats) -> Floats:
    first_parent, parents, intercepts, roots, starts, slopes = equations
    n = values.shape[1]
    out = np.empty(values.shape)
    for case, g in enumerate(groups):
        pulls, precisions = np.zeros(n), np.zeros(n)
        for node in range(n):
            shift = starts[g, node] - first_parent[node]
            arcs = range(first_parent[node], first_parent[node + 1])
            error = values[case, node] - intercepts[g, node]
            for arc in arcs:
                error -= slopes[shift + arc] * values[case, parents[arc]]
            precision = roots[g, node] ** 2
            pulls[node] -= precision * error
            precisions[node] += precision
            for arc in arcs:
                pulls[parents[arc]] += precision * slopes[shift + arc] * error
                precisions[parents[arc]] += precision * slopes[shift + arc] ** 2
        for node in range(n):
            out[case, node] = values[case, node] + pulls[node] / precisions[node]
    return out
