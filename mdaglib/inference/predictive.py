"""The posterior predictive (the paper's footnote 3).

With the expected statistics taken as data, the parameters integrate out and each continuous node
is a Student-t regression on its parents. A discrete node's MAP table is its predictive already.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints, integer, kernel
from mdaglib.core.cholesky import factorise
from mdaglib.core.configurations import locate
from mdaglib.core.model import Component, Regressions

BLOCK = 4096


class StudentT(NamedTuple):
    """One node's distribution in each of several rows."""

    location: Floats
    scale: Floats
    degrees: Floats
    log_peak: Floats  # the log density at the location


def node_predictive(local: Regressions, index: int, rows: Ints, values: Floats) -> StudentT:
    """The distribution of a block's node, given rows of its table and all continuous `values`."""
    assert local.posterior is not None
    family = local.block.family(index)
    return StudentT(*_student(*local.posterior, family, local.block.columns[family], rows, values))


def log_density(component: Component, configs: Codes, values: Floats) -> Floats:
    """log p(continuous values | discrete configuration) for rows without gaps."""
    total = np.zeros(len(values))
    for local in component.regressions:
        rows = locate(local.configs, configs, local.block.given, component.states)
        for start in range(0, len(values), BLOCK):
            part = slice(start, start + BLOCK)
            for index, column in enumerate(local.block.columns[local.block.nodes]):
                t = node_predictive(local, index, rows[part], values[part])
                distance = np.hypot(
                    1.0, (values[part, column] - t.location) / t.scale / t.degrees**0.5
                )
                total[part] += t.log_peak - (t.degrees + 1) * np.log(distance)
    return total


@kernel
def _student(
    nu: float,
    degrees: float,
    counts: Floats,
    means: Floats,
    scatters: Floats,
    family: Ints,
    columns: Ints,
    rows: Ints,
    values: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    p = len(family) - 1
    out = np.empty((4, len(rows)))
    lowers, constants = np.empty((len(counts), p + 1, p + 1)), np.empty(len(counts))
    ready, whitened = np.zeros(len(counts), np.bool_), np.empty(p)
    for i, g in enumerate(rows):
        lower, freedom = lowers[g], degrees + counts[g] + p + 1
        if not ready[g]:
            ready[g] = True
            factorise(scatters[g], family, integer(0), p + 1, lower)
            constants[g] = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
            constants[g] -= 0.5 * math.log(math.pi * freedom)
        location, leverage = means[g, family[p]], 1.0 / (nu + counts[g])
        for a in range(p):
            value = values[i, columns[a]] - means[g, family[a]]
            for b in range(a):
                value -= lower[a, b] * whitened[b]
            whitened[a] = value / lower[a, a]
            location += lower[p, a] * whitened[a]
            leverage += whitened[a] * whitened[a]
        scale = lower[p, p] * math.sqrt((1.0 + leverage) / freedom)
        out[0, i], out[1, i], out[2, i] = location, scale, freedom
        out[3, i] = constants[g] - math.log(scale)
    return out[0], out[1], out[2], out[3]
