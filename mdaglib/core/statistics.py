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

from mdaglib.core.arrays import Codes, Floats, Ints, inlined, inner_kernel, kernel
from mdaglib.core.configurations import count_rows, distinct

NEGLIGIBLE = 1e-14
"""A row's share in a component below which it is left out of the statistics."""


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
        kept = self.configs[parts], self.weights[parts], self.means[parts], self.layout[parts]
        return Statistics(self.states, *kept, self.columns, self.values)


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
    pool_into(statistics, groups, columns, moments[0], moments[1], moments[2])
    return moments


@inlined
def pool_into(
    statistics: Statistics,
    groups: Ints,
    columns: Ints,
    counts: Floats,
    means: Floats,
    scatters: Floats,
) -> None:
    """The same, into arrays of zeros."""
    n = len(columns)
    place = np.zeros(statistics.means.shape[1], np.int64)
    wanted = np.empty((2, n), np.uint64)
    _pool(statistics, groups, columns, counts, means, scatters, np.empty(n), place, wanted)


@inner_kernel
def _pool(
    statistics: Statistics,
    groups: Ints,
    columns: Ints,
    counts: Floats,
    means: Floats,
    scatters: Floats,
    offset: Floats,
    place: Ints,  # one more than a column's position, or 0
    wanted: np.ndarray,
) -> None:
    _, _, weights, centres, layout, varying, values = statistics
    n_groups, n = means.shape
    for part in range(len(weights)):
        g = groups[part]
        weight = weights[part]
        if weight == 0:
            continue
        counts[g] += weight
        for a in range(n):
            means[g, a] += weight * centres[part, columns[a]]
    for g in range(n_groups):
        for a in range(n):
            means[g, a] = means[g, a] / counts[g] if counts[g] > 0 else 0.0

    for a in range(n):
        place[columns[a]] = a + 1
    known = (-1, -1)
    n_wanted = 0
    for part in range(len(weights)):
        weight = weights[part]
        scatter = scatters[groups[part]]
        mean = means[groups[part]]
        if weight == 0:
            continue
        for a in range(n):
            offset[a] = centres[part, columns[a]] - mean[a]
            for b in range(a + 1):
                scatter[a, b] += weight * offset[a] * offset[b]
        size, first_column = layout[part, 0], layout[part, 1]
        if (size, first_column) != known:  # neighbours often vary in the same columns
            known = (size, first_column)
            n_wanted = 0
            for s in range(size):
                if place[varying[first_column + s]]:
                    wanted[0, n_wanted] = s
                    wanted[1, n_wanted] = place[varying[first_column + s]] - 1
                    n_wanted += 1
        for s in range(n_wanted):
            row = values[layout[part, 2] + np.int64(wanted[0, s]) * size :]
            for t in range(s + 1):
                a, b = max(wanted[1, s], wanted[1, t]), min(wanted[1, s], wanted[1, t])
                scatter[a, b] += weight * row[wanted[0, t]]
    for g in range(n_groups):
        for a in range(n):
            for b in range(a):
                scatters[g, b, a] = scatters[g, a, b]


def compact(statistics: Statistics) -> Statistics:
    """The same statistics with one part per configuration, if that is the smaller form."""
    states = statistics.states
    groups, configs = distinct(statistics.configs, np.arange(len(states)), states)
    return gather(statistics._replace(configs=configs), groups)


def gather(statistics: Statistics, groups: Ints) -> Statistics:
    """The compact statistics of parts whose configurations are `statistics.configs[groups]`."""
    merged = merge_parts(statistics, groups)
    return Statistics(statistics.states, statistics.configs.take(merged[0], axis=0), *merged[1:])


@kernel
def merge_parts(
    statistics: Statistics, groups: Ints
) -> tuple[Ints, Floats, Floats, Ints, Ints, Floats]:
    """Pool the parts of each group or, if that would take more room, only drop the empty parts.

    Returns each new part's group, and then the fields of `Statistics` from `weights` on.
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
        counts, centres, scatters = pool(statistics, places, max(rows, 1), np.arange(n))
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
        return kept, counts[:rows], centres[:rows], own_layout, np.arange(n), spreads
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
    starts = np.cumsum([(0, 0, 0)] + [(0, len(p.columns), len(p.values)) for p in pieces], axis=0)
    shifted = [p._replace(layout=p.layout + s)[1:] for p, s in zip(pieces, starts, strict=False)]
    arrays = (np.concatenate(field) for field in zip(*shifted, strict=True))
    return Statistics(pieces[0].states, *arrays)


def combine(pieces: Sequence[Statistics]) -> Statistics:
    """The statistics of several sets of rows together."""
    joined = concatenate(pieces)
    return compact(joined) if len(pieces) > 1 and joined.means.shape[1] else joined
