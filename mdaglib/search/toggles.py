"""The change in a Gaussian node's BGe from adding or removing each single parent.

One elimination of the p current parents from the whole matrix prices all n changes in O(p^2 n).
"""

import math

from mdaglib.core.arrays import Floats, Ints, inner_kernel
from mdaglib.core.cholesky import invert_transposed, resolvable


@inner_kernel
def determinant_changes(
    matrix: Floats, family: Ints, degrees: float, work: Floats, changes: Floats
) -> float:
    """Return BGe's determinant term for `family` (parents, then node), and fill in its changes.

    The term is -(degrees + p + 1) / 2 log(residual of the node) - 1/2 log|matrix of the parents|.
    `work` is scratch space of shape (3, n + 1, n).
    """
    n, p, node = len(matrix), len(family) - 1, family[-1]
    swept, lower, inverse = work[0], work[1], work[2]
    variances = swept[n]
    for j in range(n):
        variances[j] = matrix[j, j]
    log_determinant = 0.0
    for a in range(p + 1):
        pivot, row = family[a], swept[a]
        for j in range(n):
            row[j] = matrix[pivot, j]
        for b in range(a):
            lower[a, b] = swept[b, pivot]
        _subtract_rows(row, lower[a], swept, a)
        if a < p:
            lower[a, a] = math.sqrt(resolvable(row[pivot], matrix[pivot, pivot]))
            log_determinant += 2 * math.log(lower[a, a])
            scale = 1.0 / lower[a, a]
            for j in range(n):
                row[j] *= scale
                variances[j] -= row[j] * row[j]

    covariances, total = swept[p], matrix[node, node]  # with the node, given the parents
    residual = resolvable(covariances[node], total)
    power = (degrees + p + 1) / 2
    for j in range(n):
        variance = resolvable(variances[j], matrix[j, j])
        smaller = resolvable(residual - covariances[j] * covariances[j] / variance, total)
        changes[j] = -power * math.log(smaller / residual) - 0.5 * math.log(smaller * variance)

    invert_transposed(lower, p, inverse)
    for a in range(p):
        slope = precision = 0.0
        for b in range(a, p):
            slope += inverse[a, b] * lower[p, b]
            precision += inverse[a, b] * inverse[a, b]
        larger = residual + slope * slope / precision
        changes[family[a]] = 0.5 * math.log(larger / precision) - power * math.log(
            larger / residual
        )
    return -power * math.log(residual) - 0.5 * log_determinant


@inner_kernel
def _subtract_rows(target: Floats, factors: Floats, rows: Floats, count: int) -> None:
    """target -= factors[:count] @ rows[:count], four rows at a time to spare loads and stores."""
    whole = count - count % 4
    for b in range(0, whole, 4):
        f0, f1, f2, f3 = factors[b], factors[b + 1], factors[b + 2], factors[b + 3]
        r0, r1, r2, r3 = rows[b], rows[b + 1], rows[b + 2], rows[b + 3]
        for j in range(len(target)):
            target[j] -= f0 * r0[j] + f1 * r1[j] + f2 * r2[j] + f3 * r3[j]
    for b in range(whole, count):
        f0, r0 = factors[b], rows[b]
        for j in range(len(target)):
            target[j] -= f0 * r0[j]
