"""The fast path: densities and statistics of continuous rows without gaps.

Rows are taken in blocks that stay in the processor's cache, so time is linear in the rows and no
copy of the data is made.
"""

import math
from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Floats, kernel
from mdaglib.core.model import Component
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, from_covariances

BLOCK = 128


def log_densities(rows: Floats, components: Sequence[Component], out: Floats) -> None:
    """Write each component's log density of each row into `out[component, row]`."""
    local = [component.regressions[0] for component in components]
    _log_densities(
        rows,
        np.concatenate([r.intercepts for r in local]),
        np.concatenate([r.coefficients for r in local]),
        np.concatenate([r.variances for r in local]),
        out,
    )


@kernel
def _log_densities(
    rows: Floats, intercepts: Floats, coefficients: Floats, variances: Floats, out: Floats
) -> None:
    """Sum the nodes' squared residuals, at a cost that follows the arcs rather than n^2."""
    k, n = intercepts.shape
    parents, slopes = np.empty((k, n, n + 3), np.int64), np.empty((k, n, n + 3))
    sizes, constants = np.empty((k, n), np.int64), np.zeros(k)
    for c in range(k):
        for node in range(n):
            constants[c] -= 0.5 * math.log(2 * math.pi * variances[c, node])
            p = 0
            for j in range(n):
                parents[c, node, p], slopes[c, node, p] = j, coefficients[c, node, j]
                p += coefficients[c, node, j] != 0
            while p % 4:  # parents are taken four at a time, to spare loads and stores
                parents[c, node, p], slopes[c, node, p] = node, 0.0
                p += 1
            sizes[c, node] = p

    columns, residuals = np.empty((n, BLOCK)), np.empty(BLOCK)
    for start in range(0, len(rows), BLOCK):
        size = min(BLOCK, len(rows) - start)
        for j in range(n):
            for i in range(size):
                columns[j, i] = rows[start + i, j]
        for c in range(k):
            total = out[c, start : start + size]
            for i in range(size):
                total[i] = constants[c]
            for node in range(n):
                js, bs, own = parents[c, node], slopes[c, node], columns[node]
                for a in range(0, sizes[c, node], 4):
                    b0, b1, b2, b3 = bs[a], bs[a + 1], bs[a + 2], bs[a + 3]
                    x0, x1 = columns[js[a]], columns[js[a + 1]]
                    x2, x3 = columns[js[a + 2]], columns[js[a + 3]]
                    if a == 0:
                        for i in range(size):
                            residuals[i] = (
                                own[i] - b0 * x0[i] - b1 * x1[i] - b2 * x2[i] - b3 * x3[i]
                            )
                    else:
                        for i in range(size):
                            residuals[i] -= b0 * x0[i] + b1 * x1[i] + b2 * x2[i] + b3 * x3[i]
                left = residuals if sizes[c, node] else own
                intercept, scale = intercepts[c, node], 0.5 / variances[c, node]
                for i in range(size):
                    error = left[i] - intercept
                    total[i] -= scale * error * error


def statistics(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Statistics, ...]:
    """Each component's statistics, from its share in each row: `shares[component, row]`."""
    counts, means, covariances = _moments(rows, shares, variances_only)
    states, configs = np.empty(0, np.int64), np.empty((1, 0), np.int16)
    return tuple(
        from_covariances(states, configs, counts[c : c + 1], means[c : c + 1], covariances[c])
        for c in range(len(shares))
    )


@kernel
def _moments(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Floats, Floats, Floats]:
    k, n = len(shares), rows.shape[1]
    counts, means, covariances = np.zeros(k), np.zeros((k, n)), np.zeros((k, n, n))
    members = np.empty(len(rows) + 1, np.int64)
    centred, product, squares = np.empty((2 * BLOCK, n)), np.empty((n, n)), np.empty(n)
    for c in range(k):
        share, mean, covariance = shares[c], means[c], covariances[c]
        size = 0
        for i in range(len(rows)):
            members[size] = i
            size += share[i] > NEGLIGIBLE
        if size == 0:
            continue
        for i in members[:size]:
            row, weight = rows[i], share[i]
            counts[c] += weight
            for j in range(n):
                mean[j] += weight * row[j]
        for j in range(n):
            mean[j] /= counts[c]
            squares[j] = 0.0
        if variances_only:
            for i in members[:size]:
                row, weight = rows[i], share[i]
                for j in range(n):
                    offset = row[j] - mean[j]
                    squares[j] += weight * offset * offset
            for j in range(n):
                covariance[j, j] = squares[j] / counts[c]
            continue
        for start in range(0, size, len(centred)):
            block = centred[: min(len(centred), size - start)]
            for a in range(len(block)):
                i = members[start + a]
                row, root, target = rows[i], math.sqrt(share[i] / counts[c]), block[a]
                for j in range(n):
                    target[j] = root * (row[j] - mean[j])
            np.dot(block.T, block, product)
            for a in range(n):
                for b in range(n):
                    covariance[a, b] += product[a, b]
    return counts, means, covariances
