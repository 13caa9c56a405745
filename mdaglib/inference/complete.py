"""The fast path: densities and statistics of continuous rows without gaps.

Rows are taken in blocks that stay in the processor's cache, so time is linear in the rows and no
copy of the data is made.
"""

import math
from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Floats, Ints, inner_kernel, kernel
from mdaglib.core.graphs import complete_graph
from mdaglib.core.model import Component
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, split_gaussians

BLOCK = 128
"""Rows that stay in the processor's cache together."""


def log_densities(rows: Floats, components: Sequence[Component], out: Floats) -> None:
    """Write each component's log density of each row into `out[component, row]`."""
    local = [component.gaussian for component in components]
    intercepts = np.concatenate([r.intercepts for r in local])
    variances = np.concatenate([r.variances for r in local])
    constants = -0.5 * np.log(2 * math.pi * variances).sum(axis=1)
    scales = 0.5 / variances
    n = rows.shape[1]
    n_arcs = sum(np.count_nonzero(component.graph) for component in components)
    if not n_arcs:
        _without_arcs(rows, constants, scales, intercepts, out)
        return
    coefficients = np.concatenate([r.coefficients for r in local])
    if n >= 32 and n_arcs == intercepts.size * (n - 1) // 2:
        in_order = complete_graph(n)
        if all(np.array_equal(component.graph, in_order) for component in components):
            _with_all_arcs(rows, constants, scales, intercepts, coefficients, out)
            return
    _with_arcs(rows, constants, scales, intercepts, coefficients, out)


def _with_all_arcs(
    rows: Floats,
    constants: Floats,
    scales: Floats,
    intercepts: Floats,
    coefficients: Floats,
    out: Floats,
) -> None:
    """Where each node has all earlier ones as parents, one triangular product removes them."""
    from scipy.linalg.blas import dtrmm  # slow to import, and seldom needed

    for start in range(0, len(rows), 16 * BLOCK):
        block = rows[start : start + 16 * BLOCK]
        densities = np.empty((1, len(block)))
        for c, slopes in enumerate(-coefficients):
            residuals = dtrmm(1.0, slopes.T, block.T, trans_a=1, diag=1).T
            one = slice(c, c + 1)
            _without_arcs(residuals, constants[one], scales[one], intercepts[one], densities)
            out[c, start : start + len(block)] = densities[0]


@kernel
def _without_arcs(
    rows: Floats, constants: Floats, scales: Floats, means: Floats, out: Floats
) -> None:
    for i in range(len(rows)):
        for c in range(len(means)):
            total = 0.0
            for j in range(rows.shape[1]):
                error = rows[i, j] - means[c, j]
                total += scales[c, j] * error * error
            out[c, i] = constants[c] - total


@kernel
def _with_arcs(
    rows: Floats,
    constants: Floats,
    scales: Floats,
    intercepts: Floats,
    coefficients: Floats,
    out: Floats,
) -> None:
    """Sum the nodes' squared residuals, at a cost that follows the arcs rather than n^2."""
    k, n = intercepts.shape
    parents, slopes = np.empty((k, n, n + 3), np.int64), np.empty((k, n, n + 3))
    sizes = np.empty((k, n), np.int64)
    for c in range(k):
        for node in range(n):
            p = 0
            for j in range(n):
                parents[c, node, p] = j
                slopes[c, node, p] = coefficients[c, node, j]
                p += coefficients[c, node, j] != 0
            while p % 4:  # parents are taken four at a time, to spare loads and stores
                parents[c, node, p] = node
                slopes[c, node, p] = 0.0
                p += 1
            sizes[c, node] = p

    columns = np.zeros((n, BLOCK))
    work = np.empty((2, BLOCK))
    for start in range(0, len(rows), BLOCK):
        size = min(BLOCK, len(rows) - start)
        for j in range(n):
            for i in range(size):
                columns[j, i] = rows[start + i, j]
        for c in range(k):
            _squares(columns, sizes[c], parents[c], slopes[c], intercepts[c], scales[c], work)
            for i in range(size):
                out[c, start + i] = constants[c] - work[0, i]


@inner_kernel
def _squares(
    columns: Floats,
    sizes: Ints,
    parents: Ints,
    slopes: Floats,
    intercepts: Floats,
    scales: Floats,
    work: Floats,
) -> None:
    """Leave in `work[0]` one component's scaled sum of squared residuals for a block of rows."""
    total = work[0]
    residuals = work[1]
    size = work.shape[1]
    for i in range(size):
        total[i] = 0.0
    for node in range(len(columns)):
        js = parents[node]
        bs = slopes[node]
        own = columns[node]
        intercept = intercepts[node]
        scale = scales[node]
        for i in range(size):
            residuals[i] = own[i] - intercept
        for a in range(0, sizes[node], 4):
            b0, b1, b2, b3 = bs[a], bs[a + 1], bs[a + 2], bs[a + 3]
            x0, x1 = columns[js[a]], columns[js[a + 1]]
            x2, x3 = columns[js[a + 2]], columns[js[a + 3]]
            for i in range(size):
                residuals[i] -= b0 * x0[i] + b1 * x1[i] + b2 * x2[i] + b3 * x3[i]
        for i in range(size):
            total[i] += scale * residuals[i] * residuals[i]


def statistics(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Statistics, ...]:
    """Each component's statistics, from its share in each row: `shares[component, row]`."""
    return split_gaussians(*_moments(rows, shares, variances_only))


@kernel
def _moments(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Floats, Floats, Floats]:
    k = len(shares)
    n = rows.shape[1]
    counts, means, covariances = np.zeros(k), np.zeros((k, n)), np.zeros((k, n, n))
    members = np.empty(len(rows) + 1, np.int64)
    centred, product, squares = np.empty((2 * BLOCK, n)), np.empty((n, n)), np.empty(n)
    for c in range(k):
        size = 0
        for i in range(len(rows)):
            members[size] = i
            size += shares[c, i] > NEGLIGIBLE
        if size == 0:
            continue
        for a in range(size):
            i = members[a]
            weight = shares[c, members[a]]
            counts[c] += weight
            for j in range(n):
                means[c, j] += weight * rows[i, j]
        for j in range(n):
            means[c, j] /= counts[c]
            squares[j] = 0.0
        if variances_only:
            for a in range(size):
                i = members[a]
                weight = shares[c, members[a]]
                for j in range(n):
                    offset = rows[i, j] - means[c, j]
                    squares[j] += weight * offset * offset
            for j in range(n):
                covariances[c, j, j] = squares[j] / counts[c]
            continue
        for start in range(0, size, len(centred)):
            block = centred[: min(len(centred), size - start)]
            for a in range(len(block)):
                i = members[start + a]
                root = math.sqrt(shares[c, i] / counts[c])
                for j in range(n):
                    block[a, j] = root * (rows[i, j] - means[c, j])
            np.dot(block.T, block, product)
            for a in range(n):
                for b in range(a + 1):
                    covariances[c, a, b] += product[a, b]
        for a in range(n):  # the product itself is symmetric only to rounding
            for b in range(a):
                covariances[c, b, a] = covariances[c, a, b]
    return counts, means, covariances
