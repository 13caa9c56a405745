"""The fast path for continuous rows without gaps: what BLAS does better than our own kernels.

Rows are taken in blocks, so time is linear in the rows and no copy of the data is made.
"""

import math
from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import complete_graph
from mdaglib.core.model import Component
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, from_points, pool, split_gaussians
from mdaglib.inference.conditional import LEAST_LOG_DENSITY

FEWEST_COLUMNS = 32
"""In fewer, a call to BLAS costs more than it saves."""

BLOCK = 2048

_NO_STATES, _NO_CODES = np.empty(0, np.int64), np.empty((1, 0), np.int16)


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
    for start in range(0, len(rows), BLOCK):
        block = slice(start, start + BLOCK)
        residuals = dtrmm(1.0, slopes.T, rows[block].T, trans_a=1, diag=1).T
        residuals -= local.intercepts
        with np.errstate(over="ignore", invalid="ignore"):
            squares = np.square(residuals, out=residuals) @ scales
        out[block] = np.fmax(constant - squares, LEAST_LOG_DENSITY)


def statistics(rows: Floats, shares: Floats, variances_only: bool) -> tuple[Statistics, ...]:
    """Each component's statistics, from its share in each row: `shares[component, row]`."""
    k, n = len(shares), rows.shape[1]
    counts, means, covariances = np.zeros(k), np.zeros((k, n)), np.zeros((k, n, n))
    for c, own in enumerate(shares):
        if n < FEWEST_COLUMNS and not variances_only:
            points = from_points(_NO_STATES, _NO_CODES, own * (own > NEGLIGIBLE), rows)
            found = pool(points, np.zeros(len(rows), np.int64), 1, np.arange(n))
            counts[c], means[c], covariances[c] = (moment[0] for moment in found)
        else:
            counts[c] = _add_up(rows, own, variances_only, means[c], covariances[c])
        if counts[c]:
            covariances[c] /= counts[c]
    return split_gaussians(counts, means, covariances)


def _add_up(
    rows: Floats, weights: Floats, variances_only: bool, mean: Floats, scatter: Floats
) -> float:
    """Fill in the rows' mean and scatter, and return their count."""
    members = (weights > NEGLIGIBLE).nonzero()[0]
    if not len(members):
        return 0.0
    count = weights[members].sum()
    mean[:] = (weights * (weights > NEGLIGIBLE)) @ rows / count
    for start in range(0, len(members), BLOCK):
        block = members[start : start + BLOCK]
        centred = rows.take(block, axis=0)
        centred -= mean
        centred *= np.sqrt(weights[block])[:, None]
        if variances_only:
            scatter.flat[:: len(mean) + 1] += np.einsum("ij,ij->j", centred, centred)
        else:
            scatter += centred.T @ centred  # NumPy works out one triangle, and mirrors it
    return float(count)
