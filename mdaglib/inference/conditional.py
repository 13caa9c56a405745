"""The continuous cells of rows in one component, given a state for every discrete variable.

The component is then Gaussian, with standardised residuals e = A x - b. A cell is *latent* if it is
missing or known only to lie in an interval. The latent values that make |e| least are their mean
given the exact cells, and A'A on the latent columns is their precision. Intervals then restrict
that Gaussian to a box.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inner_kernel, integer, kernel
from mdaglib.core.cholesky import factorise_leading, invert_transposed
from mdaglib.core.configurations import locate
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Plan, blocks_and_plan
from mdaglib.core.vectors import LANES
from mdaglib.inference.truncation import Lanes, load, make_lanes, propagate, unload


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


class Gaussians(NamedTuple):
    """For each case, the log density of its cells, and its moments as in `Statistics`."""

    log_densities: Floats
    means: Floats
    layout: Ints
    columns: Ints
    values: Floats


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


def condition(cases: Cases, equations: Equations, moments: bool, boxed: bool = True) -> Gaussians:
    """Condition on each case's cells. Unless `boxed`, intervals count as missing.

    A latent node must not be left out of the equations unless its children are too.
    """
    low, high = cases.data.ends
    boxed = boxed and cases.data.intervals is not None
    found = condition_cases(low, high, cases.owners, cases.groups, equations, moments, boxed)
    return Gaussians(*found)


@kernel
def condition_cases(
    low: Floats,
    high: Floats,
    owners: Ints,
    groups: Ints,
    equations: Equations,
    moments: bool,
    boxed: bool,
) -> tuple[Floats, Floats, Ints, Ints, Floats]:
    """The fields of `Gaussians`."""
    n_cases = len(owners)
    n = low.shape[1]
    most, n_columns, n_entries = _room(low, high, owners)
    kept = n_cases if moments else 0
    found = Gaussians(
        np.empty(n_cases),
        np.empty((kept, n)),
        np.empty((kept, 3), np.int64),
        np.empty(n_columns * moments, np.int64),
        np.empty(n_entries * moments),
    )
    floats = log_constants(equations.roots), np.empty((4, most, most)), np.empty(n), np.empty(most)
    integers = np.empty(n_cases, np.int64), np.zeros((3, max(n, LANES)), np.int64)
    lanes = make_lanes(most * boxed)
    n_columns, n_entries = _sweep(
        low, high, owners, groups, equations, boxed, found, lanes, *floats, *integers
    )
    return found[0], found[1], found[2], found[3][:n_columns], found[4][:n_entries]


@inner_kernel
def _sweep(
    low: Floats,
    high: Floats,
    owners: Ints,
    groups: Ints,
    equations: Equations,
    boxed: bool,
    found: Gaussians,
    lanes: Lanes,
    constants: Floats,
    work: Floats,
    row: Floats,
    pull: Floats,
    sources: Ints,
    scratch: Ints,
) -> tuple[int, int]:
    """Fill in `found`, and return how many of its columns and values are used.

    Neighbours with the same latent cells and equations share one factorisation.
    """
    out, means, layout, columns, entries = found
    n_cases = len(owners)
    n = len(row)
    moments = len(means) > 0
    cells = scratch[0]
    places = scratch[1, :n]
    waiting = scratch[2]
    covariance = work[0]
    n_waiting = integer(0)
    m = first_column = used_columns = first_entry = used_entries = integer(0)
    log_determinant, stored = 0.0, False
    for case in range(n_cases):
        i = owners[case]
        g = groups[case]
        likeness = _likeness(equations, g, groups[case - 1]) if case else 0
        sources[case] = sources[case - 1] if likeness == 2 and i == owners[case - 1] else case
        if sources[case] != case:
            continue
        same_cells = case > 0
        bounded = False
        m = 0
        for j in range(n):
            latent = low[i, j] != high[i, j] and equations.roots[g, j] > 0
            same_cells &= latent == (places[j] > 0)
            bounded |= latent and low[i, j] < high[i, j]
            cells[m] = j
            m += latent
            row[j], places[j] = (0.0, m) if latent else (low[i, j], 0)
        bounded &= boxed

        squares = _residuals(equations, g, row, places, pull[:m])
        if m:
            if not (same_cells and likeness):
                log_determinant = _invert(equations, g, places, m, work)
                stored = False
            for a in range(m):
                value = 0.0
                for b in range(m):
                    value += covariance[a, b] * pull[b]
                row[cells[a]] = value
            squares = _residuals(equations, g, row, places, pull[:0])
            squares += log_determinant - m * math.log(2 * math.pi)
        out[case] = constants[g] - 0.5 * squares

        if moments:
            if not same_cells:
                first_column = used_columns
                used_columns += m
                for a in range(m):
                    columns[first_column + a] = cells[a]
            if bounded or not stored:
                first_entry = used_entries
                used_entries += m * m
                stored = not bounded
                for a in range(m * stored):
                    for b in range(m):
                        entries[first_entry + a * m + b] = covariance[a, b]
            layout[case, 0], layout[case, 1], layout[case, 2] = m, first_column, first_entry
            for j in range(n):
                means[case, j] = row[j]
        if bounded:
            load(lanes, n_waiting, cells[:m], row, covariance, low[i], high[i])
            waiting[n_waiting] = case
            n_waiting += 1
            if n_waiting == LANES:
                _truncate(lanes, waiting[:LANES], found)
                n_waiting = 0
    _truncate(lanes, waiting[:n_waiting], found)

    for case, source in enumerate(sources):
        if source != case:
            out[case] = out[source]
            for j in range(n * moments):
                means[case, j] = means[source, j]
            for j in range(3 * moments):
                layout[case, j] = layout[source, j]
    return used_columns, used_entries


@inner_kernel
def _room(low: Floats, high: Floats, owners: Ints) -> tuple[int, int, int]:
    """The most latent cells in a case, their sum, and the sum of their squares."""
    most = total = squares = 0
    for i in owners:
        m = 0
        for j in range(low.shape[1]):
            m += low[i, j] != high[i, j]
        most = max(most, m)
        total += m
        squares += m * m
    return most, total, squares


@kernel
def log_constants(roots: Floats) -> Floats:
    """The log density at zero residuals, under each set of equations."""
    constants = np.zeros(len(roots))
    for g in range(len(roots)):
        product = 1.0
        for j in range(roots.shape[1]):
            if roots[g, j] > 0:
                product *= roots[g, j] / math.sqrt(2 * math.pi)
                if not 1e-150 < product < 1e150:  # a logarithm costs as much as many products
                    constants[g] += math.log(product)
                    product = 1.0
        constants[g] += math.log(product)
    return constants


@inner_kernel
def _likeness(equations: Equations, g: int, other: int) -> int:
    """2 if two sets of equations are the same, 1 if they differ only in intercepts, else 0."""
    if g == other:
        return 2
    _, _, intercepts, roots, starts, _ = equations
    likeness = 2
    for j in range(roots.shape[1]):
        if roots[g, j] != roots[other, j] or starts[g, j] != starts[other, j]:
            return 0
        if intercepts[g, j] != intercepts[other, j]:
            likeness = 1
    return likeness


@inner_kernel
def _residuals(equations: Equations, g: int, row: Floats, places: Ints, pull: Floats) -> float:
    """Return |e|^2. If `pull` has room, fill it with -A'e on the latent columns."""
    first_parent, parents, intercepts, roots, starts, slopes = equations
    for a in range(len(pull)):
        pull[a] = 0.0
    total = 0.0
    for node in range(len(row)):
        root = roots[g, node]
        first = first_parent[node]
        last = first_parent[node + 1]
        if root == 0:
            continue
        error = row[node] - intercepts[g, node]
        shift = starts[g, node] - first
        for arc in range(first, last):
            error -= slopes[np.uint64(shift + arc)] * row[np.uint64(parents[np.uint64(arc)])]
        error *= root
        total += error * error
        if len(pull):
            if places[node]:
                pull[places[node] - 1] -= error * root
            for arc in range(first, last):
                if places[parents[arc]]:
                    pull[places[parents[arc]] - 1] += error * root * slopes[shift + arc]
    return total


