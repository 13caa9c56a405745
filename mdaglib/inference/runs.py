"""Continuous cells that are all exact, in runs of rows that share a discrete configuration.

`columns[j]` holds a column's rows and then `LANES` more numbers. Run g starts at `firsts[g]`.
"""

import numpy as np

from mdaglib.core.arrays import Floats, Ints, inner_kernel, kernel
from mdaglib.core.vectors import LANES, get, put
from mdaglib.inference.conditional import Equations, log_constants

BLOCK = 512


def log_densities(columns: Floats, firsts: Ints, equations: Equations) -> Floats:
    out = np.empty(columns.shape[1])
    _densities(columns, firsts, equations, log_constants(equations.roots), out)
    return out[: firsts[-1]]


@kernel
def _densities(
    columns: Floats, firsts: Ints, equations: Equations, constants: Floats, out: Floats
) -> None:
    first_parent, parents, intercepts, roots, starts, slopes = equations
    n, length = columns.shape
    for g in range(len(constants)):
        for row in range(firsts[g], firsts[g + 1], LANES):  # the next group mends any overshoot
            total = 0.0 * get(columns, row)
            for node in range(n):
                error = get(columns, node * length + row) - intercepts[g, node]
                shift = starts[g, node] - first_parent[node]
                for arc in range(first_parent[node], first_parent[node + 1]):
                    error = error - slopes[shift + arc] * get(columns, parents[arc] * length + row)
                error = error * roots[g, node]
                total = total + error * error
            put(out, row, constants[g] - 0.5 * total)


@kernel
def moments(columns: Floats, firsts: Ints, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each run's weight, mean and covariance."""
    n = len(columns)
    n_runs = len(firsts) - 1
    found = np.zeros(n_runs), np.zeros((n_runs, n)), np.zeros((n_runs, n, n))
    _add_up(columns, firsts, weights, *found, np.empty((n + 1, BLOCK)))
    return found


@inner_kernel
def _add_up(
    columns: Floats,
    firsts: Ints,
    weights: Floats,
    counts: Floats,
    means: Floats,
    covariances: Floats,
    centred: Floats,
) -> None:
    n = len(columns)
    for g in range(len(counts)):
        own = weights[firsts[g] : firsts[g + 1]]
        count = 0.0
        for row in range(len(own)):
            count += own[row]
        counts[g] = count
        if count:
            for a in range(n):
                means[g, a] = _dot(own, columns[a, firsts[g] :]) / count
        for start in range(0, len(own) if count else 0, BLOCK):
            block = own[start : start + BLOCK]
            weighed = centred[n, : len(block)]
            for a in range(n):
                values = columns[a, firsts[g] + start :]
                offsets = centred[a]
                mean = means[g, a]
                for row in range(len(block)):
                    offsets[row] = values[row] - mean
                    weighed[row] = block[row] * offsets[row]
                for b in range(a + 1):
                    covariances[g, a, b] += _dot(weighed, centred[b]) / count
                    covariances[g, b, a] = covariances[g, a, b]


@inner_kernel
def _dot(first: Floats, second: Floats) -> float:
    """Over the length of the first."""
    total = 0.0
    for row in range(len(first)):
        total += first[row] * second[row]
    return total
