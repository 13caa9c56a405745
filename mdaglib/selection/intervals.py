"""Fitting a Gaussian to each group of a column's values, some of which are intervals.

Every shape on the column's menu poses this problem, and each takes a lane of a vector.
"""

import numpy as np

from mdaglib.core.arrays import Floats, Ints, kernel
from mdaglib.core.vectors import LANES, gather, larger, log, scatter, spread, sqrt
from mdaglib.inference.truncation import standard_moments

STEPS = 25
"""Of EM."""


@kernel
def fit_intervals(
    low: Floats,
    high: Floats,
    groups: Ints,
    cells: Ints,
    counts: Floats,
    sizes: Floats,
    sums: Floats,
    squares: Floats,
    least: Floats,
    means: Floats,
    variances: Floats,
) -> Floats:
    """Improve `means` and `variances` in place. Return the intervals' log mass under each shape.

    The interval `low[cell, shape]` to `high[cell, shape]` occurs `counts` times in a group, and the
    `groups` are in order. `sums[group, shape]` and `squares` are of the exact values, and `sizes`
    count both kinds. Each shape's `least` scatter is added to every group's.
    """
    n_shapes = len(least)
    log_masses, shapes = np.empty(n_shapes), np.empty(LANES, np.int64)
    for start in range(0, n_shapes, LANES):
        for lane in range(LANES):
            shapes[lane] = min(start + lane, n_shapes - 1)
        log_mass = spread(0.0)
        first = last = 0
        for g, size in enumerate(sizes):
            first = last
            while last < len(groups) and groups[last] == g:
                last += 1
            row = g * n_shapes
            mean, variance = gather(means, shapes, row), gather(variances, shapes, row)
            for step in range(STEPS + 1):
                deviation = sqrt(variance)
                scale = 1.0 / deviation
                whole, square = gather(sums, shapes, row), gather(squares, shapes, row)
                for i in range(first, last):
                    below = (gather(low, shapes, cells[i] * n_shapes) - mean) * scale
                    above = (gather(high, shapes, cells[i] * n_shapes) - mean) * scale
                    exponent, mass, offset, ratio = standard_moments(below, above)
                    inside = mean + deviation * offset
                    whole = whole + counts[i] * inside
                    square = square + counts[i] * (inside * inside + variance * ratio)
                    if step == STEPS:
                        log_mass = log_mass + counts[i] * (exponent + log(mass))
                if step < STEPS:
                    mean = whole / size
                    spreads = larger(square - size * mean * mean, 0.0) + gather(least, shapes, 0)
                    variance = spreads / (size + 1)
            scatter(means, shapes, row, mean)
            scatter(variances, shapes, row, variance)
        scatter(log_masses, shapes, 0, log_mass)
    return log_masses