@inner_kernel
def _invert(equations: Equations, g: int, places: Ints, m: int, work: Floats) -> float:
    """Write the latent cells' covariance to `work[0]`, and return log|precision|."""
    first_parent, parents, _, roots, starts, slopes = equations
    covariance, precision, lower, inverse = work[0], work[1], work[2], work[3]
    for a in range(m):
        for b in range(m):
            precision[a, b] = 0.0
    for node in range(len(places)):
        root = roots[g, node]
        first = first_parent[node]
        last = first_parent[node + 1]
        if root == 0:
            continue
        own = places[node] - 1
        shift = starts[g, node] - first
        if own >= 0:
            precision[own, own] += root * root
        for arc in range(first, last):
            a = places[parents[arc]] - 1
            if a >= 0:
                effect = root * root * slopes[shift + arc]
                if own >= 0:
                    precision[max(a, own), min(a, own)] -= effect
                for earlier in range(first, arc + 1):
                    if places[parents[earlier]]:
                        precision[a, places[parents[earlier]] - 1] += (
                            effect * slopes[shift + earlier]
                        )
    log_determinant = factorise_leading(precision, m, lower)
    invert_transposed(lower, m, inverse)
    for a in range(m):
        for b in range(a + 1):
            value = 0.0
            for c in range(a, m):
                value += inverse[a, c] * inverse[b, c]
            covariance[a, b] = covariance[b, a] = value
    return log_determinant


@inner_kernel
def _truncate(lanes: Lanes, cases: Ints, found: Gaussians) -> None:
    """Restrict the cases that wait in the lanes to their boxes."""
    out, means, layout, columns, entries = found
    propagate(lanes, len(cases))
    for lane, case in enumerate(cases):
        out[case] += lanes.log_masses[lane]
        if len(means):
            cells = columns[layout[case, 1] : layout[case, 1] + layout[case, 0]]
            unload(lanes, lane, cells, means[case], entries[layout[case, 2] :])


def predictions(cases: Cases, equations: Equations, values: Floats) -> Floats:
    """The mean of each cell of each case, given `values[case]` for all its other cells."""
    return _predict(cases.groups, equations, values)


@kernel
def _predict(groups: Ints, equations: Equations, values: Floats) -> Floats:
    first_parent, parents, _, roots, starts, slopes = equations
    n = values.shape[1]
    out = np.empty(values.shape)
    precisions = np.empty(n)
    places = np.arange(1, n + 1)
    for case, g in enumerate(groups):
        _residuals(equations, g, values[case], places, out[case])
        for node in range(n):
            precisions[node] = roots[g, node] ** 2
        for node in range(n):
            for arc in range(first_parent[node], first_parent[node + 1]):
                slope = slopes[starts[g, node] + arc - first_parent[node]]
                precisions[parents[arc]] += (roots[g, node] * slope) ** 2
        for node in range(n):
            out[case, node] = values[case, node] + out[case, node] / precisions[node]
    return out
