"""Expected complete model sufficient statistics (ECMSS; the paper's Appendix and Equation 13).

The Appendix keeps a triple of count, sum and sum of squares for each configuration of the discrete
variables, stored sparsely. Here the triple is a weight, a mean and a covariance about that mean,
which loses no precision far from the origin, and it is sparse twice over: only configurations that
the data allow have a *part*, and a part's covariance covers only the columns that vary within it.
A configuration may have several parts. Complete continuous data need one part in all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inner_kernel, kernel, nested_kernel
from mdaglib.core.configurations import count_rows, distinct
from mdaglib.core.vectors import LANES, get, put, spread, total

NEGLIGIBLE = 1e-14
"""A row's share in a component below which it is left out of the statistics."""

BLOCK = 256
"""Rows that stay in the processor's cache together."""


class Statistics(NamedTuple):
    """One component's statistics. A tuple of arrays, so that kernels can take it whole."""

    states: Ints  # (n_discrete,)
    configs: Codes  # (parts, n_discrete)
    weights: Floats  # (parts,)
    means: Floats  # (parts, n_continuous)
    layout: Ints  # (parts, 3): size m of the covariance, and where it starts in the next two
    columns: Ints  # the m continuous columns of each covariance, end to end
    values: Floats  # the m * m entries of each covariance, end to end

    @property
    def total(self) -> float:
        """The expected number of rows."""
        return float(self.weights.sum())

    def take(self, parts: Ints) -> "Statistics":
        kept = (own.take(parts, axis=0) for own in self[1:5])
        return Statistics._make((self.states, *kept, self.columns, self.values))


class Moments(NamedTuple):
    """Count, mean and scatter of some continuous columns, in each of several groups."""

    counts: Floats  # (groups,)
    means: Floats  # (groups, columns)
    scatters: Floats  # (groups, columns, columns)


def from_covariances(
    states: Ints, configs: Codes, weights: Floats, means: Floats, covariances: Floats
) -> Statistics:
    """Statistics whose parts each have a full covariance matrix."""
    parts, n = means.shape
    layout = np.zeros((parts, 3), np.int64)
    layout[:, 0] = n
    layout[:, 2] = np.arange(parts) * n * n
    return Statistics(states, configs, weights, means, layout, np.arange(n), covariances.ravel())


def from_points(states: Ints, configs: Codes, weights: Floats, means: Floats) -> Statistics:
    """Statistics whose parts have no spread."""
    no_spread = np.zeros((len(weights), 3), np.int64), np.empty(0, np.int64), np.empty(0)
    return Statistics(states, configs, weights, means, *no_spread)


def split_gaussians(counts: Floats, means: Floats, covariances: Floats) -> tuple[Statistics, ...]:
    """Statistics of one part each, with no discrete variable, as views of these arrays."""
    k, n = means.shape
    states, configs = np.empty(0, np.int64), np.empty((1, 0), np.int16)
    layout = np.array([[n, 0, 0]])
    columns = np.arange(n)
    return tuple(
        Statistics(states, configs, counts[c : c + 1], means[c : c + 1], layout, columns, values)
        for c, values in enumerate(covariances.reshape(k, -1))
    )


def marginal(statistics: Statistics, given: Ints, columns: Ints) -> tuple[Codes, Moments]:
    """Moments of continuous `columns` for each configuration of the discrete variables `given`.

    If some configuration has no data, one more group, which is empty, stands for all such.
    """
    groups, configs = distinct(statistics.configs, given, statistics.states)
    n_groups = count_rows(configs, given, statistics.states)
    return configs, Moments(*pool(statistics, groups, n_groups, columns))


def contingency(statistics: Statistics, given: Ints, variable: int) -> tuple[Codes, Floats]:
    """Counts of a discrete variable's states, with rows as in `marginal`."""
    groups, configs = distinct(statistics.configs, given, statistics.states)
    shape = count_rows(configs, given, statistics.states), int(statistics.states[variable])
    cells = groups * shape[1] + statistics.configs[:, variable]
    counts = np.bincount(cells, statistics.weights, minlength=shape[0] * shape[1])
    return configs, counts.reshape(shape).astype(np.float64)


@kernel
def pool(
    statistics: Statistics, groups: Ints, n_groups: int, columns: Ints
) -> tuple[Floats, Floats, Floats]:
    """Add up the parts of each group, centring before any product is formed."""
    n = len(columns)
    moments = np.zeros(n_groups), np.zeros((n_groups, n)), np.zeros((n_groups, n, n))
    pool_into(statistics, groups, columns, np.zeros((0, 0), np.bool_), *moments)
    return moments


