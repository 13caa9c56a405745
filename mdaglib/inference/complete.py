"""The fast path for continuous rows without gaps: what BLAS does better than our own kernels.

Rows are taken in blocks that stay in the processor's cache, so time is linear in the rows and no
copy of the data is made.
"""

import math
from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Bools, Floats, kernel
from mdaglib.core.graphs import complete_graph
from mdaglib.core.model import Component
from mdaglib.core.statistics import BLOCK, NEGLIGIBLE, Statistics, split_gaussians
from mdaglib.inference.conditional import LEAST_LOG_DENSITY

FEWEST_COLUMNS = 32
"""In fewer, a call to BLAS costs more than it saves."""


def is_triangular(graphs: Sequence[Bools]) -> bool:
    """Whether each of many nodes has all the earlier ones as its parents, in every graph."""
    n = len(graphs[0])
    if n < FEWEST_COLUMNS or any(np.count_nonzero(graph) < n * (n - 1) // 2 for graph in graphs):
        return False
    return bool((np.array(graphs) == complete_graph(n)).all())


def log_densities(rows: Floats, component: Component, out: Floats) -> None:
    """For a graph that `is_triangular`, one product gives every node's residual."""
    from scipy.linalg.blas import dtrmm  # slow to import, and seldom needed

    local = component.gaussian
    constant = -0.5 * np.log(2 * math.pi * local.variances).sum()
    slopes, scales = -local.coefficients[0], 0.5 / local.variances[0]
    for start in range(0, len(rows), 8 * BLOCK):
        block = slice(start, start + 8 * BLOCK)
        residuals = dtrmm(1.0, slopes.T, rows[block].T, trans_a=1, diag=1).T
        residuals -= local.intercepts
        with np.errstate(over="ignore", invalid="ignore"):
            squares = np.square(residuals, out=residuals) @ scales
        out[block] = np.fmax(constant - squares, LEAST_LOG_DENSITY)


def statistics(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Statistics, ...]:
    """Each component's statistics, from its share in each row: `shares[component, row]`."""
    return split_gaussians(*_moments(rows, shares, variances_only))


@kernel
def _moments(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Floats, Floats, Floats]:
    k = len(shares)
    n = rows.shape[1]
    counts, means, covariances = np.zeros(k), np.zeros((k, n)), np.zeros((k, n, n))
    members = np.empty(len(rows) + 1, np.int64)
    centred, product, squares = np.empty((BLOCK, n)), np.empty((n, n)), np.empty(n)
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
