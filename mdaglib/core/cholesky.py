"""Cholesky factors of the small matrices that belong to one node and its parents."""

import math

from mdaglib.core.arrays import Floats, Ints, inner_kernel

LEAST_RESIDUAL = 1e-14


@inner_kernel
def resolvable(residual: float, variance: float) -> float:
    """A residual variance, raised to the least that rounding can tell from zero.

    The prior keeps every matrix positive definite in theory, but collinear columns under a prior
    that is tiny beside the data can cancel every digit.
    """
    return max(residual, LEAST_RESIDUAL * variance)


@inner_kernel
def factorise(matrix: Floats, members: Ints, start: int, stop: int, lower: Floats) -> None:
    """Fill rows `start:stop` of the factor of `matrix[members][:, members]`, given those above."""
    for a in range(start, stop):
        for b in range(a + 1):
            value = matrix[members[a], members[b]]
            for c in range(b):
                value -= lower[a, c] * lower[b, c]
            if b < a:
                lower[a, b] = value / lower[b, b]
            else:
                lower[a, a] = math.sqrt(resolvable(value, matrix[members[a], members[a]]))


@inner_kernel
def invert_transposed(lower: Floats, size: int, upper: Floats) -> None:
    """Write the transposed inverse of `lower[:size, :size]` into the upper triangle of `upper`."""
    for a in range(size):
        upper[a, a] = 1.0 / lower[a, a]
        for b in range(a):
            value = 0.0
            for c in range(b, a):
                value -= lower[a, c] * upper[b, c]
            upper[b, a] = value * upper[a, a]