@nested_kernel
def pool_into(
    statistics: Statistics,
    groups: Ints,
    columns: Ints,
    needed: Bools,
    counts: Floats,
    means: Floats,
    scatters: Floats,
) -> None:
    """The same, into arrays of zeros. Unless `needed` is empty, only its pairs come out right."""
    n = len(columns)
    firsts, order = np.zeros(len(counts) + 2, np.int64), np.empty(len(groups), np.uint64)
    _sort_parts(statistics.weights, groups, firsts, order)
    work, offset = np.empty((n + 2, BLOCK + LANES // 2)), np.empty(n)
    _add_means(statistics, order, firsts, columns, needed, counts, means, scatters, work, offset)
    place, wanted = np.zeros(statistics.means.shape[1], np.int64), np.empty((2, n), np.uint64)
    _add_covariances(statistics, order, firsts, columns, scatters, place, wanted)


@inner_kernel
def _sort_parts(weights: Floats, groups: Ints, firsts: Ints, order: np.ndarray) -> None:
    """List the parts that have weight in `order`, group by group. `firsts` is where each starts."""
    for part, weight in enumerate(weights):
        if weight:
            firsts[np.uint64(groups[part] + 2)] += 1
    for g in range(2, len(firsts)):
        firsts[g] += firsts[g - 1]
    for part, weight in enumerate(weights):
        if weight:
            next_of = np.uint64(groups[part] + 1)
            order[np.uint64(firsts[next_of])] = part
            firsts[next_of] += 1


@inner_kernel
def _add_means(
    statistics: Statistics,
    order: np.ndarray,
    firsts: Ints,
    columns: Ints,
    needed: Bools,
    counts: Floats,
    means: Floats,
    scatters: Floats,
    work: Floats,
    offset: Floats,
) -> None:
    """Add the parts' means to the lower triangles, by blocks (Chan, Golub and LeVeque 1979).

    A block is laid out by columns, so that each product is summed across its parts.
    """
    n = len(columns)
    is_all = not len(needed)
    weights, weighed = work[n], work[n + 1]
    for g in range(len(counts)):
        mean, scatter = means[g], scatters[g]
        for start in range(firsts[g], firsts[g + 1], BLOCK):
            parts = order[start : min(start + BLOCK, firsts[g + 1])]
            length = len(parts)
            last = (length - 1) // LANES * LANES
            put(weights, last, 0.0)
            added = 0.0
            for i, part in enumerate(parts):
                weights[i] = statistics.weights[part]
                added += weights[i]
            count = counts[g]
            counts[g] += added
            share = added / counts[g]
            for a in range(n):
                values, column = work[a], np.uint64(columns[a])
                if length == 1 and not count:
                    mean[a] = statistics.means[parts[0], column]
                    continue
                put(values, last, 0.0)
                for i, part in enumerate(parts):
                    values[i] = statistics.means[part, column]
                centre = _dot(weights, values, length) / added
                offset[a] = centre - mean[a]
                mean[a] += share * offset[a]
                for i in range(0, length, LANES):
                    put(values, i, get(values, i) - centre)
                    put(weighed, i, get(values, i) * get(weights, i))
                for b in range(a + 1):
                    if is_all or needed[a, b]:
                        between = count * share * offset[a] * offset[b]
                        scatter[a, b] += _dot(weighed, work[b], length) + between


@inner_kernel
def _dot(first: Floats, second: Floats, length: int) -> float:
    """Over whole vectors, as many as cover the length."""
    sums = spread(0.0)
    for i in range(0, length, LANES):
        sums = sums + get(first, i) * get(second, i)
    return total(sums)


@inner_kernel
def _add_covariances(
    statistics: Statistics,
    order: np.ndarray,
    firsts: Ints,
    columns: Ints,
    scatters: Floats,
    place: Ints,  # one more than a column's position, or 0
    wanted: np.ndarray,
) -> None:
    """Add each part's own spread to the lower triangles, and then make them symmetric.

    Neighbours often vary in the same columns, and each entry is then summed across them.
    """
    _, _, weights, _, layout, varying, values = statistics
    n = len(columns)
    for a in range(n):
        place[columns[a]] = a + 1
    size = first_column = n_wanted = 0
    for g, scatter in enumerate(scatters):
        start, end = firsts[g], firsts[g + 1]
        while start < end and len(values):
            if (layout[order[start], 0], layout[order[start], 1]) != (size, first_column):
                size, first_column = layout[order[start], 0], layout[order[start], 1]
                n_wanted = 0
                for s in range(size):
                    if place[varying[first_column + s]]:
                        wanted[0, n_wanted] = s
                        wanted[1, n_wanted] = place[varying[first_column + s]] - 1
                        n_wanted += 1
            parts = order[start : min(start + LANES, end)]
            for i, part in enumerate(parts):
                if layout[part, 0] != size or layout[part, 1] != first_column:
                    parts = parts[:i]
                    break
            for s in range(n_wanted):
                for t in range(s + 1):
                    shift = wanted[0, s] * np.uint64(size) + wanted[0, t]
                    added = 0.0
                    for part in parts:
                        added += weights[part] * values[np.uint64(layout[part, 2]) + shift]
                    scatter[max(wanted[1, s], wanted[1, t]), min(wanted[1, s], wanted[1, t])] += (
                        added
                    )
            start += len(parts)
        for a in range(n):
            for b in range(a):
                scatter[b, a] = scatter[a, b]


def compact(statistics: Statistics) -> Statistics:
    """The same statistics with one part per configuration, if that is the smaller form."""
    states = statistics.states
    groups, configs = distinct(statistics.configs, np.arange(len(states)), states)
    return gather(statistics._replace(configs=configs), groups)


def gather(statistics: Statistics, groups: Ints) -> Statistics:
    """The compact statistics of parts whose configurations are `statistics.configs[groups]`."""
    merged = merge_parts(statistics, groups, np.zeros((0, 0), bool))
    return Statistics(statistics.states, statistics.configs.take(merged[0], axis=0), *merged[1:])


@kernel
def merge_parts(
    statistics: Statistics, groups: Ints, needed: Bools
) -> tuple[Ints, Floats, Floats, Ints, Ints, Floats]:
    """Pool the parts of each group or, if that would take more room, only drop the empty parts.

    Returns each new part's group, and then the fields of `Statistics` from `weights` on.
    `needed` is as for `pool_into`.
    """
    _, configs, weights, means, layout, columns, values = statistics
    n = means.shape[1]
    numbers = np.zeros(len(configs), np.int64)  # of the groups that have weight, from 1
    n_used = n_kept = size = 0
    for part, group in enumerate(groups):
        if weights[part] > 0:
            n_kept += 1
            size += n + 1 + layout[part, 0] ** 2
            n_used += not numbers[group]
            numbers[group] = numbers[group] or n_used
    pooled = n_used * (n * n + n + 1) <= size
    rows = n_used if pooled else n_kept
    kept, own_layout = np.empty(rows, np.int64), np.empty((rows, 3), np.int64)
    if pooled:
        places = np.empty(len(groups), np.int64)
        for part, group in enumerate(groups):
            places[part] = max(numbers[group] - 1, 0)
        counts, centres, scatters = np.zeros(rows), np.zeros((rows, n)), np.zeros((rows, n, n))
        pool_into(statistics, places, np.arange(n), needed, counts, centres, scatters)
        spreads = scatters.reshape(scatters.size)
        for group, number in enumerate(numbers):
            if number:
                row = number - 1
                kept[row] = group
                own_layout[row, 0] = n
                own_layout[row, 1] = 0
                own_layout[row, 2] = row * n * n
                for entry in range(row * n * n, number * n * n):
                    spreads[entry] /= counts[row]
        return kept, counts, centres, own_layout, np.arange(n), spreads
    counts = np.empty(rows)
    centres = np.empty((rows, n))
    row = np.int64(0)
    for part, group in enumerate(groups):
        if weights[part] > 0:
            kept[row] = group
            counts[row] = weights[part]
            for j in range(n):
                centres[row, j] = means[part, j]
            for j in range(3):
                own_layout[row, j] = layout[part, j]
            row += 1
    return kept, counts, centres, own_layout, columns, values


def concatenate(pieces: Sequence[Statistics]) -> Statistics:
    """The parts of several statistics, end to end."""
    if len(pieces) == 1:
        return pieces[0]
    configs, weights, means, layout, columns, values = (
        np.concatenate(field) for field in list(zip(*pieces, strict=True))[1:]
    )
    n_parts = n_columns = n_values = 0
    for piece in pieces:
        if n_columns or n_values:
            layout[n_parts : n_parts + len(piece.weights)] += (0, n_columns, n_values)
        n_parts += len(piece.weights)
        n_columns += len(piece.columns)
        n_values += len(piece.values)
    return Statistics(pieces[0].states, configs, weights, means, layout, columns, values)


def combine(pieces: Sequence[Statistics]) -> Statistics:
    """The statistics of several sets of rows together."""
    joined = concatenate(pieces)
    return compact(joined) if len(pieces) > 1 and joined.means.shape[1] else joined
